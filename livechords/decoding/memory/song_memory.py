"""The song memory: a causal stage between the network and the CRF."""

import numpy as np

from livechords.decoding.evidence import merged
from livechords.decoding.memory.recall import LEAST_PROBABILITY, Recall
from livechords.harmony.chord import MAJMIN_STATES, STATES
from livechords.model.layers import Weigher
from livechords.model.settings import ModelSettings
from livechords.model.tensor_files import Arrays, under

PLAIN_STATES = merged(np.eye(len(STATES))).argmax(axis=1)
"""For each state, the major or minor triad that the memory knows it as."""


class SongMemory:
    """Music repeats, and the network's hindsight is both better and earlier than its first impression.

    So `Recall` asks what hindsight said the last few times that the song was here, and a small trained network
    weighs that against what the network hears now.
    """

    def __init__(self, settings: ModelSettings, weights: Arrays) -> None:
        self.recall = Recall(settings)
        self._weigher = Weigher(under("present.", weights))

    def beliefs(self, frame: np.ndarray, triads: np.ndarray) -> np.ndarray:
        """From the front end's frame and the network's (heads, states), the chance of each state as it is shown."""
        plain = merged(triads)
        beliefs = self._weigher.weigh(*self.recall.recollect(frame, plain))
        no_chord = plain.item(0, 0)
        if self.recall.is_resting and beliefs.item(0) < no_chord:
            # Only the band can end a pause. The memory may say which chord they begin with.
            beliefs *= (1 - no_chord) / (1 - beliefs.item(0))
            beliefs[0] = no_chord
        return spread_over(triads[0], plain[0], beliefs)


def spread_over(heard: np.ndarray, plain_heard: np.ndarray, plain_beliefs: np.ndarray) -> np.ndarray:
    """The memory knows only major and minor. A rarer triad gains or loses as much as the one that stands for it."""
    if heard.shape[-1] == MAJMIN_STATES:
        return plain_beliefs
    gains = plain_beliefs / (plain_heard + LEAST_PROBABILITY)
    beliefs = heard * gains.take(PLAIN_STATES, axis=-1)
    beliefs[..., :MAJMIN_STATES] += LEAST_PROBABILITY * gains
    return beliefs / beliefs.sum(axis=-1, keepdims=True)

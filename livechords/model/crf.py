"""A trained CRF as the decoder reads it. `networks/crf.py` trains it."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from livechords.harmony.chord import STATES
from livechords.model.file import Model
from livechords.model.settings import TRIAD_OUTPUTS
from livechords.model.tensor_files import Arrays, under

STATE_KINDS = (np.arange(len(STATES)) + 11) // 12
"""0 for N, and from 1 for each kind of triad."""


@dataclass(frozen=True)
class Crf:
    """Log-potentials. A state's emission is `weight` times the log of its probability, plus its `bias`."""

    weight: float
    bias: np.ndarray
    transitions: np.ndarray
    """(from state, to state)."""
    initial: np.ndarray
    final: np.ndarray


@cache
def transition_ties() -> np.ndarray:
    """For each pair of states, its place in a flattened (kind before, kind after, interval between the roots)."""
    roots = np.array([chord.root for chord in STATES])
    intervals = (roots - roots[:, None]) % 12
    intervals[0, :] = 0
    intervals[:, 0] = 0
    return (STATE_KINDS[:, None] * TRIAD_OUTPUTS + STATE_KINDS) * 12 + intervals


def tied_crf(weights: Arrays, head: int, states: int) -> Crf:
    """The chain over one head's first `states` states."""
    kinds = STATE_KINDS[:states]
    moves = weights["moves"].ravel()[transition_ties()[:states, :states]]
    leaving = 1 - np.eye(states, dtype=np.float32)
    return Crf(
        weight=weights["weight"].item(head),
        bias=weights["bias"][head, kinds],
        transitions=moves - weights["stay"][head] * leaving,
        initial=weights["ends"][0, kinds],
        final=weights["ends"][1, kinds],
    )


def memory_crf(memory_weights: Arrays, states: int) -> Crf:
    """The chain over the song memory's output.

    It starts from N. Otherwise the first frame's guess would cost nothing to show, and a whole change to take back.
    """
    crf = tied_crf(under("crf.", memory_weights), 0, states)
    return replace(crf, initial=crf.transitions[0])


def network_crf(model: Model, lookahead_frames: int, states: int) -> Crf:
    """The chain over the network's head that looks this far ahead."""
    weights = under("crf.", model.weights)
    if model.settings.architecture == "paper":
        # W and c are the last step of the paper's network as it runs, so its logits are the emissions already.
        return Crf(1.0, np.zeros_like(weights["c"]), weights["A"], weights["pi"], weights["tau"])
    return tied_crf(weights, model.settings.live.lookaheads.index(lookahead_frames), states)

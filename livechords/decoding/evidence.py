"""From spectrogram frames to what the decoder weighs, in one vocabulary."""

from typing import NamedTuple, cast

import numpy as np
import torch
from torch import Tensor

from livechords.harmony.vocabulary import ADDED, MAJMIN_STATES, STATES
from livechords.model.latency import Latency
from livechords.model.stepper import LiveStepper
from livechords.networks.crf import Chain, LiveCrf
from livechords.networks.live import LiveNetwork, LiveStream
from livechords.networks.paper import PaperStream
from livechords.networks.trainable import Model

LEAST_PROBABILITY = 1e-6


class Evidence(NamedTuple):
    """Each has a row for each frame."""

    emissions: np.ndarray
    """(frames, states), from the head in use, so that many frames late."""
    triads: np.ndarray
    """(frames, heads, states): probabilities, each head as late as it looks ahead."""
    details: np.ndarray
    """(frames, ADDED + 1, 12): the probability of each added note given each root, then of each bass note."""


def merged(triads: np.ndarray) -> np.ndarray:
    """Probabilities (..., STATES) summed into N, major and minor.

    Augmented counts as major and diminished as minor. A suspended chord has no third, so its share is divided in the
    proportion that the two already have.
    """
    major, minor, sus4, sus2, diminished, augmented = (triads[..., at : at + 12] for at in range(1, len(STATES), 12))
    growth = 1 + (sus4 + sus2) / (major + minor + 1e-30)
    return np.concatenate((triads[..., :1], major * growth + augmented, minor * growth + diminished), -1)


def _softmax(logits: np.ndarray, axis: int) -> np.ndarray:
    powers = np.exp(logits - logits.max(axis, keepdims=True))
    return powers / powers.sum(axis, keepdims=True)


class Listener:
    """Runs the network on the model's device. What follows is so little that numpy, with less overhead, is faster."""

    def __init__(self, model: Model, vocabulary: str, latency: Latency, frame_by_frame: bool) -> None:
        self._network, self._crf, self._caution = model.network, model.crf, latency.caution
        self._is_live = isinstance(model.network, LiveNetwork)
        self._device = next(model.parameters()).device
        self._heads, self._head = (
            len(model.network.lookaheads),
            model.network.lookaheads.index(latency.lookahead_frames),
        )
        self._states = len(STATES) if vocabulary == "full" else MAJMIN_STATES
        self._terms: list[np.ndarray] = []
        self._stream: LiveStream | LiveStepper | PaperStream
        if frame_by_frame and isinstance(model.network, LiveNetwork):
            with torch.inference_mode():
                self._stream = LiveStepper(model.network, *model.settings.spectrogram.frame_shape)
        else:
            self._stream = model.network.stream()

    @torch.no_grad()
    def chain(self) -> Chain:
        """The potentials of the head in use."""
        transitions, initial, final = (each[self._head, : self._states] for each in self._crf.chain())
        return Chain(transitions[:, : self._states], initial, final)

    def run_network(self, frames: np.ndarray) -> Tensor:
        """The live network's logits, or the paper's CRF's emissions, still on the device."""
        # The work is too little to share out, and torch's other threads would spin on cores that a DAW needs.
        threads = torch.get_num_threads()
        torch.set_num_threads(1)
        try:
            with torch.inference_mode():
                outputs = self._stream.push(torch.from_numpy(frames).to(self._device))
                return outputs if self._is_live else self._crf.forward(outputs / self._caution)
        finally:
            torch.set_num_threads(threads)

    def push(self, frames: np.ndarray) -> Evidence:
        outputs = self.run_network(frames).cpu().numpy()
        if not self._is_live:
            details = np.zeros((len(outputs), len(ADDED) + 1, 12), np.float32)
            return Evidence(outputs, _softmax(outputs, 1)[:, None], details)
        if not self._terms:
            terms = cast(LiveCrf, self._crf).emission_terms()
            self._terms = [each[self._head, : self._states].detach().cpu().numpy() for each in terms]
        count, (weight, bias), added_at = len(outputs), self._terms, self._heads * len(STATES)
        triads = _softmax(outputs[:, :added_at].reshape(count, self._heads, len(STATES)), 2)
        if self._states == MAJMIN_STATES:
            triads = merged(triads)
        emissions = np.log(triads[:, self._head] + LEAST_PROBABILITY) * (weight / self._caution) + bias
        details = outputs[:, added_at:].reshape(count, len(ADDED) + 1, 12)
        return Evidence(
            emissions, triads, np.concatenate((_softmax(details[:, :-1], 1), _softmax(details[:, -1:], 2)), 1)
        )

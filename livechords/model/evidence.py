"""From spectrogram frames to what the decoder weighs, in one vocabulary."""

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from livechords.harmony.vocabulary import ADDED, MAJMIN_STATES, STATES
from livechords.model.crf import Chain
from livechords.model.latency import Latency
from livechords.model.live_network import LiveNetwork, LiveStream
from livechords.model.model import Model
from livechords.model.paper_network import PaperStream
from livechords.model.stepper import LiveStepper

LEAST_PROBABILITY = 1e-6


class Evidence(NamedTuple):
    """Each has a row for each frame."""

    emissions: np.ndarray
    """(frames, states), from the head in use, so that many frames late."""
    triads: np.ndarray
    """(frames, heads, states): probabilities, each head as late as it looks ahead."""
    details: np.ndarray
    """(frames, ADDED + 1, 12): the probability of each added note given each root, then of each bass note."""


def merged(triads: Tensor) -> Tensor:
    """Probabilities (..., STATES) summed into N, major and minor.

    Augmented counts as major and diminished as minor. A suspended chord has no third, so its share is divided in the
    proportion that the two already have.
    """
    none, major, minor, sus4, sus2, diminished, augmented = triads.split_with_sizes((1, 12, 12, 12, 12, 12, 12), -1)
    growth = (sus4 + sus2).div_((major + minor).add_(1e-30))
    return torch.cat(
        (none, torch.addcmul(major + augmented, major, growth), torch.addcmul(minor + diminished, minor, growth)), -1
    )


class Listener:
    """Runs the network and the CRF's emissions, on the model's device."""

    def __init__(self, model: Model, vocabulary: str, latency: Latency, frame_by_frame: bool) -> None:
        self._network, self._crf, self._caution = model.network, model.crf, latency.caution
        self._device = next(model.parameters()).device
        self._head = model.network.lookaheads.index(latency.lookahead_frames)
        self._states = len(STATES) if vocabulary == "full" else MAJMIN_STATES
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

    @torch.inference_mode()
    def tensors(self, frames: np.ndarray) -> tuple[Tensor, Tensor, Tensor]:
        """The parts of Evidence, still on the device."""
        outputs = self._stream.push(torch.from_numpy(frames).to(self._device))
        if not isinstance(self._network, LiveNetwork):
            emissions = self._crf.forward(outputs[:, None] / self._caution)
            return emissions[:, 0], emissions.softmax(-1), outputs.new_ones((len(outputs), len(ADDED) + 1, 12))
        triads, added, bass = self._network.split(outputs)
        triads = triads.softmax(-1)
        if self._states == MAJMIN_STATES:
            triads = merged(triads)
        emissions = self._crf.forward((triads + LEAST_PROBABILITY).log_().div_(self._caution))[:, self._head]
        return emissions, triads, torch.cat((added.softmax(1), bass.softmax(1)[:, None]), 1)

    def push(self, frames: np.ndarray) -> Evidence:
        emissions, triads, details = self.tensors(frames)
        return Evidence(emissions.cpu().numpy(), triads.cpu().numpy(), details.cpu().numpy())

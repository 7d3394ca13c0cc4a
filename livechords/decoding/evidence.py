"""From spectrogram frames to the probabilities that the decoder weighs, in one vocabulary."""

from typing import NamedTuple

import numpy as np

from livechords.harmony.chord import ADDED, MAJMIN_STATES, RARE_TRIADS, STATES
from livechords.model.layers import sigmoid, softmax
from livechords.networks.device import Network

BASS_ROW = len(ADDED)
POWER_ROW = BASS_ROW + 1
RARE_ROW = POWER_ROW + 1
EXTENSION_ROWS = RARE_ROW + len(RARE_TRIADS)
SUSPENDED_LEANS_MAJOR = 0.15


class Evidence(NamedTuple):
    triads: np.ndarray
    """(frames, heads, states). Each head is as many frames late as it looks ahead."""
    extensions: np.ndarray
    """(frames, EXTENSION_ROWS, 12). Its rows hold the chance of each of ADDED given each root, of each bass note, of no
    third given each root, and of each of RARE_TRIADS on each root.
    """


def joined(stretches: list[Evidence]) -> Evidence:
    return Evidence(*map(np.concatenate, zip(*stretches, strict=True)))


def state_count(vocabulary: str) -> int:
    return len(STATES) if vocabulary == "full" else MAJMIN_STATES


def merged(triads: np.ndarray) -> np.ndarray:
    """Probabilities (..., STATES) summed into N, major and minor, unless they are only those already.

    Augmented counts as major and diminished as minor. A suspended chord has no third, so its share is divided in the
    proportion that the two already have, and goes to major where neither has any to speak of.
    """
    if triads.shape[-1] == MAJMIN_STATES:
        return triads
    major = triads[..., 1:13]
    minor = triads[..., 13:25]
    suspended = triads[..., 25:37] + triads[..., 37:49]
    diminished = triads[..., 49:61]
    augmented = triads[..., 61:73]
    minor_share = minor / (major + minor + SUSPENDED_LEANS_MAJOR * suspended + 1e-30)
    to_minor = suspended * minor_share
    to_major = suspended * (1 - minor_share)
    return np.concatenate((triads[..., :1], major + to_major + augmented, minor + to_minor + diminished), -1)


def _same_notes() -> np.ndarray:
    """(states, rare states): 1 where the two are named from the same notes, as Csus4 and Fsus2 are."""
    notes = [set(chord.pitch_classes) for chord in STATES]
    return np.array([[each == rare for rare in notes[MAJMIN_STATES:]] for each in notes], np.float32)


SAME_NOTES = _same_notes()


def rare_chances(triads: np.ndarray) -> np.ndarray:
    """From (frames, STATES) to (frames, RARE_TRIADS, 12).

    For a suspended triad this is the chance of its notes, under either name. For a diminished or an augmented one it is
    the chance given its root, since a perfect fifth on that root would be a wrong note even while the root is in doubt.
    """
    chances = (triads @ SAME_NOTES).reshape(len(triads), -1, 12)
    by_root = triads[:, 1:].reshape(len(triads), -1, 12)
    chances[:, -2:] = by_root[:, -2:] / (by_root.sum(axis=1, keepdims=True) + 1e-30)
    return chances


class AcousticModel:
    """Runs a network, and turns its logits into probabilities. A head that the network lacks says nothing."""

    def __init__(self, network: Network, vocabulary: str) -> None:
        self._network = network
        self._states = state_count(vocabulary)
        self._weighs_rare_triads = vocabulary == "standard"

    def evidence(self, frames: np.ndarray) -> Evidence:
        logits = self._network.logits(frames)
        triads = softmax(logits["triads"])
        extensions = np.zeros((len(triads), EXTENSION_ROWS, 12), np.float32)
        if self._weighs_rare_triads:
            extensions[:, RARE_ROW:] = rare_chances(triads[:, 0])
        if triads.shape[2] > self._states:
            triads = merged(triads)
        if "added" in logits:
            extensions[:, :BASS_ROW] = softmax(logits["added"], axis=1)
        if "bass" in logits:
            extensions[:, BASS_ROW] = softmax(logits["bass"][:, 0])
        if "power" in logits and self._states > MAJMIN_STATES:
            extensions[:, POWER_ROW] = sigmoid(logits["power"][:, 0])
        return Evidence(triads, extensions)

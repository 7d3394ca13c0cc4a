"""Describing a moment of music, so that it can be recognised when it comes round again."""

import math

import numpy as np

from livechords.features.settings import SpectrogramSettings, pitch_class_folding
from livechords.harmony.chord import MAJMIN_STATES

USUAL_LEVEL_SECONDS = 4.0
SHARES = (0.3, 0.4, 0.3)
"""Of the likeness of two moments: from their chords, their notes and their attacks."""
NOTE_RANGES_HZ = (0, 180, 520, math.inf)
ATTACK_RANGES_HZ = (0, 300, math.inf)
QUIET = 1.0
"""A part that is smaller than this is noise, and is not scaled up to a unit vector."""


class Describer:
    """Three unit vectors side by side, weighted so that the dot product of two descriptions is their likeness.

    They are the chord that the network hears, the notes that stand above their usual level, and the notes that have
    just been struck. Chords alone do worse: the rhythm and the tune tell where in the chord we are.
    """

    def __init__(self, settings: SpectrogramSettings) -> None:
        self._fold_notes = pitch_class_folding(settings, NOTE_RANGES_HZ)
        self._fold_attacks = pitch_class_folding(settings, ATTACK_RANGES_HZ)
        self._rate = 1 - math.exp(-settings.hop_seconds / USUAL_LEVEL_SECONDS)
        self._usual = np.zeros(self._fold_notes.shape[1], np.float32)
        self._previous = np.zeros(settings.frame_shape[1], np.float32)
        self._sizes = np.array([MAJMIN_STATES, self._fold_notes.shape[1], self._fold_attacks.shape[1]])
        self._starts = np.cumsum(self._sizes) - self._sizes
        self._floors = np.array([0, QUIET, QUIET], np.float32)
        self._scales = np.sqrt(SHARES).astype(np.float32)
        self.size = int(self._sizes.sum())
        self.attack = 0.0
        """How much the sound rose in the last frame described."""
        self.loudness = 0.0

    def describe(self, frame: np.ndarray, triads: np.ndarray) -> np.ndarray:
        """From the front end's (windows, bands), and the network's first impression of it."""
        notes = frame[0].dot(self._fold_notes)
        notes -= self._usual
        self._usual += self._rate * notes
        rises = np.maximum(frame[-1] - self._previous, 0)
        self._previous = frame[-1]
        description = np.concatenate((np.sqrt(triads), notes, rises.dot(self._fold_attacks)))
        lengths = np.sqrt(np.add.reduceat(np.square(description), self._starts))
        description *= (self._scales / (lengths + self._floors)).repeat(self._sizes)
        self.attack = lengths.item(2)
        self.loudness = frame.item(-1, frame[-1].argmax())
        return description

    def describe_all(self, frames: np.ndarray, triads: np.ndarray) -> np.ndarray:
        """The same for many frames, and far faster. It leaves `attack` and `loudness` alone."""
        notes = frames[:, 0] @ self._fold_notes
        for row in notes:
            row -= self._usual
            self._usual += self._rate * row
        rises = np.maximum(np.diff(frames[:, -1], axis=0, prepend=self._previous[None]), 0)
        self._previous = frames[-1, -1]
        descriptions = np.concatenate((np.sqrt(triads), notes, rises @ self._fold_attacks), axis=1)
        lengths = np.sqrt(np.add.reduceat(np.square(descriptions), self._starts, axis=1))
        descriptions *= (self._scales / (lengths + self._floors)).repeat(self._sizes, axis=1)
        return descriptions

"""Chroma: how strongly each pitch class sounds, in the bass and above it. Keys and sections are heard by it."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from livechords.features.settings import CONCERT_PITCH_HZ, SpectrogramSettings

A4 = 69
NOTES = np.arange(33, 105)
"""As MIDI numbers, from A1."""
BASS_FADES = (48, 60)
TREBLE_FADES = (48, 60, 80, 100)
"""The notes between which each register fades in and out."""
WHITENED_SEMITONES = 6
SIZE = 24
"""The bass from C, and then the treble."""


def chroma(frames: np.ndarray, settings: SpectrogramSettings) -> np.ndarray:
    """From the front end's (frames, windows, bands) to (frames, SIZE). A note counts by how far it stands out."""
    to_notes, to_pitch_classes = _matrices(settings)
    return np.maximum(frames[:, 0].dot(to_notes), 0).dot(to_pitch_classes)


@lru_cache(maxsize=4)
def _matrices(settings: SpectrogramSettings) -> tuple[np.ndarray, np.ndarray]:
    distances = np.abs(A4 + 12 * np.log2(settings.centres_hz / CONCERT_PITCH_HZ)[:, None] - NOTES)
    own, around = (np.maximum(0, 1 - distances / reach) for reach in (0.6, WHITENED_SEMITONES))
    to_notes = own / (own.sum(axis=0) + 1e-9) - around / (around.sum(axis=0) + 1e-9)
    registers = (np.interp(NOTES, BASS_FADES, (1, 0)), np.interp(NOTES, TREBLE_FADES, (0, 1, 1, 0)))
    to_pitch_classes = np.hstack([np.eye(12)[NOTES % 12] * weights[:, None] for weights in registers])
    return to_notes.astype(np.float32), to_pitch_classes.astype(np.float32)


@dataclass(frozen=True, eq=False)
class Chromagram:
    frames: np.ndarray
    """(frames, SIZE)."""
    hop_seconds: float
    start: float = 0.0
    """The time that the first frame is about."""

    def means(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """Over each of these stretches, as (*starts.shape, SIZE). Outside the recording it is silent."""
        firsts, lasts = (np.round((times - self.start) / self.hop_seconds).astype(int) for times in (starts, ends))
        lasts = np.maximum(lasts, firsts + 1)
        count = len(self.frames)
        offset = int(np.clip(firsts.min(initial=count), 0, count))
        used = self.frames[offset : max(offset, lasts.max(initial=0))]
        sums = np.vstack((np.zeros(SIZE), used.cumsum(axis=0, dtype=np.float64)))
        totals = sums[np.clip(lasts - offset, 0, len(used))] - sums[np.clip(firsts - offset, 0, len(used))]
        return (totals / (lasts - firsts)[..., None]).astype(np.float32)


NO_SOUND = Chromagram(np.zeros((0, SIZE), np.float32), 1.0)
"""For chords that were only written down."""

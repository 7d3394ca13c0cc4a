"""Learning whether a song is played in power chords."""

import math

import numpy as np

from livechords.decoding.evidence import POWER_ROW
from livechords.harmony.chord import Chord

HABIT_SECONDS = 10.0
POWER_SONG_SHARE = 0.5
"""The network's mean chance of a missing third, on overdriven power chords."""
LEAST_EXPECTED = 1 / 12


class PowerHabit:
    """Among full chords, a faint third is more likely than none. Until thirds have been heard, either may be played."""

    def __init__(self, hop_seconds: float) -> None:
        self._rate = 1 - math.exp(-hop_seconds / HABIT_SECONDS)
        self._share = POWER_SONG_SHARE

    def hear(self, triad: Chord, extensions: np.ndarray) -> None:
        """One frame of Evidence's `extensions`, and the triad settled for it."""
        if triad.triad in ("maj", "min"):
            self._share += self._rate * (extensions.item(POWER_ROW, triad.root) - self._share)

    @property
    def expected(self) -> float:
        """How readily a power chord should be believed, up to 1."""
        likeness = min(1.0, self._share / POWER_SONG_SHARE)
        return max(LEAST_EXPECTED, likeness**2)

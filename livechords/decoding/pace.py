"""Noticing a run of quick chords, which the CRF would otherwise smooth away."""

import math

import numpy as np

CLEAR_PROBABILITY = 0.85
MEMORY_SECONDS = 1.0
USUAL_CHANGES = 1.7
"""A lone passing chord, or a chord every second, keeps the count of recent changes about this low."""
GAIN_PER_CHANGE = 3.0


class Pace:
    """Counts the recent changes between clearly heard chords. The more there are, the more each frame weighs."""

    def __init__(self, hop_seconds: float) -> None:
        self._fading = math.exp(-hop_seconds / MEMORY_SECONDS)
        self._changes = 0.0
        self._state = 0

    def gains(self, beliefs: np.ndarray) -> np.ndarray:
        """The next (frames, states) to a factor of 1 or more for each frame's evidence, as (frames, 1)."""
        gains = np.ones((len(beliefs), 1), np.float32)
        likeliest = zip(beliefs.argmax(axis=1).tolist(), beliefs.max(axis=1).tolist(), strict=True)
        for frame, (state, probability) in enumerate(likeliest):
            self._changes *= self._fading
            if probability > CLEAR_PROBABILITY and state != self._state:
                if state and self._state:
                    self._changes += 1
                self._state = state
            if self._changes > USUAL_CHANGES:
                gains[frame] += GAIN_PER_CHANGE * (self._changes - USUAL_CHANGES)
        return gains

"""Favouring the chord on display, and those that the music has lately used.

The network remembers a few seconds, and a song repeats itself over minutes.
"""

import math

import numpy as np

from livechords.harmony.vocabulary import MAJMIN_STATES, STATES
from livechords.model.latency import Latency

MEMORY_SECONDS = 30.0
UNHEARD_SECONDS = 0.5
"""Every chord counts as heard for this long."""
REFRESH_FRAMES = 10


class ChordPrior:
    def __init__(self, states: int, latency: Latency, hop_seconds: float) -> None:
        self._loyalty, self._familiarity = latency.loyalty / latency.caution, latency.familiarity / latency.caution
        self._hop_seconds, self._frames = hop_seconds, 0
        self._heard_frames = np.zeros(states, np.float32)
        self._bonuses = np.zeros(states, np.float32)
        self._rare_roots = [chord.root for chord in STATES[MAJMIN_STATES:states]]

    def favoured(self, emissions: np.ndarray, heard: np.ndarray, shown_state: int) -> np.ndarray:
        """`heard` is the probability of each state in a recent frame, and `shown_state` is -1 at first."""
        self._heard_frames += heard
        self._frames += 1
        if self._frames % REFRESH_FRAMES == 0:
            self._heard_frames *= math.exp(-REFRESH_FRAMES * self._hop_seconds / MEMORY_SECONDS)
            seconds = self._heard_frames[1:MAJMIN_STATES] * self._hop_seconds + UNHEARD_SECONDS
            self._bonuses[1:MAJMIN_STATES] = bonuses = self._familiarity * np.log(seconds / seconds.max())
            # The rarer triads are as familiar as their root.
            self._bonuses[MAJMIN_STATES:] = np.maximum(bonuses[:12], bonuses[12:])[self._rare_roots]
        emissions = emissions + self._bonuses
        if shown_state >= 0:
            emissions[shown_state] += self._loyalty
        return emissions

"""The input's level, and what to tell a musician when it is wrong."""

import math

import numpy as np

FLOOR_DB = -90.0
FALL_DB_PER_SECOND = 25.0
NO_SIGNAL_SECONDS = 3.0
CLIPPED_SHARE = 0.002
CLIPPING_SHOWN_SECONDS = 3.0
NO_SIGNAL = "No signal: the input is exact zeros. Allow this terminal to use the microphone, unmute it, or try --input"
CLIPPING = "Clipping: the input is too loud. Turn its gain down"


class Meter:
    def __init__(self, sample_rate: int) -> None:
        self._rate = sample_rate
        self._zero_seconds, self._since_clipping = 0.0, math.inf
        self.level_db = FLOOR_DB

    def hear(self, block: np.ndarray) -> None:
        seconds, sizes = len(block) / self._rate, np.abs(block)
        peak = float(np.fmax.reduce(sizes, axis=None, initial=0))
        self._zero_seconds = 0.0 if peak else self._zero_seconds + seconds
        clipped = peak > 0.99 and np.count_nonzero(sizes > 0.99) > max(2, CLIPPED_SHARE * len(block))
        self._since_clipping = 0.0 if clipped else self._since_clipping + seconds
        heard_db = 20 * math.log10(min(peak, 1.0) + 1e-9)
        self.level_db = max(heard_db, self.level_db - FALL_DB_PER_SECOND * seconds, FLOOR_DB)

    @property
    def warning(self) -> str:
        if self._zero_seconds >= NO_SIGNAL_SECONDS:
            return NO_SIGNAL
        return CLIPPING if self._since_clipping < CLIPPING_SHOWN_SECONDS else ""

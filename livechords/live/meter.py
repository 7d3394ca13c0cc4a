"""The input's level, and what to tell a musician when it is wrong."""

import math

import numpy as np

FLOOR_DB = -90.0
FALL_DB_PER_SECOND = 25.0
NO_SIGNAL_SECONDS = 3.0
FULL_SCALE = 0.99
CLIPPING_MEMORY_SECONDS = 1.0
CLIPPED_SHARES = {True: 0.005, False: 0.02}
"""Of the samples, by whether the source has a gain to turn down. A mastered record touches full scale on purpose."""
CLIPPING_SHOWN_SECONDS = 3.0
NO_SIGNAL = "No signal: the input is exact zeros. Allow this terminal to use the microphone, unmute it, or try --input"
CLIPPING = "Clipping: the input is too loud. Turn its gain down"
SILENT_RECORDING = "No signal: the audio is exact zeros here"
CLIPPED_RECORDING = "Clipping: this audio was recorded too loud, so its chords may be misheard"


class Meter:
    """A peak meter that falls slowly. It also notices exact silence, and a large share of clipped samples."""

    def __init__(self, sample_rate: int, has_gain: bool) -> None:
        self._rate = sample_rate
        self._has_gain = has_gain
        self._zero_seconds = 0.0
        self._clipped_share = 0.0
        self._since_clipping_seconds = math.inf
        self.level_db = FLOOR_DB

    def hear(self, block: np.ndarray) -> None:
        seconds = len(block) / self._rate
        sizes = np.abs(block)
        peak = float(np.fmax.reduce(sizes, axis=None, initial=0))
        self._zero_seconds = 0.0 if peak else self._zero_seconds + seconds
        share = self._share_clipped(sizes) if peak > FULL_SCALE else 0.0
        self._clipped_share += (share - self._clipped_share) * (1 - math.exp(-seconds / CLIPPING_MEMORY_SECONDS))
        is_clipping = self._clipped_share > CLIPPED_SHARES[self._has_gain]
        self._since_clipping_seconds = 0.0 if is_clipping else self._since_clipping_seconds + seconds
        heard_db = 20 * math.log10(min(peak, 1.0) + 1e-9)
        self.level_db = max(heard_db, self.level_db - FALL_DB_PER_SECOND * seconds, FLOOR_DB)

    @property
    def warning(self) -> str:
        if self._zero_seconds >= NO_SIGNAL_SECONDS:
            return NO_SIGNAL if self._has_gain else SILENT_RECORDING
        if self._since_clipping_seconds < CLIPPING_SHOWN_SECONDS:
            return CLIPPING if self._has_gain else CLIPPED_RECORDING
        return ""

    def _share_clipped(self, sizes: np.ndarray) -> float:
        """In the worst channel. In a file only flat tops count, since a decoder's peaks may well pass full scale."""
        clipped = sizes > FULL_SCALE
        if not self._has_gain:
            clipped[1:] &= sizes[1:] == sizes[:-1]
        return float(clipped.mean(axis=0).max())

"""Evening out the level."""

import math

import numpy as np

from livechords.features.settings import SpectrogramSettings

QUIETEST_PEAK = 0.3
"""Nothing is lifted further than a tone near -80 dBFS is."""
COMPRESSION = 250.0


class GainControl:
    """Divides by a peak follower, which jumps up at once and sinks slowly, and then takes a logarithm."""

    def __init__(self, settings: SpectrogramSettings) -> None:
        self._is_on = settings.gain_decay_seconds > 0
        self._decay = math.exp(-settings.hop_seconds / settings.gain_decay_seconds) if self._is_on else 0.0
        self._peak = QUIETEST_PEAK

    def compress(self, magnitudes: np.ndarray) -> np.ndarray:
        """(frames, windows, bands) to levels of that shape. The first window sets the gain."""
        if not self._is_on:
            return np.log1p(magnitudes)
        gains = np.empty((len(magnitudes), 1, 1), np.float32)
        for frame, peak in enumerate(np.maximum.reduce(magnitudes[:, 0], axis=1).tolist()):
            self._peak = max(peak, self._peak * self._decay, QUIETEST_PEAK)
            gains[frame] = COMPRESSION / self._peak
        return np.log1p(magnitudes * gains)

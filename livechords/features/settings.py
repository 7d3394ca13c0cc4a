"""What a model's front end is set to, and where its bands lie. A model file stores the settings."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from livechords.support.tables import bounded

CONCERT_PITCH_HZ = 440.0


@dataclass(frozen=True)
class SpectrogramSettings:
    hop_seconds: float = bounded(0.05, 0.01, 0.5)
    window_seconds: tuple[float, ...] = bounded((0.36, 0.12), 0.02, 2.0)
    fall_seconds: tuple[float, ...] = bounded((0.07, 0.025), 0.002, 1.0)
    """Each window rises slowly and falls in this time, so that the newest samples count. Half its length is Hann."""
    centred: bool = False
    lowest_hz: float = bounded(53.9, 20, 500)
    highest_hz: float = bounded(3400.0, 1000, 8000)
    bands_per_octave: int = bounded(36, 12, 60)
    filters: Literal["even", "distinct_bins"] = "even"
    """The paper's filters sit on FFT bins, have unit area, and are dropped where two would share a bin."""
    gain_decay_seconds: float = bounded(4.0, 0, 60)
    """The time constant of the gain control; 0 for none."""

    def __post_init__(self) -> None:
        paired = 1 <= len(self.window_seconds) == len(self.fall_seconds) <= 4
        windows = zip(self.window_seconds, self.fall_seconds, strict=False)
        if not paired or any(fall > 0.51 * length for length, fall in windows):
            raise ValueError("give one to four windows, each with a fall of at most half its length")

    @property
    def lookahead_seconds(self) -> float:
        """How far the windows reach past the end of their frame."""
        if not self.centred:
            return 0.0
        return max(0.0, max(self.window_seconds) - self.hop_seconds) / 2

    @cached_property
    def edges_hz(self) -> np.ndarray:
        """The centre of each band, with the foot of the outermost filter added at either end."""
        first = math.ceil(self.bands_per_octave * math.log2(self.lowest_hz / CONCERT_PITCH_HZ))
        last = math.floor(self.bands_per_octave * math.log2(self.highest_hz / CONCERT_PITCH_HZ))
        if self.filters == "even":
            return self._hertz(np.arange(first - 1, last + 2))
        bins_per_hz = self.window_seconds[0]
        bins = np.round(self._hertz(np.arange(first, last + 1)) * bins_per_hz)
        return np.unique(bins) / bins_per_hz

    @property
    def centres_hz(self) -> np.ndarray:
        return self.edges_hz[1:-1]

    @property
    def frame_shape(self) -> tuple[int, int]:
        """Windows and bands."""
        return len(self.window_seconds), len(self.centres_hz)

    def _hertz(self, bands_above_a4: np.ndarray) -> np.ndarray:
        return CONCERT_PITCH_HZ * 2 ** (bands_above_a4 / self.bands_per_octave)


def pitch_class_folding(settings: SpectrogramSettings, ranges_hz: tuple[float, ...]) -> np.ndarray:
    """The matrix (bands, 12 * ranges) that does it for each range between these edges."""
    pitch_classes = np.round(12 * np.log2(settings.centres_hz / CONCERT_PITCH_HZ)).astype(int) % 12
    ranges = np.searchsorted(ranges_hz, settings.centres_hz) - 1
    return np.eye(12 * (len(ranges_hz) - 1), dtype=np.float32)[12 * ranges + pitch_classes]

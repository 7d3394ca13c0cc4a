"""Summing a spectrogram's bands into pitch classes."""

import numpy as np

from livechords.features.settings import CONCERT_PITCH_HZ, SpectrogramSettings


def pitch_class_folding(settings: SpectrogramSettings, ranges_hz: tuple[float, ...]) -> np.ndarray:
    """The matrix (bands, 12 * ranges) that does it for each range between these edges."""
    pitch_classes = np.round(12 * np.log2(settings.centres_hz / CONCERT_PITCH_HZ)).astype(int) % 12
    ranges = np.searchsorted(ranges_hz, settings.centres_hz) - 1
    return np.eye(12 * (len(ranges_hz) - 1), dtype=np.float32)[12 * ranges + pitch_classes]

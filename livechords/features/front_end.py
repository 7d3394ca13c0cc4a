"""Samples to the frames that a network hears: the spectrogram, then gain control, then the tuner."""

import numbers

import numpy as np

from livechords.errors import SettingError
from livechords.features.gain import GainControl
from livechords.features.settings import CONCERT_PITCH_HZ, SpectrogramSettings
from livechords.features.spectrogram import Spectrogram
from livechords.features.tuner import Tuner

LOWEST_TUNING_HZ = 380
HIGHEST_TUNING_HZ = 500


class Normaliser:
    """All that comes after the spectrogram. Training caches and augments magnitudes, and then joins the path here."""

    def __init__(self, settings: SpectrogramSettings, follows_tuning: bool = True) -> None:
        self._gain = GainControl(settings)
        self._follows_tuning = follows_tuning
        self.tuner = Tuner(settings)

    def normalise(self, magnitudes: np.ndarray) -> np.ndarray:
        """(frames, windows, bands) to frames of that shape."""
        if not len(magnitudes):
            return magnitudes
        levels = self._gain.compress(magnitudes)
        if self._follows_tuning:
            self.tuner.retune(levels)
        return levels


class FrontEnd:
    """With a `tuning_hz` for A4, the bands are placed by it. Without one, the tuning is followed."""

    def __init__(self, settings: SpectrogramSettings, sample_rate: float, tuning_hz: float | None = None) -> None:
        check_tuning(tuning_hz)
        self._reference_hz = float(tuning_hz or CONCERT_PITCH_HZ)
        self.spectrogram = Spectrogram(settings, sample_rate, self._reference_hz)
        self._normaliser = Normaliser(settings, follows_tuning=tuning_hz is None)

    @property
    def tuning_hz(self) -> float:
        """The pitch of A4, as given or as heard."""
        return self._reference_hz * 2 ** (self._normaliser.tuner.cents / 1200)

    def frames(self, samples: np.ndarray) -> np.ndarray:
        """Float32 (samples, channels), which the caller must not reuse, to (frames, windows, bands)."""
        return self._normaliser.normalise(self.spectrogram.analyse(samples))

    def flush(self) -> np.ndarray:
        return self._normaliser.normalise(self.spectrogram.flush())


def check_tuning(tuning_hz: float | None) -> None:
    if tuning_hz is None:
        return
    if not isinstance(tuning_hz, numbers.Real) or not LOWEST_TUNING_HZ <= tuning_hz <= HIGHEST_TUNING_HZ:
        raise SettingError(
            f"a tuning of {tuning_hz!r:.40} is not possible; "
            f"use the pitch of A in hertz, from {LOWEST_TUNING_HZ} to {HIGHEST_TUNING_HZ}"
        )

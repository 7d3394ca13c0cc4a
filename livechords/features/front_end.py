"""Samples to the frames that a network hears: the spectrogram, then gain control, then the tuner."""

import cmath
import math
import numbers

import numpy as np

from livechords.errors import SettingError
from livechords.features.settings import CONCERT_PITCH_HZ, SpectrogramSettings
from livechords.features.spectrogram import Spectrogram

QUIETEST_PEAK = 0.3
"""Nothing is lifted further than a tone near -80 dBFS is."""
COMPRESSION = 250.0

MEMORY_SECONDS = 30.0
LOWEST_HZ = 150.0
"""Lower bands are too wide to tell a tuning by."""
LEAST_EVIDENCE = 0.5
MOVE_CENTS = 26
RETURN_CENTS = 20
SHARPEST_CENTS = 55
"""Beyond this it is the next semitone, played flat. Strings' partials run sharp, so the divide is not at 50."""

LOWEST_TUNING_HZ = 380
HIGHEST_TUNING_HZ = 500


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


class Tuner:
    """Moves the frames a band, which is a third of a semitone, nearer to A440 while the instrument is well off it.

    Each band's place within its semitone is an angle, and the mean of those angles, weighted by level, is the tuning.
    The network copes with a few tens of cents by itself. Nearer a quarter tone, it would need a longer memory than it
    has to keep to one side.
    """

    def __init__(self, settings: SpectrogramSettings) -> None:
        angles = 2 * np.pi * 12 * np.log2(settings.centres_hz / CONCERT_PITCH_HZ)
        weights = np.stack((np.cos(angles), np.sin(angles), np.ones_like(angles)), axis=1)
        weights[settings.centres_hz <= LOWEST_HZ] = 0
        if settings.bands_per_octave != 36:
            weights[:] = 0
        self._weights = weights.astype(np.float32)
        self._fading = math.exp(-settings.hop_seconds / MEMORY_SECONDS)
        self._evidence = 0j
        self._bands_sharp = 0
        self.cents = 0.0

    def retune(self, levels: np.ndarray) -> None:
        """Change (frames, windows, bands) in place."""
        sums = np.square(levels[:, 0]).dot(self._weights)
        for frame, (cosine, sine, total) in enumerate(sums.tolist()):
            self._weigh(complex(cosine, sine) / (total + 1))
            if self._bands_sharp > 0:
                levels[frame, :, :-1] = levels[frame, :, 1:]
            elif self._bands_sharp < 0:
                levels[frame, :, 1:] = levels[frame, :, :-1]

    def _weigh(self, direction: complex) -> None:
        self._evidence = self._evidence * self._fading + direction
        if abs(self._evidence) <= LEAST_EVIDENCE:
            return
        self.cents = 100 * cmath.phase(self._evidence) / (2 * math.pi)
        if self.cents <= SHARPEST_CENTS - 100:
            self.cents += 100
        threshold = RETURN_CENTS if self._bands_sharp else MOVE_CENTS
        direction_off = 1 if self.cents > 0 else -1
        self._bands_sharp = direction_off if abs(self.cents) > threshold else 0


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

    def flush(self, silent_frames: int = 0) -> np.ndarray:
        """The frames that still cover some audio, and then some of silence for a network to look ahead into."""
        frames = self._normaliser.normalise(self.spectrogram.flush())
        return np.pad(frames, ((0, silent_frames), (0, 0), (0, 0)))


def check_tuning(tuning_hz: float | None) -> None:
    if tuning_hz is None:
        return
    if not isinstance(tuning_hz, numbers.Real) or not LOWEST_TUNING_HZ <= tuning_hz <= HIGHEST_TUNING_HZ:
        raise SettingError(
            f"a tuning of {tuning_hz!r:.40} is not possible; "
            f"use the pitch of A in hertz, from {LOWEST_TUNING_HZ} to {HIGHEST_TUNING_HZ}"
        )

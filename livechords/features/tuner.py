"""Following the tuning of an instrument that is well off A440."""

import cmath
import math

import numpy as np

from livechords.features.settings import CONCERT_PITCH_HZ, SpectrogramSettings

MEMORY_SECONDS = 30.0
LOWEST_HZ = 150.0
"""Lower bands are too wide to tell a tuning by."""
LEAST_EVIDENCE = 0.5
MOVE_CENTS = 26
RETURN_CENTS = 20
SHARPEST_CENTS = 55
"""Beyond this it is the next semitone, played flat. Strings' partials run sharp, so the divide is not at 50."""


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

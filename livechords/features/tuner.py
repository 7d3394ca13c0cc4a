"""Moving the frames of an instrument that is well off A440 a band nearer to it.

The network copes with a few tens of cents. Nearer a quarter tone, it needs a longer memory than it has to keep to
one side.
"""

import cmath
import math

import numpy as np

from livechords.features.spectrogram import SpectrogramSettings

MEMORY_SECONDS = 30.0
LOWEST_HZ = 150.0
"""Lower bands are too wide to tell a tuning by."""
LEAST_EVIDENCE = 0.5
MOVE_CENTS, RETURN_CENTS = 26, 20
SHARPEST_CENTS = 55
"""Beyond this it is the next semitone, played flat. Strings' partials run sharp, so the divide is not at 50."""


class Tuner:
    def __init__(self, settings: SpectrogramSettings) -> None:
        phases = 2 * np.pi * 12 * np.log2(settings.centres_hz / 440)
        counted = (settings.centres_hz > LOWEST_HZ) * (settings.bands_per_octave == 36)
        self._weights = (np.c_[np.cos(phases), np.sin(phases), np.ones_like(phases)] * counted[:, None]).astype(
            np.float32
        )
        self._fading = math.exp(-settings.hop_seconds / MEMORY_SECONDS)
        self._evidence, self._bands_off = 0j, 0

    def push(self, frames: np.ndarray) -> np.ndarray:
        """Compressed frames (frames, windows, bands), which it changes in place."""
        for frame, (cosine, sine, total) in zip(frames, (frames[:, 0] ** 2 @ self._weights).tolist(), strict=True):
            self._evidence = self._evidence * self._fading + complex(cosine, sine) / (total + 1)
            if abs(self._evidence) > LEAST_EVIDENCE:
                cents = (cmath.phase(self._evidence) / (2 * math.pi) * 100 - SHARPEST_CENTS) % -100 + SHARPEST_CENTS
                self._bands_off = int(
                    math.copysign(abs(cents) > (RETURN_CENTS if self._bands_off else MOVE_CENTS), cents)
                )
            if self._bands_off > 0:
                frame[:, :-1] = frame[:, 1:]
            elif self._bands_off < 0:
                frame[:, 1:] = frame[:, :-1]
        return frames

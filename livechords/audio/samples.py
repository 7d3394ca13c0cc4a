"""Making any block of samples finite, floating-point and mono."""

import math
import numbers

import numpy as np
from numpy.typing import ArrayLike

from livechords.errors import SettingError

LOWEST_RATE, HIGHEST_RATE = 4000, 768_000
MOST_CHANNELS = 256
CEILING = 2.0
"""Louder samples are clipped, so that one wild value cannot deafen the gain control."""


def check_format(sample_rate: float, channels: int = 1) -> None:
    if not isinstance(sample_rate, numbers.Real) or not LOWEST_RATE <= sample_rate <= HIGHEST_RATE:
        raise SettingError(f"a sample rate of {sample_rate!r} is not supported; use {LOWEST_RATE} to {HIGHEST_RATE} Hz")
    if not 1 <= channels <= MOST_CHANNELS:
        raise SettingError(f"{channels} channels are not supported; give 1 to {MOST_CHANNELS}, as (samples, channels)")


def as_float(block: ArrayLike) -> np.ndarray:
    """A float32 copy of shape (samples, channels). Integers mean what they mean in a WAV file."""
    samples = np.asarray(block)
    if samples.ndim not in (1, 2) or samples.dtype.kind not in "fiu":
        raise SettingError(
            f"audio must be numbers of shape (samples,) or (samples, channels), not {samples.dtype} {samples.shape}"
        )
    if samples.ndim == 1:
        samples = samples[:, None]
    elif len(samples):
        check_format(LOWEST_RATE, samples.shape[1])
    if samples.dtype == np.float32:
        return samples.copy()
    if samples.dtype.kind == "f":
        return np.clip(samples, -CEILING, CEILING).astype(np.float32)
    # No WAV holds 64-bit integers: those are Python's own, which the wave and struct modules give for 16-bit audio.
    full_scale = 2.0 ** (15 if samples.itemsize == 8 else 8 * samples.itemsize - 1)
    return (samples / full_scale - (samples.dtype.kind == "u")).astype(np.float32)


class Downmix:
    """Adds the channels up, first turning over any that is wired out of phase with the loudest."""

    MEMORY_SECONDS = 2.0
    OPPOSED = 0.4

    def __init__(self, sample_rate: float) -> None:
        self._memory_samples = self.MEMORY_SECONDS * sample_rate
        self._covariance = np.zeros((0, 0))
        self._signs = np.ones(0, np.float32)

    def __call__(self, samples: np.ndarray) -> np.ndarray:
        """(samples, channels) to finite (samples,)."""
        if len(samples) and not (samples.min() >= -CEILING and samples.max() <= CEILING):
            samples = np.clip(np.nan_to_num(samples, posinf=0, neginf=0), -CEILING, CEILING)
        channels = samples.shape[1]
        if channels == 1 or not len(samples):
            return samples[:, 0]
        if channels != len(self._signs):
            self._covariance, self._signs = np.zeros((channels, channels)), np.full(channels, 1 / channels, np.float32)
        slopes = samples[8::8] - samples[:-8:8]  # differences, so that a DC offset is no correlation
        self._covariance *= math.exp(-len(samples) / self._memory_samples)
        self._covariance += slopes.T @ slopes
        power = self._covariance.diagonal()
        loudest = power.argmax()
        agreement = self._covariance[loudest] * self._signs * (self._signs[loudest] * channels**2)
        self._signs[agreement < -self.OPPOSED * np.sqrt(power * power[loudest])] *= -1
        return np.asarray(samples @ self._signs)

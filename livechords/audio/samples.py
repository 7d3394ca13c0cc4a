"""Making any block of samples finite, floating-point and mono."""

import math
import numbers
from collections.abc import Iterator
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from livechords.errors import SettingError

LOWEST_RATE = 4000
HIGHEST_RATE = 768_000
MOST_CHANNELS = 256
CEILING = 2.0
"""Louder samples are clipped at first, so that one wild value cannot deafen the gain control."""
SAMPLES_PER_DOUBLING = 500
"""The ceiling doubles once so many have reached it, since floating-point audio may truly be that loud."""
LOUDEST = 2.0**32
FEWEST_SUSPECT_CHANNELS = 16
SHAPES = "(samples,) or (samples, channels)"


def check_format(sample_rate: float, channels: int = 1) -> None:
    if not isinstance(sample_rate, numbers.Real) or not LOWEST_RATE <= sample_rate <= HIGHEST_RATE:
        raise SettingError(
            f"a sample rate of {sample_rate!r:.40} is not supported; use {LOWEST_RATE} to {HIGHEST_RATE} Hz"
        )
    if not 1 <= channels <= MOST_CHANNELS:
        raise SettingError(f"{channels} channels are not supported; give 1 to {MOST_CHANNELS}, as (samples, channels)")


def as_float(block: ArrayLike, known_channels: int = 0) -> np.ndarray:
    """A float32 copy of shape (samples, channels). Integers mean what they mean in a WAV file.

    A block far wider than it is long is taken to be channels-first, and refused, unless it has `known_channels`.
    """
    try:
        samples = np.asarray(block)
    except (ValueError, TypeError, RuntimeError) as error:
        raise SettingError(f"this audio is not an even array of numbers; give one of shape {SHAPES}") from error
    if samples.ndim not in (1, 2) or samples.dtype.kind not in "fiu":
        raise SettingError(f"audio of {samples.dtype} {samples.shape} is not possible; give numbers of shape {SHAPES}")
    if samples.ndim == 1:
        samples = samples[:, None]
    elif len(samples) and samples.shape[1] != known_channels:
        _check_channels(*samples.shape)
    if samples.dtype == np.float32:
        return samples.copy()
    if samples.dtype.kind == "f":
        return np.clip(samples, -LOUDEST, LOUDEST).astype(np.float32)
    # No WAV holds 64-bit integers: those are Python's own, which the wave and struct modules give for 16-bit audio.
    bits = 16 if samples.itemsize == 8 else 8 * samples.itemsize
    offset = 1 if samples.dtype.kind == "u" else 0
    return (samples / 2.0 ** (bits - 1) - offset).astype(np.float32)


def _check_channels(length: int, channels: int) -> None:
    if channels >= max(FEWEST_SUSPECT_CHANNELS, 4 * length):
        raise SettingError(
            f"audio of shape {(length, channels)} looks channels-first; give (samples, channels), as block.T is"
        )
    check_format(LOWEST_RATE, channels)


class AudioArray:
    """Samples in memory, read as an AudioFile is."""

    title = ""

    def __init__(self, samples: ArrayLike, sample_rate: float) -> None:
        check_format(sample_rate)
        self._samples = as_float(samples)
        self.sample_rate = sample_rate

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        """There is nothing to close."""

    def blocks(self, seconds: float) -> Iterator[np.ndarray]:
        size = max(1, round(seconds * self.sample_rate))
        for start in range(0, len(self._samples), size):
            yield self._samples[start : start + size]


class Downmix:
    """Averages the channels, first turning over any that is wired out of phase with the loudest."""

    MEMORY_SECONDS = 2.0
    OPPOSED_CORRELATION = -0.4
    STRIDE = 8
    """A sample in eight is enough to tell a phase by."""

    def __init__(self, sample_rate: float) -> None:
        self._memory_samples = self.MEMORY_SECONDS * sample_rate
        self._ceiling = CEILING
        self._clipped_samples = 0
        self._covariance = np.zeros((0, 0))
        self._weights = np.ones(0, np.float32)

    def __call__(self, samples: np.ndarray) -> np.ndarray:
        """(samples, channels) to finite (samples,)."""
        if not len(samples):
            return np.zeros(0, np.float32)
        if not np.abs(samples).max() <= self._ceiling:  # true of NaN too
            samples = self._clipped(np.nan_to_num(samples, posinf=0, neginf=0))
        if samples.shape[1] == 1:
            return samples[:, 0]
        self._follow_phases(samples)
        return samples @ self._weights

    def _clipped(self, samples: np.ndarray) -> np.ndarray:
        parts = []
        while len(samples):
            too_loud = np.flatnonzero(np.abs(samples).max(axis=1) > self._ceiling)
            allowed = SAMPLES_PER_DOUBLING - self._clipped_samples
            doubles = len(too_loud) >= allowed and self._ceiling < LOUDEST
            end = too_loud[allowed - 1] + 1 if doubles else len(samples)
            parts.append(np.clip(samples[:end], -self._ceiling, self._ceiling))
            samples = samples[end:]
            self._ceiling *= 2 if doubles else 1
            self._clipped_samples = 0 if doubles else self._clipped_samples + len(too_loud)
        return np.concatenate(parts)

    def _follow_phases(self, samples: np.ndarray) -> None:
        channels = samples.shape[1]
        if channels != len(self._weights):
            self._covariance = np.zeros((channels, channels))
            self._weights = np.full(channels, 1 / channels, np.float32)
        # Differences, so that a DC offset is no correlation.
        slopes = samples[self.STRIDE :: self.STRIDE] - samples[: -self.STRIDE : self.STRIDE]
        self._covariance *= math.exp(-len(samples) / self._memory_samples)
        self._covariance += slopes.T @ slopes
        power = self._covariance.diagonal()
        loudest = power.argmax()
        signs = np.sign(self._weights * self._weights[loudest])
        opposed = self._covariance[loudest] * signs < self.OPPOSED_CORRELATION * np.sqrt(power * power[loudest])
        self._weights[opposed] *= -1

"""Dropping the samples that the spectrogram's highest band has no use for, which makes its FFTs small."""

import math

import numpy as np

RATE_PER_HIGHEST_HZ = 3.2
TAPS_PER_OUTPUT = 10
KAISER_BETA = 5.7
"""With these, what would alias into the bands is 60 dB down, and the filter delays the sound by half a millisecond."""


class Decimator:
    """A streaming low-pass filter that keeps one sample in a power of two.

    It is ours because resampling libraries hold back tens of milliseconds of sound.
    """

    def __init__(self, sample_rate: float, highest_hz: float) -> None:
        spare_octaves = math.floor(math.log2(sample_rate / (RATE_PER_HIGHEST_HZ * highest_hz)))
        self.factor: int = 2 ** max(0, spare_octaves)
        self.rate = sample_rate / self.factor
        length = TAPS_PER_OUTPUT * self.factor + 1
        taps = np.sinc((np.arange(length) - length // 2) / self.factor) * np.kaiser(length, KAISER_BETA)
        # The filter is laid out in rows of one output's worth of input, so that a matrix product applies it.
        padded = np.pad(taps / taps.sum(), (self.factor - 1, 0))
        self._tap_rows = padded.reshape(-1, self.factor).astype(np.float32)
        self._kept = np.zeros(TAPS_PER_OUTPUT * self.factor, np.float32)

    def decimate(self, samples: np.ndarray) -> np.ndarray:
        """One output for each `factor` samples, counted from the start of the stream."""
        if self.factor == 1:
            return samples
        audio = np.concatenate((self._kept, samples))
        rows = len(audio) // self.factor
        count = rows - TAPS_PER_OUTPUT
        self._kept = audio[count * self.factor :]
        products = self._tap_rows @ audio[: rows * self.factor].reshape(rows, self.factor).T
        # Output n is the sum of products[row, n + row].
        strides = (products.strides[0] + products.itemsize, products.itemsize)
        diagonals = np.ndarray((len(products), count), np.float32, products.data, strides=strides)
        return np.add.reduce(diagonals, axis=0)

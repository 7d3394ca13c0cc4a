"""Dropping the samples that the spectrogram's highest band has no use for, which makes its FFTs small."""

import math

import numpy as np

RATE_PER_HIGHEST_HZ = 3.2
TAPS_PER_OUTPUT = 10
KAISER_BETA = 5.7
"""With these, what would alias into the bands is 60 dB down, and the filter delays the sound by half a millisecond."""


class Decimator:
    def __init__(self, sample_rate: float, highest_hz: float) -> None:
        self._factor = 2 ** max(0, math.floor(math.log2(sample_rate / (RATE_PER_HIGHEST_HZ * highest_hz))))
        self.rate = sample_rate / self._factor
        length = TAPS_PER_OUTPUT * self._factor + 1
        taps = np.sinc((np.arange(length) - length // 2) / self._factor) * np.kaiser(length, KAISER_BETA)
        self._taps = (taps / taps.sum()).astype(np.float32)
        self._kept = np.zeros(length - self._factor, np.float32)

    def __call__(self, samples: np.ndarray) -> np.ndarray:
        if self._factor == 1:
            return samples
        audio = np.concatenate((self._kept, samples))
        count = (len(audio) - len(self._taps)) // self._factor + 1
        self._kept = audio[count * self._factor :]
        strides = (self._factor * audio.itemsize, audio.itemsize)
        return np.einsum(
            "ij,j", np.ndarray((count, len(self._taps)), np.float32, audio.data, strides=strides), self._taps
        )

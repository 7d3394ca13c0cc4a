"""The spectrogram's two filters: one lowers the sample rate, and one turns a window of sound into bands."""

import math

import numpy as np

RATE_PER_HIGHEST_HZ = 3.2
TAPS_PER_OUTPUT = 10
KAISER_BETA = 5.7
"""With these, what would alias into the bands is 60 dB down, and the filter delays the sound by half a millisecond."""

WINDOW_SUM = 4096.0
"""Magnitudes are scaled as if every window summed to this, as the paper's does at 44.1 kHz."""
BANDS_PER_BLOCK = 36
"""The matrix from bins to bands is nearly all zeros, so only the blocks along its diagonal are kept."""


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


def leaning_window(length: int, fall: int) -> np.ndarray:
    """A raised cosine that peaks `fall` samples before its end."""
    turn = np.interp(np.arange(length), (0, length - fall, length), (0, 0.5, 1))
    return np.sin(np.pi * turn) ** 2


class Filterbank:
    """Windows the sound, takes an FFT of `size` samples, and sums its magnitudes under triangles.

    Band k rises from `edges[k]` to `edges[k + 1]` and falls to `edges[k + 2]`, all in FFT bins. `height` is each
    triangle's; with None, each has an area of 1.
    """

    def __init__(self, window: np.ndarray, size: int, edges: np.ndarray, height: float | None) -> None:
        self.length = len(window)
        self._size = size
        # numpy transforms in single precision only when it is asked to divide by the size, so the window makes up.
        self._window = (window * size * WINDOW_SUM / window.sum()).astype(np.float32)
        weights = _triangles(edges, size // 2 + 1, height)
        self._blocks = []
        for first in range(0, weights.shape[1], BANDS_PER_BLOCK):
            block = weights[:, first : first + BANDS_PER_BLOCK]
            used = np.flatnonzero(block.any(axis=1))
            bins = slice(used[0], used[-1] + 1) if len(used) else slice(0, 1)
            self._blocks.append((bins, block[bins].copy()))
        self._bin_count = max(bins.stop for bins, _ in self._blocks)

    def magnitudes(self, audio: np.ndarray, ends: list[int]) -> np.ndarray:
        """A row of bands for the window that stops at each of `ends`."""
        windowed = np.zeros((len(ends), self._size), np.float32)
        for row, end in enumerate(ends):
            np.multiply(audio[end - self.length : end], self._window, out=windowed[row, : self.length])
        spectrum = np.fft.rfft(windowed, norm="forward")
        sizes = np.abs(spectrum[:, : self._bin_count])
        return np.concatenate([sizes[:, bins].dot(block) for bins, block in self._blocks], axis=1)


def _triangles(edges: np.ndarray, bins: int, height: float | None) -> np.ndarray:
    """(bins, bands). A triangle reaches at least one bin to either side."""
    weights = np.zeros((bins, len(edges) - 2), np.float32)
    for band, (low, centre, high) in enumerate(zip(edges, edges[1:], edges[2:], strict=False)):
        corners = (min(low, centre - 1), centre, max(high, centre + 1))
        taken = np.arange(math.floor(corners[0]) + 1, math.ceil(corners[2]))
        triangle = np.interp(taken, corners, (0, 1, 0))
        triangle *= 1 / triangle.sum() if height is None else height
        exists = (taken >= 0) & (taken < bins)
        weights[taken[exists], band] = triangle[exists]
    return weights

"""The spectrogram's two filters: one lowers the sample rate, and one turns a window of sound into bands."""

import math
from functools import cache

import numpy as np

RATE_PER_HIGHEST_HZ = 3.2
TAPS_PER_OUTPUT = 10
KAISER_BETA = 5.7
"""With these, what would alias into the bands is 60 dB down, and the filter delays the sound by half a millisecond."""

OUTPUTS_PER_ROW = 16
WINDOW_SUM = 4096.0
"""Magnitudes are scaled as if every window summed to this, as the paper's does at 44.1 kHz."""
BANDS_PER_BLOCK = 14
"""The matrix from bins to bands is nearly all zeros, so only the blocks along its diagonal are kept."""


class Decimator:
    """A streaming low-pass filter that keeps one sample in a power of two.

    It is ours because resampling libraries hold back tens of milliseconds of sound.
    """

    def __init__(self, sample_rate: float, highest_hz: float) -> None:
        spare_octaves = math.floor(math.log2(sample_rate / (RATE_PER_HIGHEST_HZ * highest_hz)))
        self.factor: int = 2 ** max(0, spare_octaves)
        self.rate = sample_rate / self.factor
        self._to_own, self._to_previous = np.split(_low_pass(self.factor), 2)
        self._kept = np.zeros(TAPS_PER_OUTPUT * self.factor, np.float32)
        self._padding = np.zeros(2 * len(self._to_own), np.float32)

    def decimate(self, samples: np.ndarray) -> np.ndarray:
        """One output for each `factor` samples, counted from the start of the stream."""
        if self.factor == 1:
            return samples
        known = len(self._kept) + len(samples)
        count = known // self.factor - TAPS_PER_OUTPUT
        audio = np.concatenate((self._kept, samples, self._padding))
        self._kept = audio[count * self.factor : known]
        width = len(self._to_own)
        rows = audio[: len(audio) // width * width].reshape(-1, width)
        outputs = rows[:-1].dot(self._to_own)
        outputs += rows[1:].dot(self._to_previous)
        return outputs.ravel()[:count]


@cache
def _low_pass(factor: int) -> np.ndarray:
    """The filter as a matrix, from two rows of samples to the outputs of the first row."""
    length = TAPS_PER_OUTPUT * factor + 1
    taps = np.sinc((np.arange(length) - length // 2) / factor) * np.kaiser(length, KAISER_BETA)
    matrix = np.zeros((2 * OUTPUTS_PER_ROW * factor, OUTPUTS_PER_ROW), np.float32)
    for output in range(OUTPUTS_PER_ROW):
        matrix[(output + 1) * factor - 1 :][:length, output] = taps / taps.sum()
    return matrix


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
        self._lone = _LoneWindow.of(self._window / size, size, weights[: self._bin_count])

    def magnitudes(self, audio: np.ndarray, ends: list[int]) -> np.ndarray:
        """A row of bands for the window that stops at each of `ends`."""
        if len(ends) == 1 and self._lone and ends[0] >= self._lone.length:
            return self._lone.magnitudes(audio, ends[0])[None]
        windowed = np.zeros((len(ends), self._size), np.float32)
        for row, end in enumerate(ends):
            np.multiply(audio[end - self.length : end], self._window, windowed[row, : self.length])
        sizes = np.abs(np.fft.rfft(windowed, norm="forward")[:, : self._bin_count])
        return np.concatenate([sizes[:, bins].dot(block) for bins, block in self._blocks], axis=1)


class _LoneWindow:
    """The same bands for one window, as live tracking needs them, in half the time.

    numpy plans an FFT afresh at each call, which for one window takes longer than the transform. This is one step of
    Cooley and Tukey's method instead, as two small matrix products, and it finds only the bins that the bands use.
    """

    def __init__(self, window: np.ndarray, size: int, weights: np.ndarray, columns: int) -> None:
        rows = size // columns
        self._window = np.pad(window, (-len(window) % columns, 0)).reshape(-1, columns)
        self.length = self._window.size
        # Bin k is at row k // rows and column k % rows of the result. The sound is real, so bin -k may stand for it.
        bands, bins = weights.T.nonzero()
        high, low = np.divmod(np.where(bins % rows <= rows // 2, bins, -bins), rows)
        lows = np.arange(rows // 2 + 1)
        self._first = _waves(np.arange(len(self._window)), lows, rows).view(np.float32)
        self._twiddles = _waves(np.arange(columns), lows, size)
        self._second = _waves(np.arange(high.min(), high.max() + 1), np.arange(columns), columns)
        self._places = (high - high.min()) * len(lows) + low
        self._weights = weights[bins, bands]
        self._band_starts = np.searchsorted(bands, np.arange(weights.shape[1]))

    @classmethod
    def of(cls, window: np.ndarray, size: int, weights: np.ndarray) -> "_LoneWindow | None":
        """None unless the size has a factor near its square root, and every band has a bin."""
        columns = max(factor for factor in range(1, math.isqrt(size) + 1) if size % factor == 0)
        return cls(window, size, weights, columns) if 4 * columns**2 >= size and weights.any(axis=0).all() else None

    def magnitudes(self, audio: np.ndarray, end: int) -> np.ndarray:
        windowed = audio[end - self.length : end].reshape(self._window.shape) * self._window
        partial = windowed.T.dot(self._first).view(np.complex64)
        partial *= self._twiddles
        sizes = np.abs(self._second.dot(partial)).take(self._places)
        sizes *= self._weights
        return np.add.reduceat(sizes, self._band_starts)


def _waves(rows: np.ndarray, columns: np.ndarray, period: int) -> np.ndarray:
    return np.exp(-2j * np.pi / period * np.outer(rows, columns)).astype(np.complex64)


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

"""One window of sound to the magnitudes of some triangular bands."""

import math

import numpy as np

WINDOW_SUM = 4096.0
"""Magnitudes are scaled as if every window summed to this, as the paper's does at 44.1 kHz."""


def leaning_window(length: int, fall: int) -> np.ndarray:
    """A raised cosine that peaks `fall` samples before its end."""
    turn = np.interp(np.arange(length), (0, length - fall, length), (0, 0.5, 1))
    return np.sin(np.pi * turn) ** 2


class Filterbank:
    """Windows the sound, takes an FFT of `size` samples, and sums its magnitudes under triangles.

    Band k rises from `edges[k]` to `edges[k + 1]` and falls to `edges[k + 2]`, all in FFT bins. A band takes so few
    bins that listing them is faster than a matrix. `height` is each triangle's; with None, each has an area of 1.
    """

    def __init__(self, window: np.ndarray, size: int, edges: np.ndarray, height: float | None) -> None:
        self.length = len(window)
        self._size = size
        # numpy transforms in single precision only when it is asked to divide by the size, so the window makes up.
        self._window = (window * size * WINDOW_SUM / window.sum()).astype(np.float32)
        bins = []
        weights = []
        for low, centre, high in zip(edges, edges[1:], edges[2:], strict=False):
            corners = (min(low, centre - 1), centre, max(high, centre + 1))
            taken = np.arange(math.floor(corners[0]) + 1, math.ceil(corners[2]))
            triangle = np.interp(taken, corners, (0, 1, 0))
            triangle *= 1 / triangle.sum() if height is None else height
            existing = np.clip(taken, 0, size // 2)
            bins.append(existing)
            weights.append(np.where(existing == taken, triangle, 0))
        self._band_starts = np.cumsum([0] + [len(band) for band in bins[:-1]])
        self._bins = np.concatenate(bins)
        self._weights = np.concatenate(weights).astype(np.float32)
        self._bin_count = int(self._bins.max()) + 1

    def magnitudes(self, audio: np.ndarray, ends: list[int]) -> np.ndarray:
        """A row of bands for the window that stops at each of `ends`."""
        windowed = np.zeros((len(ends), self._size), np.float32)
        for row, end in enumerate(ends):
            np.multiply(audio[end - self.length : end], self._window, out=windowed[row, : self.length])
        spectrum = np.fft.rfft(windowed, norm="forward")
        taken = np.abs(spectrum[:, : self._bin_count]).take(self._bins, axis=1)
        taken *= self._weights
        return np.add.reduceat(taken, self._band_starts, axis=1)

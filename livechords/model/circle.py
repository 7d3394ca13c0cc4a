"""A convolution around the twelve roots, by Fourier's way, which takes a quarter of the arithmetic."""

import numpy as np

_ANGLES = 2 * np.pi * np.arange(12) / 12
_UNSCALED = [np.ones(12), np.cos(6 * _ANGLES), *(wave(k * _ANGLES) for k in range(1, 6) for wave in (np.cos, np.sin))]
_WAVES = np.array([wave / np.linalg.norm(wave) for wave in _UNSCALED], np.float32)
"""An orthonormal basis, in pairs. Turning the circle mixes a wave only with the other of its pair."""
_PAIRS = np.arange(12).reshape(6, 2).repeat(2, axis=0)
_TO_PAIRS = _WAVES[_PAIRS.ravel()]
_TURNS = np.array([_WAVES @ np.roll(np.eye(12), steps, axis=1) @ _WAVES.T for steps in range(12)], np.float32)
_TURNS_IN_PAIRS = np.take_along_axis(_TURNS, _PAIRS[None], axis=2)


class CircularConvolution:
    """`matrix` is (12 * inputs, outputs): for the root itself, and then each one above it."""

    def __init__(self, matrix: np.ndarray) -> None:
        by_pair = _TURNS_IN_PAIRS.reshape(12, -1).T @ matrix.reshape(12, -1)
        self._by_wave = by_pair.reshape(12, -1, matrix.shape[1])

    def __call__(self, values: np.ndarray) -> np.ndarray:
        """(frames, 12, inputs) to (frames, 12, outputs)."""
        frames = len(values)
        pairs = _TO_PAIRS.dot(values.swapaxes(0, 1).reshape(12, -1))
        pairs = pairs.reshape(12, 2, frames, -1).swapaxes(1, 2).reshape(12, frames, -1)
        by_root = _WAVES.T.dot((pairs @ self._by_wave).reshape(12, -1))
        return by_root.reshape(12, frames, -1).swapaxes(0, 1)

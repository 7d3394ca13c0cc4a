"""The few parts that the numpy networks are built from.

On one frame, the calls cost more than the arithmetic. So they use `dot`, which is quicker to call than `@`.
"""

from collections import deque

import numpy as np

from livechords.model.tensor_files import Arrays

_ZERO = np.zeros((), np.float32)
"""numpy takes longer to convert a plain 0 than to rectify a frame."""

_ANGLES = 2 * np.pi * np.arange(12) / 12
_UNSCALED = [np.ones(12), np.cos(6 * _ANGLES), *(wave(k * _ANGLES) for k in range(1, 6) for wave in (np.cos, np.sin))]
_WAVES = np.array([wave / np.linalg.norm(wave) for wave in _UNSCALED], np.float32)
"""An orthonormal basis, in pairs. Turning the circle mixes a wave only with the other of its pair."""
_PAIRS = np.arange(12).reshape(6, 2).repeat(2, axis=0)
_TO_PAIRS = _WAVES[_PAIRS.ravel()]
_TURNS = np.array([_WAVES @ np.roll(np.eye(12), steps, axis=1) @ _WAVES.T for steps in range(12)], np.float32)
_TURNS_IN_PAIRS = np.take_along_axis(_TURNS, _PAIRS[None], axis=2)


def matrix(weights: Arrays, layer: str) -> np.ndarray:
    """A layer's weights as (inputs, outputs), ready to stand on the right of a product."""
    return np.ascontiguousarray(weights[f"{layer}.weight"].T)


def rectify(values: np.ndarray) -> np.ndarray:
    """ReLU, in place. On a large array clip is much the faster, and on a small one it is the slower."""
    if values.size > 8192:
        return values.clip(0, np.inf, out=values)
    return np.maximum(values, _ZERO, out=values)


def softmax(logits: np.ndarray, axis: int = -1) -> np.ndarray:
    powers = np.exp(logits - np.maximum.reduce(logits, axis, keepdims=True))
    powers /= np.add.reduce(powers, axis, keepdims=True)
    return powers


def sigmoid(logits: np.ndarray) -> np.ndarray:
    return 0.5 + 0.5 * np.tanh(0.5 * logits)


class Linear:
    def __init__(self, weights: Arrays, layer: str) -> None:
        self._matrix = matrix(weights, layer)
        self._bias = weights[f"{layer}.bias"]
        self.inputs, self.outputs = self._matrix.shape

    def __call__(self, values: np.ndarray) -> np.ndarray:
        """Any array whose rows of `inputs` lie in order, to (rows, outputs)."""
        product = values.reshape(-1, self.inputs).dot(self._matrix)
        product += self._bias
        return product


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


class DelayLine:
    """Gives back the rows that it was given `delay` rows earlier, with zeros before the first.

    It keeps the very arrays that it is given, so the caller must not change them.
    """

    def __init__(self, delay: int, width: int) -> None:
        self._kept = deque([np.zeros((delay, width), np.float32)])

    def exchange(self, rows: np.ndarray) -> np.ndarray:
        self._kept.append(rows)
        earlier = self._kept.popleft()
        while len(earlier) < len(rows):
            earlier = np.concatenate((earlier, self._kept.popleft()))
        if len(earlier) == len(rows):
            return earlier
        self._kept.appendleft(earlier[len(rows) :])
        return earlier[: len(rows)]


class Weigher:
    """The small network of the song memory. `networks/trainable.py` has it in torch, and explains it."""

    def __init__(self, weights: Arrays) -> None:
        self._own, self._shared, self._again, self._rivals = (
            matrix(weights, name) for name in ("own", "shared", "again", "rivals")
        )
        self._first_bias = weights["own.bias"] + weights["shared.bias"]
        self._second_bias = weights["again.bias"] + weights["rivals.bias"]
        self._head = weights["heads.weight"][0]

    def weigh(self, by_state: np.ndarray, shared: np.ndarray) -> np.ndarray:
        """One frame's (features, states) and (features,) to a probability for each state."""
        hidden = by_state.T.dot(self._own)
        hidden += shared.dot(self._shared) + self._first_bias
        rivals = np.maximum.reduce(rectify(hidden), axis=0)
        hidden = hidden.dot(self._again)
        hidden += rivals.dot(self._rivals) + self._second_bias
        return softmax(by_state[0] + rectify(hidden).dot(self._head))

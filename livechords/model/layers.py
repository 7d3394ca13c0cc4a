"""The few parts that the numpy networks are built from."""

import numpy as np

from livechords.model.tensor_files import Arrays


def matrix(weights: Arrays, layer: str) -> np.ndarray:
    """A layer's weights as (inputs, outputs), ready to stand on the right of a product."""
    return np.ascontiguousarray(weights[f"{layer}.weight"].T)


def rectify(values: np.ndarray) -> np.ndarray:
    """ReLU, in place. On a large array clip is much the faster, and on a small one it is the slower."""
    if values.size > 8192:
        return values.clip(0, np.inf, out=values)
    return np.maximum(values, 0, out=values)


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
        product = values.reshape(-1, self.inputs) @ self._matrix
        product += self._bias
        return product


class DelayLine:
    """Gives back the rows that it was given `delay` rows earlier, with zeros before the first."""

    def __init__(self, delay: int, row_shape: tuple[int, ...]) -> None:
        self._ring = np.zeros((delay, *row_shape), np.float32)
        self._oldest = 0

    def exchange(self, rows: np.ndarray) -> np.ndarray:
        ring = self._ring
        if len(rows) == 1:
            earlier = ring[self._oldest : self._oldest + 1].copy()
            ring[self._oldest] = rows[0]
            self._oldest = (self._oldest + 1) % len(ring)
            return earlier
        joined = np.concatenate((ring[self._oldest :], ring[: self._oldest], rows))
        ring[:] = joined[len(rows) :]
        self._oldest = 0
        return joined[: len(rows)]

"""The few parts that the numpy networks are built from.

On one frame, the calls cost more than the arithmetic. So they use `dot`, which is quicker to call than `@`.
"""

from collections import deque
from itertools import islice

import numpy as np

from livechords.model.tensor_files import Arrays

_ZERO = np.zeros((), np.float32)
"""numpy takes longer to convert a plain 0 than to rectify a frame."""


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


class DelayLine:
    """Gives back the rows that it was given `delay` rows earlier, with zeros before the first.

    It keeps those very rows, so the caller must not change them.
    """

    def __init__(self, delay: int, row_shape: tuple[int, ...]) -> None:
        self._rows = deque(np.zeros((delay, *row_shape), np.float32), maxlen=delay)

    def exchange(self, rows: np.ndarray) -> np.ndarray:
        if len(rows) == 1:
            earlier = self._rows[0][None]
            self._rows.append(rows[0])
            return earlier
        delay = len(self._rows)
        earlier = np.concatenate((list(islice(self._rows, len(rows))), rows[:-delay]))
        self._rows.extend(rows[-delay:])
        return earlier

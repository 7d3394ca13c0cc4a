"""The beat network in numpy. `networks/beats.py` is the same network in torch, and explains it."""

import numpy as np

from livechords.model.beat_file import BeatModel
from livechords.model.layers import Linear, rectify
from livechords.model.tensor_files import Arrays, under


class _Lstm:
    """A sigmoid is half a tanh of half its input, plus a half, so one tanh serves all four gates."""

    def __init__(self, weights: Arrays, batch: int) -> None:
        channels = weights["weight_hh_l0"].shape[1]
        halves = np.repeat(np.array([0.5, 0.5, 1, 0.5], np.float32), channels)
        joined = np.concatenate((weights["weight_ih_l0"], weights["weight_hh_l0"]), axis=1)
        self._matrix = np.ascontiguousarray(joined.T * halves)
        self._bias = (weights["bias_ih_l0"] + weights["bias_hh_l0"]) * halves
        self._scales = halves
        self._offsets = 1 - halves
        self._output = np.zeros((batch, channels), np.float32)
        self._cell = np.zeros((batch, channels), np.float32)

    def step(self, inputs: np.ndarray) -> np.ndarray:
        """(batch, inputs) to (batch, channels)."""
        gates = np.concatenate((inputs, self._output), axis=1) @ self._matrix
        gates += self._bias
        np.tanh(gates, out=gates)
        gates *= self._scales
        gates += self._offsets
        entering, keeping, candidate, leaving = gates.reshape(len(gates), 4, -1).swapaxes(0, 1)
        self._cell = keeping * self._cell + entering * candidate
        self._output = leaving * np.tanh(self._cell)
        return self._output


class BeatRuntime:
    """One run of the network, over a batch of streams."""

    def __init__(self, model: BeatModel, batch: int = 1) -> None:
        self._weights = model.weights
        self._encode = Linear(model.weights, "encode")
        self._first = _Lstm(under("first.", model.weights), batch)
        self._second = _Lstm(under("second.", model.weights), batch)
        self._heads = Linear(model.weights, "heads_live")

    def live(self, inputs: np.ndarray) -> np.ndarray:
        """One frame: (batch, inputs) to (batch, OUTPUTS)."""
        return self._heads(np.concatenate(self._count(rectify(self._encode(inputs))), axis=1))

    def with_hindsight(self, inputs: np.ndarray) -> np.ndarray:
        """All the frames: (time, batch, inputs) to (time, batch, OUTPUTS)."""
        time, batch, _ = inputs.shape
        encoded = rectify(self._encode(inputs)).reshape(time, batch, -1)
        second = np.stack([self._count(frame)[1] for frame in encoded])
        backward = _Lstm(under("backward_in_time.", self._weights), batch)
        later = np.stack([backward.step(frame) for frame in np.concatenate((encoded, second), axis=2)[::-1]])
        joined = rectify(Linear(self._weights, "join")(np.concatenate((second, later[::-1]), axis=2)))
        return Linear(self._weights, "heads_hindsight")(joined).reshape(time, batch, -1)

    def _count(self, encoded: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        first = self._first.step(encoded)
        return first, self._second.step(first + encoded)

"""The recurrent network of beats and of keys, in numpy. `networks/recurrent.py` has it in torch, and explains it."""

import numpy as np

from livechords.model.layers import Linear, rectify
from livechords.model.tensor_files import Arrays, under

FRAMES_AT_ONCE = 32


class _Lstm:
    """A sigmoid is half a tanh of half its input, plus a half, so one tanh serves all four gates."""

    def __init__(self, weights: Arrays, batch: int) -> None:
        channels = weights["weight_hh_l0"].shape[1]
        halves = np.repeat(np.array([0.5, 0.5, 1, 0.5], np.float32), channels)
        self._from_inputs = np.ascontiguousarray(weights["weight_ih_l0"].T * halves)
        self._from_output = np.ascontiguousarray(weights["weight_hh_l0"].T * halves)
        self._bias = (weights["bias_ih_l0"] + weights["bias_hh_l0"]) * halves
        self._scales = np.tile(halves, (batch, 1))
        self._offsets = 1 - self._scales
        self._columns = [slice(start, start + channels) for start in range(0, 4 * channels, channels)]
        self._output = np.zeros((batch, channels), np.float32)
        self._cell = np.zeros((batch, channels), np.float32)

    def run(self, inputs: np.ndarray) -> np.ndarray:
        """(time, batch, inputs) to (time, batch, channels)."""
        outputs = np.empty((len(inputs), *self._output.shape), np.float32)
        for start in range(0, len(inputs), FRAMES_AT_ONCE):
            some = inputs[start : start + FRAMES_AT_ONCE]
            pushes = some.reshape(-1, inputs.shape[2]).dot(self._from_inputs)
            pushes += self._bias
            for frame, push in enumerate(pushes.reshape(len(some), *self._scales.shape), start):
                outputs[frame] = self._step(push)
        return outputs

    def _step(self, push: np.ndarray) -> np.ndarray:
        gates = self._output.dot(self._from_output)
        gates += push
        np.tanh(gates, out=gates)
        gates *= self._scales
        gates += self._offsets
        entering, keeping, candidate, leaving = [gates[:, columns] for columns in self._columns]
        self._cell *= keeping
        self._cell += entering * candidate
        self._output = leaving * np.tanh(self._cell)
        return self._output


class RecurrentRuntime:
    """One run of the network, over a batch of streams. Both ways take (time, batch, inputs) and give logits."""

    def __init__(self, weights: Arrays, batch: int = 1) -> None:
        self._weights = weights
        self._encode = Linear(weights, "encode")
        self._first = _Lstm(under("first.", weights), batch)
        self._second = _Lstm(under("second.", weights), batch)
        self._heads = Linear(weights, "heads_live")

    def live(self, inputs: np.ndarray) -> np.ndarray:
        """The next few frames."""
        _, first, second = self._count(inputs)
        return self._heads(np.concatenate((first, second), axis=2)).reshape(*inputs.shape[:2], -1)

    def with_hindsight(self, inputs: np.ndarray) -> np.ndarray:
        """All the frames."""
        encoded, _, second = self._count(inputs)
        backward = _Lstm(under("backward_in_time.", self._weights), inputs.shape[1])
        later = backward.run(np.concatenate((encoded, second), axis=2)[::-1])
        joined = rectify(Linear(self._weights, "join")(np.concatenate((second, later[::-1]), axis=2)))
        return Linear(self._weights, "heads_hindsight")(joined).reshape(*inputs.shape[:2], -1)

    def _count(self, inputs: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        encoded = rectify(self._encode(inputs)).reshape(*inputs.shape[:2], -1)
        first = self._first.run(encoded)
        return encoded, first, self._second.run(first + encoded)

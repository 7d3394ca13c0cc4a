"""The network of `networks/weigher.py`, in numpy."""

import numpy as np

from livechords.model.layers import Linear, rectify, softmax
from livechords.model.tensor_files import Arrays


class Weigher:
    def __init__(self, weights: Arrays) -> None:
        self._own = Linear(weights, "own")
        self._shared = Linear(weights, "shared")
        self._again = Linear(weights, "again")
        self._rivals = Linear(weights, "rivals")
        self._head = weights["heads.weight"][0]

    def weigh(self, by_state: np.ndarray, shared: np.ndarray) -> np.ndarray:
        """One frame's (features, states) and (features,) to a probability for each state."""
        hidden = self._own(by_state.T)
        hidden += self._shared(shared)
        rivals = np.maximum.reduce(rectify(hidden), axis=0)
        hidden = self._again(hidden)
        hidden += self._rivals(rivals)
        return softmax(by_state[0] + rectify(hidden).dot(self._head))

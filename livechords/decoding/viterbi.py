"""Viterbi decoding with a fixed lag. With a lag as long as the sequence, it is the ordinary whole-sequence kind."""

from collections import deque

import numpy as np


class OnlineViterbi:
    """Settles each frame's state `lag_frames` after it, in memory that depends only on the lag.

    A change of state is binding: the paths that disagree with it are dropped, so going back costs a transition.
    Staying is not binding, so the evidence for a new state can build up over any number of frames.
    """

    def __init__(self, transitions: np.ndarray, initial: np.ndarray, final: np.ndarray, lag_frames: int) -> None:
        self._into = np.ascontiguousarray(transitions.T)
        self._final, self._lag_frames = final, lag_frames
        self._scores = initial
        self._candidates = np.empty_like(self._into)
        self._rows = np.arange(len(initial)) * len(initial)
        self._pointers: deque[bytes] = deque()
        """For each frame not yet settled, the state before each state on its best path.

        As bytes, since many small arrays would pin the heap between the network's large ones.
        """
        self._started = False
        self._settled: int | None = None

    def push(self, emissions: np.ndarray) -> int | None:
        """Take a frame in, and return the state of the frame `lag_frames` before it, if there is one."""
        np.add(self._into, self._scores, out=self._candidates)
        previous = self._candidates.argmax(axis=1)
        scores = (self._candidates.take(self._rows + previous) if self._started else self._scores) + emissions
        state = int(scores.argmax())
        self._scores, self._started = scores - scores[state], True  # relative to the best, so that they never grow
        self._pointers.append(previous.astype(np.uint8).tobytes())
        if len(self._pointers) <= self._lag_frames:
            return None
        self._pointers.popleft()
        for pointers in reversed(self._pointers):
            state = pointers[state]
        if state != self._settled:
            self._bind(state)
        return state

    def flush(self) -> list[int]:
        """The states of the frames not yet settled, given that the sequence ends here."""
        path = [int((self._scores + self._final).argmax())]
        while self._pointers:
            path.append(self._pointers.pop()[path[-1]])
        return path[-2::-1] if len(path) > 1 else []

    def _bind(self, state: int) -> None:
        ancestors = np.arange(len(self._scores), dtype=np.uint8)
        for pointers in reversed(self._pointers):
            ancestors = np.frombuffer(pointers, np.uint8)[ancestors]
        self._scores[ancestors != state] = -np.inf
        self._settled = state


def viterbi(emissions: np.ndarray, transitions: np.ndarray, initial: np.ndarray, final: np.ndarray) -> list[int]:
    """The best path through (time, states)."""
    decoder = OnlineViterbi(transitions, initial, final, len(emissions))
    for frame in emissions:
        decoder.push(frame)
    return decoder.flush()

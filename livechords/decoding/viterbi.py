"""Viterbi decoding with a fixed lag. With a lag as long as the sequence, it is the ordinary whole-sequence kind."""

from collections import deque

import numpy as np


class OnlineViterbi:
    """Settles each frame's state `lag_frames` after it, in memory that depends only on the lag.

    A change of state is binding: the paths that disagree with it are dropped, so going back costs a transition.
    Staying is not binding, so the evidence for a new state can build up over any number of frames.
    """

    def __init__(self, transitions: np.ndarray, initial: np.ndarray, final: np.ndarray, lag_frames: int) -> None:
        self._transitions_into = np.ascontiguousarray(transitions.T)
        self._final = final
        self._lag_frames = lag_frames
        self._scores = initial
        self._row_starts = np.arange(len(initial)) * len(initial)
        self._pointers: deque[bytes] = deque()
        """For each frame not yet settled, the state before each state on its best path.

        As bytes, since many small arrays would pin the heap between the network's large ones.
        """
        self._started = False
        self._settled: int | None = None

    def step(self, emissions: np.ndarray) -> int | None:
        """Take a frame in, and return the state of the frame `lag_frames` before it, if there is one."""
        candidates = self._transitions_into + self._scores
        previous = candidates.argmax(axis=1)
        reached = candidates.take(self._row_starts + previous) if self._started else self._scores
        scores = reached + emissions
        state = int(scores.argmax())
        self._scores = scores - scores[state]  # relative to the best, so that they never grow
        self._started = True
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
        state = int((self._scores + self._final).argmax())
        backwards = []
        while self._pointers:
            backwards.append(state)
            state = self._pointers.pop()[state]
        return backwards[::-1]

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
        decoder.step(frame)
    return decoder.flush()

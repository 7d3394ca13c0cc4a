"""The best that is known, so far, about each recent frame."""

import numpy as np

from livechords.decoding.evidence import EXTENSION_ROWS, Evidence

FIRST_ROOM_FRAMES = 256


class Hindsight:
    """Each head that looks further ahead writes over what the nearer ones said of its frame.

    It is indexed by the frames' numbers, and forgets those that its owner no longer needs.
    """

    def __init__(self, states: int, lookaheads: tuple[int, ...]) -> None:
        self._lookaheads = np.array(lookaheads)
        self._furthest = max(lookaheads)
        self._first_frame = -self._furthest
        rows = FIRST_ROOM_FRAMES + self._furthest
        self._triads = np.zeros((rows, states), np.float32)
        self._first_impressions = np.zeros((rows, states), np.float32)
        self._extensions = np.zeros((rows, EXTENSION_ROWS, 12), np.float32)
        self.frames = 0

    def add(self, triads: np.ndarray, extensions: np.ndarray, oldest_needed: int) -> None:
        """One frame of Evidence."""
        if self.frames - self._first_frame == len(self._triads):
            self._make_room(min(oldest_needed, self.frames - self._furthest))
        row = self.frames - self._first_frame
        self._triads[row - self._lookaheads] = triads
        self._first_impressions[row] = triads[0]
        self._extensions[row] = extensions
        self.frames += 1

    def triads(self, start: int, end: int) -> np.ndarray:
        """(frames, states)."""
        return self._triads[start - self._first_frame : end - self._first_frame]

    def first_impression(self, frame: int, state: int) -> float:
        return self._first_impressions.item(frame - self._first_frame, state)

    def extensions(self, frame: int) -> np.ndarray:
        return self._extensions[frame - self._first_frame]

    def everything(self) -> Evidence:
        """From frame 0, which is still there for as long as the decoder has settled nothing."""
        rows = slice(-self._first_frame, self.frames - self._first_frame)
        return Evidence(self._triads[rows, None], self._extensions[rows])

    def _make_room(self, oldest_needed: int) -> None:
        spare = max(0, oldest_needed - self._first_frame)
        self._triads = _doubled(self._triads[spare:])
        self._first_impressions = _doubled(self._first_impressions[spare:])
        self._extensions = _doubled(self._extensions[spare:])
        self._first_frame += spare


def _doubled(rows: np.ndarray) -> np.ndarray:
    larger = np.zeros((2 * len(rows), *rows.shape[1:]), rows.dtype)
    larger[: len(rows)] = rows
    return larger

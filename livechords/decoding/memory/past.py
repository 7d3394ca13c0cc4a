"""The last ten minutes of music, and how well each of their moments lines up with now."""

import numpy as np

from livechords.harmony.chord import MAJMIN_STATES

REMEMBERED_SECONDS = 610.0
LEAST_LAG_SECONDS = 1.4
"""Frames that were stored more recently are still the same moment, and cannot be matches."""
KEPT_SHARES = (0.85, 0.95, 0.985)
"""How much of its score an alignment carries over from frame to frame: for a beat, a bar and a phrase, roughly."""
SLIP_COST = 0.5
"""In likeness, for skipping or repeating a frame. This is what lets the tempo give."""
UNLIKE = -1.0


class Past:
    """A ring of frames, each with its description and what hindsight said of it.

    `scores[k, u]` is the likeness of the music up to now and the music up to frame u, along the best path between
    them, fading at the k-th rate. Only the newest row of that table is kept, so a frame's cost has a ceiling.
    """

    def __init__(self, description_size: int, hop_seconds: float) -> None:
        self.capacity = round(REMEMBERED_SECONDS / hop_seconds)
        self._descriptions = np.zeros((self.capacity, description_size), np.float32)
        self.triads = np.zeros((self.capacity, MAJMIN_STATES), np.float32)
        self._recent_frames = round(LEAST_LAG_SECONDS / hop_seconds)
        self._kept = np.array(KEPT_SHARES, np.float32)[:, None] ** np.float32(hop_seconds / 0.05)
        self.scale = 1 - self._kept
        """Turns the scores, which are sums, into means."""
        self._unlike = UNLIKE / self.scale
        self._scores = np.zeros((len(KEPT_SHARES), self.capacity + 2), np.float32)
        """With two more columns in front, so that each frame has two before it."""
        self.stored = 0
        """How many frames have ever been stored."""

    @property
    def size(self) -> int:
        return min(self.stored, self.capacity)

    @property
    def has_matches(self) -> bool:
        return self.stored > self._recent_frames

    @property
    def scores(self) -> np.ndarray:
        return self._scores[:, 2 : 2 + self.size]

    def store(self, description: np.ndarray, triads: np.ndarray) -> None:
        place = self.stored % self.capacity
        self._descriptions[place] = description
        self.triads[place] = triads
        self.stored += 1

    def align(self, description: np.ndarray) -> None:
        """Take the scores one frame on."""
        size = self.size
        before = self._scores[:, : size + 2]
        if size == self.capacity:
            before[:, :2] = before[:, -2:]
        best = np.maximum(before[:, :-2], before[:, 2:])
        best -= SLIP_COST
        np.maximum(best, before[:, 1:-1], out=best)
        best *= self._kept
        np.add(best, self._descriptions[:size].dot(description), out=before[:, 2:])
        start = (self.stored - self._recent_frames) % size
        end = start + self._recent_frames
        before[:, 2 + start : 2 + end] = self._unlike
        if end > size:
            before[:, 2 : 2 + end - size] = self._unlike

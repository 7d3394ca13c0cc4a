"""The song so far as a sequence of chords, as hindsight has them."""

import numpy as np

from livechords.harmony.chord import MAJMIN_STATES

SHORTEST_CHORD_SECONDS = 0.2
KEPT_PER_CHANGE = 0.985
"""Old habits fade, so that the song before stops counting."""
UNKNOWN = -1


class History:
    """Keeps in step with a Past. For each of its frames, it knows the triad, the next one, and when that began."""

    def __init__(self, capacity: int, hop_seconds: float) -> None:
        self._shortest_frames = max(1, round(SHORTEST_CHORD_SECONDS / hop_seconds))
        self.states = np.full(capacity, UNKNOWN, np.int8)
        """UNKNOWN until the chord has ended."""
        self.next_states = np.zeros(capacity, np.int8)
        self.frames_left = np.zeros(capacity, np.int32)
        self.pairs = np.zeros((MAJMIN_STATES, MAJMIN_STATES), np.float32)
        """How often each triad has lately led to each other."""
        self.moves = self.pairs.copy()
        """`pairs` as chances, with some held back for a move not yet heard."""
        self.last_frames = np.zeros(MAJMIN_STATES, np.int32)
        """How long each triad lasted the last time."""
        self._frames = 0
        self._state = 0
        self._since = 0
        self._challenger = 0
        self._challenger_frames = 0

    def add(self, state: int) -> None:
        """The likeliest triad of the frame that has just been stored."""
        self.states[self._frames % len(self.states)] = UNKNOWN
        self._frames += 1
        self._challenger_frames = self._challenger_frames + 1 if state == self._challenger else 1
        self._challenger = state
        if state != self._state and self._challenger_frames >= self._shortest_frames:
            self._change(state, self._frames - self._challenger_frames)

    def _change(self, state: int, start: int) -> None:
        ended = np.arange(max(self._since, self._frames - len(self.states)), start)
        places = ended % len(self.states)
        self.states[places] = self._state
        self.next_states[places] = state
        self.frames_left[places] = start - ended
        self.last_frames[self._state] = start - self._since
        self.pairs *= KEPT_PER_CHANGE
        self.pairs[self._state, state] += 1
        self.moves = self.pairs / (self.pairs.sum(axis=1, keepdims=True) + 0.5)
        self._state = state
        self._since = start

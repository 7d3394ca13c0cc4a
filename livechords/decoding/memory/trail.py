"""The chords that have been shown, and where their last few were shown before."""

import numpy as np

from livechords.harmony.chord import MAJMIN_STATES

KEPT_CHORDS = 300
SHORTEST_SECONDS = 0.35
"""A chord that was gone sooner is taken for a slip."""
CONTEXT_CHORDS = 8
KEPT_PER_CHORD = 0.8
LENGTH_SPREAD = 0.2
"""As a log of the ratio of two chords' lengths."""
UNLIKE_LENGTH_SHARE = 0.4
"""What the same chord counts for, if it lasted quite another time."""
SHARPNESS = 3.0
HELD_BACK = 1 / 6
"""Of a best match's vote, for a chord that has not come next before."""
LEEWAY_SECONDS = 0.1


class Trail:
    """The sound's alignments reach back a bar or two. This reaches eight chords, which tells a verse from a chorus."""

    def __init__(self) -> None:
        self._states: list[int] = []
        self._starts: list[float] = []
        self._line_up()

    def add(self, state: int, start: float) -> None:
        if self._starts and start - self._starts[-1] < SHORTEST_SECONDS:
            self._states.pop()
            self._starts.pop()
        if self._states[-1:] != [state]:
            self._states = [*self._states[-KEPT_CHORDS:], state]
            self._starts = [*self._starts[-KEPT_CHORDS:], start]
        self._line_up()

    def votes(self, now: float) -> tuple[np.ndarray, float]:
        """For each triad to come next, and the best likeness. A chord that ended sooner than this one has no vote."""
        lasted = self._lengths > now - self._starts[-1] - LEEWAY_SECONDS
        likenesses = self._likenesses[lasted]
        best = likenesses.max(initial=0)
        weights = np.exp(SHARPNESS * (likenesses - best))
        votes = np.bincount(self._followers[lasted], weights, MAJMIN_STATES)
        return votes / (weights.sum() + HELD_BACK), float(best)

    def _line_up(self) -> None:
        """For each earlier playing of the newest chord: how like were the chords before it, and what came of it."""
        states = np.array(self._states, int)
        lengths = np.diff(self._starts)
        (places,) = (states[:-1] == states[-1:]).nonzero()
        back = np.arange(1, min(CONTEXT_CHORDS + 1, len(lengths)))
        then = places[:, None] - back
        now = len(lengths) - back
        is_same = (then >= 0) & (states[then] == states[now])
        ratios = np.log((lengths[then] + LEEWAY_SECONDS) / (lengths[now] + LEEWAY_SECONDS))
        shares = UNLIKE_LENGTH_SHARE + (1 - UNLIKE_LENGTH_SHARE) * np.exp(-np.square(ratios / LENGTH_SPREAD))
        self._likenesses = (is_same * shares).dot(KEPT_PER_CHORD ** (back - 1))
        self._lengths = lengths[places]
        self._followers = states[places + 1]

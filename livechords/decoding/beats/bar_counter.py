"""Counting the beats of the bar as they come."""

import numpy as np

from livechords.decoding.beats.paths import change_scores, place_transitions
from livechords.model.beat_model import PLACES

HEARD_WEIGHT = 0.8
"""Of the network's mean opinion over half a beat."""
CHANGE_WEIGHT = 0.3
LEAST_LEAD = 0.3
"""A position is given once it leads every other by this much, as a log of odds."""
_POSITIONS = np.array([position for _, position in PLACES])
_METRES = np.array([metre for metre, _ in PLACES])


class BarCounter:
    """A Viterbi filter over (metre, position), which steps once to a beat and weighs the network and the chords."""

    def __init__(self, prior_scores: np.ndarray) -> None:
        self._prior_scores = prior_scores
        self._transitions = place_transitions()
        self._scores = prior_scores.copy()
        self._marked: int | None = None
        """The state of the last beat, while the player's own count rules."""

    def count(self, after_last: np.ndarray, before_next: np.ndarray, last_had_change: bool) -> tuple[int, int]:
        """The next beat's metre and position, from the network's logits on either side of the middle of this one."""
        scores = (
            self._scores + HEARD_WEIGHT * after_last + CHANGE_WEIGHT * change_scores(np.array([last_had_change]))[0]
        )
        scores = (scores[:, None] + self._transitions).max(axis=0) + HEARD_WEIGHT * before_next + self._prior_scores
        self._scores = scores - scores.max()
        if self._marked is not None:
            self._marked = int(self._transitions[self._marked].argmax())
            return PLACES[self._marked]
        metre, position = PLACES[int(scores.argmax())]
        is_clear = self._scores[position != _POSITIONS].max() < -LEAST_LEAD
        return metre, position if is_clear else 0

    def mark(self, beats_since_one: int) -> None:
        """The player says that the last beat counted came so many after a first beat. That holds for this piece."""
        metre = int(_METRES[self._scores.argmax() if self._marked is None else self._marked])
        self._marked = PLACES.index((metre, beats_since_one % metre + 1))

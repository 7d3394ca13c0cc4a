"""Which chord tends to come next, in songs at large."""

from collections.abc import Iterable, Sequence
from functools import cache

import numpy as np

from livechords.harmony.chord import MAJMIN_STATES, STATES, state_of
from livechords.model.layout import PRIOR_SHAPE

BACK_OFF_COUNT = 8.0
"""A context that was met less often than this is mostly judged by its last chord alone."""


@cache
def _from_c(state: int) -> tuple[int, np.ndarray]:
    """Whether a triad is minor, and where every state lands when that triad's root is moved to C."""
    chord = STATES[state]
    moved = [state_of(other.transposed(-chord.root)) for other in STATES[:MAJMIN_STATES]]
    return int(chord.triad == "min"), np.array(moved)


def next_chances(prior: np.ndarray, previous: int, current: int) -> np.ndarray:
    """Of each state. The same table serves every key."""
    is_minor, moved = _from_c(current)
    return prior[is_minor, moved[previous]].take(moved)


def learn_prior(songs: Iterable[Sequence[int]]) -> np.ndarray:
    """From the major and minor triads of each song, with no repeats. A song counts the same however long it is."""
    counts = np.zeros(PRIOR_SHAPE)
    for states in songs:
        moves = np.zeros(PRIOR_SHAPE)
        for previous, current, following in zip([0, *states], states, states[1:], strict=False):
            if current:
                is_minor, moved = _from_c(current)
                moves[is_minor, moved[previous], moved[following]] += 1
        counts += np.sqrt(moves)
    by_last_chord = counts.sum(axis=1, keepdims=True) + 0.1
    by_last_chord /= by_last_chord.sum(axis=2, keepdims=True)
    smoothed = counts + BACK_OFF_COUNT * by_last_chord
    return (smoothed / smoothed.sum(axis=2, keepdims=True)).astype(np.float32)

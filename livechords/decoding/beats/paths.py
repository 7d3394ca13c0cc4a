"""The best sequence of beats, and of their places in the bar, through a whole piece."""

from collections.abc import Callable

import numpy as np

from livechords.decoding.viterbi import viterbi
from livechords.model.beat_model import PLACES

MISCOUNT_COST = 7.0
"""For a bar with a beat too many or too few, as a log of odds."""
NEW_METRE_COST = 11.0
CHANGE_REACH = 0.35
"""A chord that begins within this share of a beat's length belongs to that beat."""


def best_beats(
    steps: int, lengths: np.ndarray, score: Callable[[np.ndarray], np.ndarray], steadiness: float
) -> np.ndarray:
    """The steps on which beats fall, by Viterbi over (when a beat ends, how long it was).

    `lengths` are those that a beat may have, in steps. `score` gives (steps, lengths): how well a beat of each length
    would end on each of some steps. A change of length costs `steadiness` times the log of its ratio.
    """
    changing = -steadiness * np.abs(np.log(lengths[:, None] / lengths)).astype(np.float32)
    shortest = int(lengths.min())
    longest = int(lengths.max())
    columns = np.arange(len(lengths))
    # For the last `longest` steps: the best that can go on from there, with a next beat of each length.
    onwards = np.zeros((longest, len(lengths)), np.float32)
    previous_lengths = np.zeros((steps, len(lengths)), np.uint8)
    endings = np.full((longest, len(lengths)), -np.inf, np.float32)
    for first in range(0, steps, shortest):
        block = np.arange(first, min(steps, first + shortest))
        totals = onwards[(block[:, None] - lengths) % longest, columns] + score(block)
        options = totals[:, None, :] + changing
        previous_lengths[block] = options.argmax(axis=2)
        onwards[block % longest] = np.take_along_axis(options, previous_lengths[block][..., None], 2)[..., 0]
        endings[block % longest] = totals
        best = totals.max()
        onwards -= best
        endings -= best
    last_steps = np.arange(max(0, steps - longest), steps)
    can_end = last_steps[:, None] + lengths >= steps
    row, length = np.unravel_index(np.where(can_end, endings[last_steps % longest], -np.inf).argmax(), can_end.shape)
    step = int(last_steps[row])
    beats = []
    while step >= 0:
        beats.append(step)
        step -= int(lengths[length])
        length = previous_lengths[max(step, 0), length]
    return np.array(beats[::-1])


def place_transitions() -> np.ndarray:
    """Log-potentials from each of PLACES to each other, from one beat to the next."""
    transitions = np.zeros((len(PLACES), len(PLACES)), np.float32)
    for row, (metre, position) in enumerate(PLACES):
        for column, (next_metre, next_position) in enumerate(PLACES):
            if next_metre != metre:
                transitions[row, column] = -NEW_METRE_COST
            elif next_position != position % metre + 1:
                transitions[row, column] = -MISCOUNT_COST
    return transitions


def best_positions(scores: np.ndarray, stiffness: float) -> list[int]:
    """From (beats, PLACES), each beat's position in its bar.

    The count may be put right only as a chart would show it: by a bar that is cut short, though not to one beat, or
    by one whose last beat comes twice.
    """
    transitions = stiffness * place_transitions()
    for row, (metre, position) in enumerate(PLACES):
        for column, (next_metre, next_position) in enumerate(PLACES):
            goes_on = next_metre == metre and next_position == min(position + 1, metre)
            begins_bar = next_position == 1 and position > 1
            if not (goes_on or begins_bar):
                transitions[row, column] = -np.inf
    level = np.zeros(len(PLACES), np.float32)
    positions: list[int] = []
    for state in viterbi(scores, transitions, level, level):
        _, position = PLACES[state]
        positions.append(positions[-1] + 1 if positions and position > 1 else position)
    return positions


def change_scores(has_change: np.ndarray) -> np.ndarray:
    """(beats, PLACES): what it says of each beat's place that a chord does or does not begin on it."""
    return np.where(has_change[:, None], _LOG_CHANGE, _LOG_NO_CHANGE)


_CHANGE_CHANCES = np.array(
    [0.5 if place == 1 else 0.17 if (metre, place) == (4, 3) else 0.07 for metre, place in PLACES]
)
_LOG_CHANGE = np.log(_CHANGE_CHANCES)
_LOG_NO_CHANGE = np.log(1 - _CHANGE_CHANCES)

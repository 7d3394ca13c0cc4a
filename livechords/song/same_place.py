"""Finding the bars that are at the same place in the music as a given one, though parts of each were misheard."""

from collections.abc import Sequence

import numpy as np

from livechords.song.bars import Bar
from livechords.song.chart import Item, Passage
from livechords.song.form import BARS_PER_LINE

REACH = 2 * BARS_PER_LINE - 1
"""Bars on either side that are compared."""
# How many bars' worth of beats may differ.
LINE_TOLERANCE = 0.5
TWO_LINE_TOLERANCE = 1.25


def same_places(number: int, versions: Sequence[Sequence[Bar]], items: list[Item]) -> list[int]:
    """The numbers of the bars that repeat bar `number`, in order and with that bar itself.

    `versions` has the same bars as they are now and as they were before any correction. Two bars are alike if they are
    in either, so one correction never hides a repeat from the next. `items` is the chart of the first version.

    A bar is a repeat if a line of four bars around it is nearly the same, or two lines are but for a bar, or the
    four bars on each side are. Lines begin where they do on the chart.
    """
    differences = np.min([_differences(number, bars) for bars in versions], axis=0)
    count = differences.shape[1]
    passages = [item for item in items if isinstance(item, Passage)]
    recalled = {passage.letter for passage in passages if passage.letter and not passage.is_new}
    begins_line = _line_starts(versions[0], passages)
    # A passage that is played only once may be several, run together, so two lines are evidence wherever they begin.
    begins_two = _line_starts(versions[0], [each for each in passages if each.playings[1:] or each.letter in recalled])

    def in_step(first: int, may_begin: np.ndarray) -> np.ndarray:
        return np.asarray(may_begin[REACH + first : REACH + first + count] & may_begin[REACH + number + first])

    def difference(first: int, length: int) -> np.ndarray:
        return np.asarray(differences[REACH + first : REACH + first + length].sum(axis=0))

    is_repeat = difference(-BARS_PER_LINE, 2 * BARS_PER_LINE + 1) <= TWO_LINE_TOLERANCE
    for first in range(-REACH, 1):
        is_alike = difference(first, 2 * BARS_PER_LINE) <= TWO_LINE_TOLERANCE
        if first in (-REACH, 0):
            # A bar at the edge that differs is more likely another ending than a mistake, unless it begins a line.
            is_alike &= (difference(0, 1) <= LINE_TOLERANCE) | (in_step(0, begins_line) & (first == 0))
        is_repeat |= is_alike & in_step(first, begins_two)
    sure_repeats = np.flatnonzero(is_repeat)
    for first in range(1 - BARS_PER_LINE, 1):
        # One line is weak evidence, so it must begin where a line does in all those repeats too.
        if begins_two[REACH + first + sure_repeats].all():
            is_repeat |= (difference(first, BARS_PER_LINE) <= LINE_TOLERANCE) & in_step(first, begins_line)
    candidates = np.flatnonzero(is_repeat)
    likeliest_first = candidates[np.argsort(differences.sum(axis=0)[candidates], kind="stable")]
    return _a_line_apart([number, *likeliest_first.tolist()], count)


def _differences(number: int, bars: Sequence[Bar]) -> np.ndarray:
    """(offsets, bars): the share of beats whose triads differ, between the bars so far from `number` and from each."""
    lengths = np.array([len(bar.slots) for bar in bars])
    triads = np.zeros((len(bars), lengths.max()), int)
    numbers: dict[tuple[int, str | None], int] = {}
    for row, bar in enumerate(bars):
        chords = (slot.chord for slot in bar.slots)
        triads[row, : len(bar.slots)] = [numbers.setdefault((each.root, each.triad), len(numbers)) for each in chords]
    differences = np.full((2 * REACH + 1, len(bars)), TWO_LINE_TOLERANCE + 1)
    for own in range(max(0, number - REACH), min(len(bars), number + REACH + 1)):
        shares = np.where(lengths == lengths[own], (triads != triads[own]).sum(axis=1) / lengths[own], 1.0)
        first = REACH + own - number
        differences[first] = np.pad(shares, REACH, constant_values=TWO_LINE_TOLERANCE + 1)[first : first + len(bars)]
    return differences


def _line_starts(bars: Sequence[Bar], passages: list[Passage]) -> np.ndarray:
    """Whether a line may begin at each bar, counting from either end of these passages. It is padded by REACH."""
    within_lines = {
        bar.slots[0].start
        for passage in passages
        for playing in passage.playings
        for place, bar in enumerate(playing)
        if place % BARS_PER_LINE and (len(playing) - place) % BARS_PER_LINE
    }
    return np.pad([bar.slots[0].start not in within_lines for bar in bars], REACH)


def _a_line_apart(candidates: list[int], count: int) -> list[int]:
    """A held chord is like itself a bar later, so each place rules out the less likely ones that are near it."""
    is_free = np.ones(count, bool)
    places = []
    for number in candidates:
        if is_free[number]:
            places.append(number)
            is_free[max(0, number - BARS_PER_LINE + 1) : number + BARS_PER_LINE] = False
    return sorted(places)

"""Finding the bars that are at the same place in the music as a given one, though parts of each were misheard."""

from collections.abc import Sequence

import numpy as np

from livechords.changes import Section
from livechords.song.bars import Bar
from livechords.song.chart import BARS_PER_LINE
from livechords.song.sections import on_bars

REACH = 2 * BARS_PER_LINE - 1
"""Bars on either side that are compared."""
# How many bars' worth of beats may differ.
LINE_TOLERANCE = 0.5
TWO_LINE_TOLERANCE = 1.25


def same_places(number: int, versions: Sequence[Sequence[Bar]], sections: Sequence[Section]) -> list[int]:
    """The numbers of the bars that repeat bar `number`, in order and with that bar itself.

    `versions` has the same bars as they are now and as they were before any correction. Two bars are alike if they are
    in either, so one correction never hides a repeat from the next.

    Only sections with the same letter are searched. There, a bar is a repeat if it is as far into its section and is
    mostly the same. It is one too if a line of four bars around it is nearly the same, or two lines are but for a bar,
    or the four bars on each side are. Lines are counted from the ends of the sections.
    """
    differences = np.min([_differences(number, bars) for bars in versions], axis=0)
    count = differences.shape[1]
    placed = on_bars(sections, versions[0])
    own, own_numbers = next(pair for pair in placed if number in pair[1])
    playings = [numbers for section, numbers in placed if section.letter == own.letter]
    begins_line = _line_starts(count, playings)
    # A section that is played only once may be several, run together, so two lines are evidence wherever they begin.
    begins_two = _line_starts(count, playings if playings[1:] else [])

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
    offset = number - own_numbers.start
    twins = [numbers[offset] for numbers in playings if offset < len(numbers)]
    is_repeat[twins] |= difference(0, 1)[twins] <= LINE_TOLERANCE
    candidates = np.intersect1d(np.flatnonzero(is_repeat), [bar for numbers in playings for bar in numbers])
    likeliest_first = candidates[np.lexsort((differences.sum(axis=0)[candidates], ~np.isin(candidates, twins)))]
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


def _line_starts(count: int, playings: list[range]) -> np.ndarray:
    """Whether a line may begin at each bar, counting from either end of these sections. It is padded by REACH."""
    may_begin = np.ones(count, bool)
    for numbers in playings:
        places = np.arange(len(numbers))
        may_begin[numbers] = (places % BARS_PER_LINE == 0) | ((len(numbers) - places) % BARS_PER_LINE == 0)
    return np.pad(may_begin, REACH)


def _a_line_apart(candidates: list[int], count: int) -> list[int]:
    """A held chord is like itself a bar later, so each place rules out the less likely ones that are near it."""
    is_free = np.ones(count, bool)
    places = []
    for number in candidates:
        if is_free[number]:
            places.append(number)
            is_free[max(0, number - BARS_PER_LINE + 1) : number + BARS_PER_LINE] = False
    return sorted(places)

"""Where a piece's tempo and its metre change."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from livechords.changes import COMPOUND_METRE
from livechords.song.bars import Bar
from livechords.song.grid import USUAL_METRE

FEWEST_BARS = 4
LEAST_CHANGE = 0.07
"""As a log of the ratio of two tempos. A band that drifts by less is keeping its tempo."""
FEWEST_METRE_BARS = 3


def tempos(bars: Sequence[Bar]) -> list[float]:
    """For each bar, the usual tempo of the steady stretch that it is in."""
    logs = np.log([60 * len(bar.slots) / (bar.end - bar.start) for bar in bars])
    stretches = [logs] if len(logs) else []
    found: list[float] = []
    while stretches:
        stretch = stretches.pop()
        if first := _clearest_change(stretch):
            stretches += [stretch[first:], stretch[:first]]
        else:
            found += [_usual(stretch)] * len(stretch)
    # The halving may have cut a steady stretch on its way to a change.
    steady: list[list[int]] = []
    for _, run in groupby(range(len(found)), found.__getitem__):
        numbers = list(run)
        if steady and abs(_usual(logs[steady[-1]]) - found[numbers[0]]) < LEAST_CHANGE:
            steady[-1] += numbers
        else:
            steady.append(numbers)
    return [bpm for numbers in steady for bpm in [float(np.exp(_usual(logs[numbers])))] * len(numbers)]


def metres(bars: Sequence[Bar]) -> list[int]:
    """For each bar, the beats in a bar of its passage. A few bars of another length are only odd ones."""
    lengths = [len(bar.slots) for bar in bars if not bar.is_pickup]
    metre = int(np.bincount(lengths or [USUAL_METRE]).argmax())
    runs = [(length, len(list(run))) for length, run in groupby(0 if bar.is_pickup else len(bar.slots) for bar in bars)]
    lasting = [length * (count >= FEWEST_METRE_BARS + (length == COMPOUND_METRE)) for length, count in runs]
    metre = next(filter(None, lasting), metre)
    found = []
    for own, (_, count) in zip(lasting, runs, strict=True):
        metre = own or metre
        found += [metre] * count
    return found


def _usual(logs: np.ndarray) -> float:
    """The mean of those that are near the middle one, which is finer than that, and is still one that was played."""
    middle = np.sort(logs)[len(logs) // 2]
    return float(logs[np.abs(logs - middle) < LEAST_CHANGE / 3].mean())


def _clearest_change(logs: np.ndarray) -> int:
    """The bar that best divides these into two tempos; 0 if no division finds a real change."""
    firsts = np.arange(FEWEST_BARS, len(logs) - FEWEST_BARS + 1)
    if not len(firsts):
        return 0
    sums = np.cumsum(logs - logs.mean())[firsts - 1]
    first = int(firsts[np.argmax(sums**2 / (firsts * (len(logs) - firsts)))])
    sides = (logs[:first], logs[first:], logs[first - FEWEST_BARS : first], logs[first : first + FEWEST_BARS])
    before, after, just_before, just_after = map(np.median, sides)
    return first if max(abs(after - before), abs(just_after - just_before)) >= LEAST_CHANGE else 0

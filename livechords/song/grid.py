"""Making and correcting the grid of beats that a piece's bars stand on."""

import math
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from livechords.decoding.beats.pulse import MOST_BEATS_PER_BAR, NO_PULSE, Pulse

USUAL_METRE = 4
NEARBY_BARS = 3
"""On each side of a beat whose place is not known, by which its metre is judged."""
NEIGHBOURS = 4
"""On each side of a beat, by which its tempo is judged."""
BREAK_PERIODS = 1.75
"""A gap this many beats long ends a run."""
SAME_BEAT = 0.25
"""Times within this share of a beat mean the same one."""


def local_periods(pulse: Pulse) -> list[float]:
    """The usual seconds from beat to beat, around each one."""
    if len(pulse) < 2:
        return [0.5] * len(pulse)
    gaps = np.pad(np.diff(pulse.times), NEIGHBOURS, "symmetric")
    windows = sliding_window_view(gaps, 2 * NEIGHBOURS)
    medians = np.median(windows, axis=1, keepdims=True)
    distances = np.abs(windows - medians)
    # The mean is finer than the median, once breaks are left out of it.
    is_usual = distances <= np.maximum(SAME_BEAT * medians, distances.min(axis=1, keepdims=True))
    return list(map(float, (windows * is_usual).sum(axis=1) / is_usual.sum(axis=1)))


def runs(pulse: Pulse) -> list[Pulse]:
    """The stretches over which the beat is unbroken. A beat on its own is in none."""
    periods = np.array(local_periods(pulse))
    is_break = np.diff(pulse.times) > BREAK_PERIODS * np.maximum(periods[1:], periods[:-1])
    edges = [0, *(np.flatnonzero(is_break) + 1), len(pulse)]
    return [Pulse(pulse.times[a:b], pulse.positions[a:b]) for a, b in pairwise(edges) if b - a > 1]


def joined(pulses: list[Pulse]) -> Pulse:
    times = np.concatenate([each.times for each in (NO_PULSE, *pulses)])
    return Pulse(times, np.concatenate([each.positions for each in (NO_PULSE, *pulses)]))


def main_metre(pulse: Pulse) -> int:
    known = pulse.metres[pulse.metres > 0]
    return int(np.bincount(known).argmax()) if len(known) else USUAL_METRE


def main_bpm(pulse: Pulse) -> float:
    """0 if there is no beat."""
    return 60 / float(np.median(local_periods(pulse))) if len(pulse) > 1 else 0.0


def exact_grid(bpm: float, metre: int, downbeat: float, start: float, end: float) -> Pulse:
    """From the beat nearest `start`, up to `end`."""
    period = 60 / bpm
    first = max(round((start - downbeat) / period), math.ceil(-downbeat / period - 1e-9))
    numbers = np.arange(first, math.ceil((end - downbeat) / period))
    return Pulse(np.maximum(0, downbeat + numbers * period), numbers % metre + 1)


def counted(pulse: Pulse, metre: int, changes: list[float]) -> Pulse:
    """In even bars, with the bar lines where most of the chords change."""
    recounted = []
    for run in runs(pulse):
        first = int(_changes_by_place(run, metre, changes).argmax())
        recounted.append(Pulse(run.times, (np.arange(len(run)) - first) % metre + 1))
    return joined(recounted)


def with_all_places(pulse: Pulse, changes: list[float]) -> Pulse:
    """Beats whose place is not known are counted from their neighbours, and the others stay as they are.

    A run with no place at all is counted in three or in four, whichever puts more of the changes on bar lines.
    """
    if pulse.positions.all():
        return pulse
    filled = []
    for run in runs(pulse):
        if run.positions.any():
            filled.append(Pulse(run.times, _counted_through(run.positions)))
        else:
            metre = max((USUAL_METRE, 3), key=lambda beats: _changes_by_place(run, beats, changes).max())
            filled.append(counted(run, metre, changes))
    return joined(filled)


def _changes_by_place(run: Pulse, metre: int, changes: list[float]) -> np.ndarray:
    """How many changes fall on each place, if the run's first beat begins a bar."""
    inside = [time for time in changes if run.times[0] - 0.5 < time < run.times[-1]]
    beats = np.round(np.interp(inside, run.times, np.arange(len(run)))).astype(int)
    return np.bincount(beats % metre, minlength=metre)


def _counted_through(positions: np.ndarray) -> np.ndarray:
    """Each gap is counted back from the beat after it to that beat's bar line, and on from the beat before it."""
    known = np.flatnonzero(positions)
    bar_starts = np.unique(known - positions[known] + 1)
    lengths = np.minimum(np.diff(bar_starts), MOST_BEATS_PER_BAR)
    filled = positions.copy()
    for beat in np.flatnonzero(positions == 0):
        bar = int(np.searchsorted(bar_starts, beat))
        nearby = lengths[max(0, bar - 1 - NEARBY_BARS) : bar + NEARBY_BARS]
        metre = int(np.bincount(nearby).argmax()) if len(nearby) else max(USUAL_METRE, positions.max())
        place = int(np.searchsorted(known, beat))
        before = known[max(0, place - 1)]
        after = known[min(place, len(known) - 1)]
        if 0 < after - beat < positions[after]:
            filled[beat] = positions[after] - (after - beat)
        else:
            filled[beat] = (positions[before] - 1 + beat - before) % max(metre, positions[before]) + 1
    return filled


def shifted(pulse: Pulse, beats: int) -> Pulse:
    """With every bar line so many beats later."""
    metre = main_metre(pulse)
    moved = []
    for run in runs(pulse):
        sources = np.arange(len(run)) - beats
        nearest = np.clip(sources, 0, len(run) - 1)
        counted_on = (run.positions[nearest] - 1 + sources - nearest) % metre + 1
        moved.append(Pulse(run.times, np.where(sources == nearest, run.positions[nearest], counted_on)))
    return joined(moved)


def with_downbeat_at(pulse: Pulse, seconds: float) -> Pulse:
    """If the time falls between two beats, they all move by that share of a beat."""
    if not runs(pulse):
        return pulse
    run = min(runs(pulse), key=lambda each: np.abs(each.times - seconds).min())
    nearest = int(np.abs(run.times - seconds).argmin())
    beats_away = (seconds - run.times[nearest]) / local_periods(run)[nearest]
    share = beats_away - round(beats_away)
    position = int(run.positions[nearest]) + round(beats_away)
    if abs(share) > SAME_BEAT:
        pulse = Pulse(np.maximum(0, pulse.times + share * np.array(local_periods(pulse))), pulse.positions)
    return shifted(pulse, (position - 1) % main_metre(pulse))


def doubled(pulse: Pulse) -> Pulse:
    """At twice the tempo. Each bar becomes two."""
    metre = main_metre(pulse)
    faster = []
    for run in runs(pulse):
        following = np.append(run.times[1:], run.times[-1] + local_periods(run)[-1])
        times = np.stack((run.times, (run.times + following) / 2), axis=1).ravel()
        halves = np.stack((2 * run.positions - 2, 2 * run.positions - 1), axis=1).ravel()
        faster.append(Pulse(times, halves % metre + 1))
    return joined(faster)


def halved(pulse: Pulse, changes: list[float]) -> Pulse:
    """At half the tempo. Each two bars become one."""
    metre = main_metre(pulse)
    slower = []
    for run in runs(pulse):
        in_pairs = counted(run, 2 * metre, [time for time in changes if _is_on_bar_line(run, time)] or _first_line(run))
        is_kept = in_pairs.positions % 2 == 1
        slower.append(Pulse(in_pairs.times[is_kept], (in_pairs.positions[is_kept] + 1) // 2))
    return joined(slower)


def _is_on_bar_line(run: Pulse, seconds: float) -> bool:
    return bool(run.positions[np.abs(run.times - seconds).argmin()] == 1)


def _first_line(run: Pulse) -> list[float]:
    return list(map(float, run.times[run.positions == 1][:1]))

"""Putting a piece's chords on its beats."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import groupby, pairwise

import numpy as np

from livechords.annotations.timeline import Timeline
from livechords.changes import Span
from livechords.decoding.beats.pulse import MOST_BEATS_PER_BAR, Pulse
from livechords.harmony.chord import NO_CHORD
from livechords.song.grid import SAME_BEAT, joined, local_periods, main_metre, runs

EARLY = 0.15
"""A beat takes the chord that fills most of it, judged this much early, so that a pushed chord goes to the next."""
PUSH = 0.5 + EARLY
"""How far ahead of its beat a chord may therefore begin, in beats."""
LONGEST_BRIDGE_BEATS = 16
LONGEST_LEAD_BARS = 2
JUDGED_BEATS = 16
SAME_TEMPO = 0.08
SHORTEST_FREE_SECONDS = 0.001


@dataclass(frozen=True)
class Bar:
    slots: tuple[Span, ...]
    """One for each beat."""
    is_pickup: bool = False

    @property
    def start(self) -> float:
        return self.slots[0].start

    @property
    def end(self) -> float:
        return self.slots[-1].end

    @property
    def labels(self) -> tuple[str, ...]:
        return tuple(slot.label for slot in self.slots)


@dataclass(frozen=True)
class FreeTime:
    """A stretch with no beat, whose chords keep their own times."""

    slots: tuple[Span, ...]


Part = Bar | FreeTime


def in_bars(segments: list[Span], pulse: Pulse, seconds: float, start: float = 0.0) -> list[Part]:
    """They cover the recording in order, from `start`. The last bar is whole, and so may outlast it."""
    chords = Timeline(segments)
    stretches = _bridged(runs(pulse), main_metre(pulse))
    parts: list[Part] = []
    reached = start
    for index, run in enumerate(stretches):
        limit = stretches[index + 1].times[0] if index + 1 < len(stretches) else np.inf
        run = _counted_back(run, _metre_at(run, 0, pulse), chords.sounding_since(run.times[0]), reached)
        bars = _bars(_counted_on(run, _metre_at(run, -1, pulse), limit), chords, limit, seconds)
        if bars:
            parts += _free_time(chords, reached, bars[0].slots[0])
            parts += bars
            reached = bars[-1].slots[-1].end
    return parts + _free_time(chords, reached, Span(seconds, seconds, NO_CHORD))


def as_pulse(bars: list[Bar], metres: list[int]) -> Pulse:
    times = []
    positions: list[int] = []
    for bar, metre in zip(bars, metres, strict=True):
        first = max(1, metre - len(bar.slots) + 1) if bar.is_pickup else 1
        times += [slot.start for slot in bar.slots]
        positions += range(first, first + len(bar.slots))
    return Pulse(np.array(times), np.array(positions, int))


def merged(slots: Iterable[Span]) -> list[Span]:
    """Neighbours with the same chord become one."""
    segments = []
    for _, same in groupby(slots, lambda slot: slot.label):
        run = list(same)
        confidence = sum(slot.confidence for slot in run) / len(run)
        segments.append(replace(run[0], end=run[-1].end, confidence=confidence))
    return segments


def on_the_beats(parts: Iterable[Part], seconds: float) -> list[Span]:
    slots = (slot for part in parts for slot in part.slots if slot.start < seconds)
    return [replace(segment, end=min(segment.end, seconds)) for segment in merged(slots)]


def with_chords(bars: Iterable[Bar], segments: list[Span]) -> list[Bar]:
    """The same bars, with other chords on their beats."""
    chords = Timeline(segments)
    return [replace(bar, slots=tuple(_on_beat(chords, slot.start, slot.end) for slot in bar.slots)) for bar in bars]


def _on_beat(chords: Timeline, start: float, end: float) -> Span:
    early = EARLY * (end - start)
    heard = chords.within(max(0.0, start - early), end - early)
    lengths: dict[str, float] = defaultdict(float)
    for segment in heard:
        lengths[segment.label] += segment.end - segment.start
    longest = max(heard, key=lambda segment: (lengths[segment.label], segment.end - segment.start))
    return replace(longest, start=start, end=end)


def _metre_at(run: Pulse, end: int, whole: Pulse) -> int:
    """Of the first few bars of a run, with an `end` of 0, or of the last few, with -1."""
    known = run.metres[run.metres > 0]
    near = known[-JUDGED_BEATS:] if end else known[:JUDGED_BEATS]
    return int(np.bincount(near).argmax()) if len(near) >= JUDGED_BEATS else main_metre(whole)


def _bridged(stretches: list[Pulse], metre: int) -> list[Pulse]:
    """A band counts on through a short break, if it comes back in time."""
    bridged = stretches[:1]
    for run in stretches[1:]:
        before = bridged[-1]
        period = local_periods(before)[-1]
        next_period = local_periods(run)[0]
        beats = 2 * (run.times[0] - before.times[-1]) / (period + next_period)
        is_in_time = abs(beats - round(beats)) < SAME_BEAT and abs(next_period / period - 1) < SAME_TEMPO
        if is_in_time and beats <= LONGEST_BRIDGE_BEATS:
            times = np.linspace(before.times[-1], run.times[0], round(beats) + 1)[1:-1]
            positions = (before.positions[-1] + np.arange(len(times))) % metre + 1
            bridged[-1] = joined([before, Pulse(times, positions), run])
        else:
            bridged.append(run)
    return bridged


def _counted_back(run: Pulse, metre: int, music_start: float, earliest: float) -> Pulse:
    """To the start of its first bar, or to that of the music if the beat was merely found a little late."""
    period = local_periods(run)[0]
    lead = round((run.times[0] - music_start) / period)
    beats = max(run.positions[0] - 1, lead if lead <= LONGEST_LEAD_BARS * metre else 0)
    back = np.arange(-beats, 0)
    back = back[run.times[0] + back * period > earliest - SAME_BEAT * period]
    times = np.maximum(earliest, run.times[0] + back * period)
    return joined([Pulse(times, (run.positions[0] - 1 + back) % metre + 1), run])


def _counted_on(run: Pulse, metre: int, latest: float) -> Pulse:
    """To the end of its last bar, as far as there is room."""
    period = local_periods(run)[-1]
    on = np.arange(1, metre - run.positions[-1] + 1)
    ending = Pulse(run.times[-1] + on * period, run.positions[-1] + on)
    return joined([run, ending.before(latest - SAME_BEAT * period)])


def _bars(run: Pulse, chords: Timeline, latest: float, seconds: float) -> list[Bar]:
    edges = [*run.times.tolist(), min(float(latest), float(run.times[-1]) + local_periods(run)[-1])]
    slots = [_on_beat(chords, start, end) for start, end in pairwise(edges)]
    lines = sorted({0, *np.flatnonzero(run.positions == 1).tolist(), len(slots)})
    lines = [line for first, end in pairwise(lines) for line in range(first, end, MOST_BEATS_PER_BAR)] + lines[-1:]
    bars = [_in_one_key(slots[first:end]) for first, end in pairwise(lines)]
    # With no chord at all, as in a take of a click or of drums, the bars are all that there is to show.
    while chords.has_chords and bars and not _has_chords_of_its_own(bars, seconds):
        bars.pop()
    if bars:
        bars[-1] = _held_to_the_end(bars[-1], seconds)
        bars[:1] = _opening(bars[0], is_whole=bool(run.positions[0] == 1))
    return bars


def _in_one_key(slots: list[Span]) -> Bar:
    """A key changes only at a bar line."""
    key = next((slot.key for slot in slots[len(slots) // 2 :: -1] if slot.key), None)
    return Bar(tuple(slot if slot.key == key else replace(slot, key=key) for slot in slots))


def _has_chords_of_its_own(bars: list[Bar], seconds: float) -> bool:
    """Whether the last bar is more than silence, or the dying away of the bar before."""
    last = bars[-1]
    sounding = [slot for slot in last.slots if slot.chord and slot.start < seconds]
    rings_on = len(bars) > 1 and all(slot.label == bars[-2].labels[-1] for slot in sounding)
    return 2 * len(sounding) > len(last.slots) if rings_on else bool(sounding)


def _held_to_the_end(bar: Bar, seconds: float) -> Bar:
    """Where the recording stops within the bar, nothing says that the chord does."""
    slots = list(bar.slots)
    for index in range(1, len(slots)):
        if (slots[index].start + slots[index].end) / 2 > seconds:
            slots[index] = replace(slots[index - 1], start=slots[index].start, end=slots[index].end)
    return Bar(tuple(slots))


def _opening(bar: Bar, is_whole: bool) -> list[Bar]:
    """A first bar that lacks its first beat, or is silent for half of its length, is a pickup."""
    silent = next((index for index, slot in enumerate(bar.slots) if slot.chord), len(bar.slots))
    if is_whole and (2 * silent < len(bar.slots) or silent == len(bar.slots)):
        return [bar]
    return [Bar(bar.slots[silent:], is_pickup=True)] if bar.slots[silent:] else []


def _free_time(chords: Timeline, start: float, next_beat: Span) -> list[Part]:
    if next_beat.start - start < SHORTEST_FREE_SECONDS:
        return []
    slots = chords.within(start, next_beat.start)
    last = slots[-1]
    is_pushed = last.label == next_beat.label and last.end - last.start < PUSH * (next_beat.end - next_beat.start)
    if is_pushed:
        earlier = slots[-2] if len(slots) > 1 else Span(start, start, NO_CHORD)
        slots[-2:] = [replace(earlier, end=last.end)]
    return [FreeTime(tuple(slots))]

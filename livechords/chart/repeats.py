"""Playing through repeat signs, endings, D.C., D.S. and codas. Every format's signs come to this."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from livechords.chart.chart import Written, check_length

Timing = Literal["free", "beats", "cells", "shares"]
"""What the `beats` of a measure's chords hold: nothing, beats, cells that are probably beats, or shares of the bar."""


@dataclass(slots=True)
class Measure:
    """A bar, a line of words or a heading: one of the things that repeat signs go round."""

    chords: tuple[Written, ...] = ()
    words: str = ""
    timing: Timing = "free"
    number: int = 0
    """The file's line that has its words."""
    row: int = 0
    """Bars of one row are shown on one line. With 0, they go four to a line."""
    heading: str | None = None
    """A section begins here."""
    is_note: bool = False
    changes: dict[str, Any] = field(default_factory=dict)
    """Of the key, bpm, time or transposition, from here on."""
    later_verses: Sequence[tuple[str, Sequence[int]]] = ()
    """For each later playing: its words, and the letter that each chord stands over."""
    opens: bool = False
    times: int = 0
    """It ends with a repeat sign, and the passage is played so many times."""
    endings: frozenset[int] = frozenset()
    """An ending begins here, for these times through."""
    is_segno: bool = False
    is_coda: bool = False
    goes_to_coda: bool = False
    is_fine: bool = False
    goes_back: Literal["", "capo", "segno"] = ""
    to_ending: int = 0
    """The one to take after going back; 0 for the last."""


def unrolled(measures: Sequence[Measure]) -> Iterator[int]:
    """The number of each measure as it is played. After a D.C. or a D.S., repeats are not taken."""
    starts = _repeat_starts(measures)
    endings: dict[int, dict[int, int]] = defaultdict(dict)
    for at, start in starts.items():
        endings[start] |= {turn: at for turn in measures[at].endings if turn not in endings[start]}
    turns: dict[int, int] = {}
    gone_back_from: set[int] = set()
    is_going_over = False
    at = steps = 0
    while at < len(measures):
        check_length((steps := steps + 1) // 2)
        measure = measures[at]
        is_passed_over = measure.endings and (turn := turns.get(starts[at], 1)) not in measure.endings
        if is_passed_over and (later := _ending_for(measures, at, turn, endings[starts[at]])) > at:
            at = later
            continue
        yield at
        last_turn = max([measure.times, *endings[starts[at]]]) if measure.times else 0
        if is_going_over and measure.is_fine:
            return
        if is_going_over and measure.goes_to_coda:
            is_going_over = False
            at = next((n for n in range(at + 1, len(measures)) if measures[n].is_coda), at + 1)
        elif measure.times and (turn := turns.get(start := starts[at], 1)) < last_turn:
            turns = {each: count for each, count in turns.items() if each < start} | {start: turn + 1}
            at = start
        elif measure.goes_back and at not in gone_back_from:
            gone_back_from.add(at)
            is_going_over = True
            for closing, start in starts.items():
                if closing <= at:
                    met = [turn for turn, place in endings[start].items() if place <= at]
                    turns[start] = (met and (measure.to_ending or max(met))) or measures[closing].times
            signs = [n for n in range(at + 1) if measures[n].is_segno and measure.goes_back == "segno"]
            at = signs[-1] if signs else 0
        else:
            at += 1


def _repeat_starts(measures: Sequence[Measure]) -> dict[int, int]:
    """For each measure that begins an ending or ends with a repeat sign: where its repeat begins."""
    starts = {}
    open_at: list[int] = []
    last_start = unopened = 0
    is_later_ending = False
    for at, measure in enumerate(measures):
        if measure.opens:
            open_at.append(at)
            is_later_ending = False
        if measure.endings:
            is_later_ending = 1 not in measure.endings
        if measure.endings or measure.times:
            starts[at] = last_start if is_later_ending else open_at[-1] if open_at else unopened
            last_start = starts[at]
        if measure.times:
            del open_at[len(open_at) - (not is_later_ending) :]
            unopened = at + 1
            is_later_ending = False
    return starts


def _ending_for(measures: Sequence[Measure], at: int, turn: int, own: dict[int, int]) -> int:
    """Where to go from an ending that is not for this turn. It is `at` if there is nowhere else."""
    if own.get(turn, 0) > at:
        return own[turn]
    ahead = range(at, len(measures))
    closing = next((n + 1 for n in ahead if measures[n].times), at) if 1 in measures[at].endings else at
    return next((n for n in ahead if turn in measures[n].endings), closing) if turn > max(own) else closing

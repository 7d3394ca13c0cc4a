"""Learning a songbook from recordings: finding each song's chart, and keeping its timing or writing a chart."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import count, groupby
from pathlib import Path

from livechords.chart.arrangement import Arrangement
from livechords.chart.chart import Chart
from livechords.chart.files import read_chart
from livechords.chart.songbook import Songbook
from livechords.chart.summary import key_remark
from livechords.chart.timing import format_timings, own_timing, read_timings, timing_path, with_timing
from livechords.errors import LivechordsError
from livechords.song.alignment import FEWEST_CHANGES, Alignment, Take, aligned, best_alignment
from livechords.song.analysis import Analysis
from livechords.song.exports.text import text_chart
from livechords.song.exports.wording import rough_clock
from livechords.song.lead_sheet import Style
from livechords.song.rehearsal import disagreements, tempo_of, timing_of
from livechords.support.safe_write import SafeWriter

LONGEST_STOP_SECONDS = 120.0
"""A song that is taken up again within this is still one take."""


@dataclass(frozen=True, eq=False)
class Found:
    """A take of a song."""

    recording: Path
    alignment: Alignment


@dataclass
class Lesson:
    """All that was found of one song."""

    chart: Chart
    is_new: bool
    """Its chart has just been written."""
    takes: list[Found] = field(default_factory=list)
    learned: Arrangement | None = None
    """None if there was only part of it, and a whole take had been learned before."""

    @cached_property
    def used(self) -> list[Found]:
        """The whole takes, or else the longest."""
        whole = [each for each in self.takes if each.alignment.is_whole]
        return whole or [max(self.takes, key=lambda each: len({*each.alignment.written}))]

    def report(self) -> list[str]:
        """The takes, what was learned from them, and where the band and the chart disagree."""
        lines = []
        for each in self.takes:
            take = each.alignment.take
            remark = "" if each.alignment.is_whole else ", not the whole song"
            remark += "" if each in self.used else ", so left out"
            lines.append(f"{each.recording.name}, {rough_clock(take.start)} to {rough_clock(take.end)}{remark}")
        if not (song := self.learned):
            return [*lines, "What was learned before is kept, since it is of the whole song."]
        bpm = tempo_of(self.used[-1].alignment)
        bars = sum(step.starts_bar for passage in song.passages if not passage.is_cut for step in passage.steps)
        names = groupby(song.name(at) for at, passage in enumerate(song.passages) if not passage.is_cut)
        order = ", ".join(name + f" x{times}" * (times > 1) for name, run in names for times in [len(list(run))])
        lines.append(f"{f'{bars} bars at {bpm:.0f} bpm' if bpm else 'In free time'}, {key_remark(song)}: {order}")
        return lines if self.is_new else lines + disagreements(song)


class Learner:
    def __init__(self, book: Songbook, folder: Path, writer: SafeWriter) -> None:
        """New charts go in the `folder`."""
        self._songs = list(book.songs)
        self._folder = folder
        self._writer = writer
        self._lessons: dict[Chart, Lesson] = {}

    def hear(self, recording: Path, analysis: Analysis, only: int = 0) -> None:
        """Every song in it, or `only` the one with that number, from 1.

        The longest takes get their charts first, since the others may be of those songs.
        """
        pieces = [analysis.between(*song) for song in analysis.songs]
        wanted = {at: Take.of(piece) for at, piece in enumerate(pieces) if only in (0, at + 1)}
        takes = {at: take for at, take in wanted.items() if len(take.runs) > FEWEST_CHANGES}
        if not takes:
            raise LivechordsError(f"{recording} has no song with three changes of chord; give a recording of the band")
        found = {}
        for at in sorted(takes, key=lambda at: takes[at].start - takes[at].end):
            alignment = best_alignment(takes[at], self._songs)
            found[at] = alignment or aligned(
                takes[at], self._new_chart(recording, pieces[at], (at + 1) * (len(pieces) > 1)), 0
            )
        joined: list[Alignment] = []
        for _, alignment in sorted(found.items()):
            if joined and _is_taken_up(joined[-1], alignment):
                both = Take.of(analysis.between(joined.pop().take.start, alignment.take.end))
                alignment = aligned(both, alignment.chart, alignment.semitones)
            joined.append(alignment)
        for each in joined:
            self._lessons.setdefault(each.chart, Lesson(each.chart, False)).takes.append(Found(recording, each))

    def save(self) -> Iterable[Lesson]:
        for lesson in self._lessons.values():
            chart = lesson.chart
            timing = timing_of([each.alignment for each in lesson.used])
            path = timing_path(chart)
            try:
                stored = read_timings(path) if path.exists() else []
            except LivechordsError:
                stored = []  # the writer keeps a copy
            earlier = own_timing(chart, stored, sum(song.chart.path == chart.path for song in self._songs) == 1)
            if timing.is_whole or not (earlier and earlier.is_whole and with_timing(chart, earlier)):
                self._writer.write(path, format_timings([*(each for each in stored if each is not earlier), timing]))
                lesson.learned = with_timing(chart, timing)
            yield lesson

    def _new_chart(self, recording: Path, piece: Analysis, number: int) -> Chart:
        """Under a name that is free, so that no chart is ever written over."""
        stem = recording.stem.lstrip(".") + f"-{number:02}" * bool(number)
        names = (self._folder / f"{stem}{f' ({again})' * (again > 1)}.chart.txt" for again in count(1))
        path = next(each for each in names if not os.path.lexists(each))
        style = Style().titled(piece.title or recording.stem, number)
        self._writer.write(path, text_chart(piece.sheet(recording.name, style, has_bars=True)))
        chart = read_chart(path)
        self._songs.append(Arrangement.as_written(chart))
        self._lessons[chart] = Lesson(chart, True)
        return chart


def _is_taken_up(first: Alignment, second: Alignment) -> bool:
    is_same = (first.chart, first.semitones) == (second.chart, second.semitones)
    return (
        is_same
        and not first.is_whole
        and not second.is_whole
        and second.take.start - first.take.end < LONGEST_STOP_SECONDS
    )

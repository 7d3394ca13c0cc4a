"""What a reader has found in a file, and the chart that comes of playing it through."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from typing import Any

from livechords.chart.bar_lines import in_beats
from livechords.chart.borrowing import with_borrowed_chords
from livechords.chart.chart import Chart, Line, Part, Problem, Setting, Written, check_length, time_signature
from livechords.chart.repeats import Measure, unrolled
from livechords.harmony.key import Key
from livechords.harmony.parse import NUMBERED
from livechords.support.terminal_text import printable

BARS_PER_LINE = 4
LONGEST_NAME = 120


@dataclass
class Draft:
    form: str
    title: str = ""
    artist: str = ""
    notation: str = "letters"
    measures: list[Measure] = field(default_factory=list)
    opening: dict[str, Any] = field(default_factory=dict)
    """As the `changes` of a measure."""
    capo: int = 0
    semitones: int = 0
    """Besides the capo's."""
    key_may_sound: bool = False
    """With a capo, some give the key that sounds and some that of the shapes. This decides if the chords do not."""
    has_cell_per_beat: bool = False
    """It is known to, so that need not be judged from its bars."""
    problems: list[Problem] = field(default_factory=list)

    def chart(self, path: Path) -> Chart:
        parts, borrowed = with_borrowed_chords(list(self._parts()))
        check_length(sum(len(line.chords) for part in parts for line in part.lines))
        has_key = "key" in self.opening or self.notation not in NUMBERED
        unnamed = count(1)
        names = [printable(part.name)[:LONGEST_NAME] or f"Part {next(unnamed)}" for part in parts]
        return Chart(
            printable(self.title.strip() or path.name.rsplit(".", 1)[0].removesuffix(".chart"))[:LONGEST_NAME],
            path,
            tuple(Part(name, part.lines, bool(part.name)) for name, part in zip(names, parts, strict=True)),
            printable(self.artist.strip())[:LONGEST_NAME],
            self.form,
            self.notation,
            self.capo,
            (self.capo + self.semitones + self.opening.get("transpose", 0)) if has_key else None,
            tuple(sorted(set(self.problems))),
            tuple(borrowed),
        )

    def _parts(self) -> Iterator[Part]:
        measures = self.measures
        headings: list[int] = []
        for at, measure in enumerate(measures):
            headings.append(at if measure.heading is not None or not at else headings[-1])
        name = ""
        lines: list[Line] = []
        last = -1
        bars_in_line = 0
        for at, line in self._lines():
            measure = measures[at]
            if measure.heading is not None or headings[at] != headings[max(0, last)]:
                if any(not each.is_note for each in lines):  # remarks alone go with the next part
                    yield Part(name, tuple(lines))
                    lines = []
                name = measures[headings[at]].heading or ""
            is_bar = measure.timing != "free"
            follows = is_bar and bars_in_line and lines and at == last + 1 and measures[last].row == measure.row
            if follows and lines[-1].setting == line.setting and (measure.row or bars_in_line < BARS_PER_LINE):
                lines[-1] = _joined(lines[-1], line)
                bars_in_line += 1
            elif line.words or line.chords:
                lines.append(line)
                bars_in_line = int(is_bar)
            last = at
        if any(not each.is_note for each in lines):
            yield Part(name, tuple(lines))

    def _lines(self) -> Iterator[tuple[int, Line]]:
        """A line for each measure as it is played, in the key and the time that then hold."""
        counted = Counter(sum(each.beats for each in bar.chords) for bar in self.measures if bar.timing == "cells")
        usual_cells = round(max(counted, key=counted.__getitem__, default=0))
        state = {"time": time_signature(usual_cells, 4)} if usual_cells in (3, 5, 7) else {}
        state |= self.opening
        cells_are_beats = self._cells_are_beats(self._setting(state, 0))
        key_shift = -self.capo if self._key_sounds() else 0
        setting, shift = self._setting(state, key_shift), self._shift(state, key_shift)
        playings: Counter[int] = Counter()
        for at in unrolled(self.measures):
            measure = self.measures[at]
            if measure.changes:
                state |= measure.changes
                setting, shift = self._setting(state, key_shift), self._shift(state, key_shift)
            words, chords = _verse(measure, playings[at]) if measure.later_verses else (measure.words, measure.chords)
            playings[at] += 1
            if measure.timing == "shares" or (measure.timing == "cells" and not cells_are_beats):
                chords = in_beats(chords, setting.beats)
            if shift:
                chords = tuple(each._replace(chord=each.chord.transposed(shift)) for each in chords)
            yield at, Line(words, chords, setting, measure.is_note, measure.number)

    def _setting(self, state: dict[str, Any], key_shift: int) -> Setting:
        moved = state.get("transpose", 0) - self.opening.get("transpose", 0)
        key = state.get("key")
        return Setting(key and key.transposed(key_shift + moved), state.get("bpm", 0.0), state.get("time"))

    def _shift(self, state: dict[str, Any], key_shift: int) -> int:
        """From the chords as they were read to those of the chart. Numbers were read in C."""
        if self.notation in NUMBERED and (key := self._setting(state, key_shift).key):
            return key.tonic
        return int(state.get("transpose", 0) - self.opening.get("transpose", 0))

    def _cells_are_beats(self, opening: Setting) -> bool:
        """If they are, a bar with fewer cells is a shorter bar. Some charts have two cells to a bar of any length."""
        metres = {opening.beats, *(each.changes["time"].beats for each in self.measures if each.changes.get("time"))}
        fits = [sum(each.beats for each in bar.chords) in metres for bar in self.measures if bar.timing == "cells"]
        return self.has_cell_per_beat or 2 * sum(fits) >= len(fits)

    def _key_sounds(self) -> bool:
        key = self.opening.get("key")
        if not key or not self.capo or self.notation in NUMBERED:
            return self.key_may_sound
        chords = [each.chord for measure in self.measures for each in measure.chords if each.chord]

        def fit(key: Key) -> int:
            scale = {(key.signature + step) * 7 % 12 for step in range(-1, 6)}
            return sum(scale.issuperset(chord.pitch_classes) + (chord.root == key.tonic) for chord in chords)

        return fit(key.transposed(-self.capo)) + self.key_may_sound > fit(key)


def _verse(measure: Measure, playing: int) -> tuple[str, tuple[Written, ...]]:
    if not 0 < playing <= len(measure.later_verses):
        return measure.words, measure.chords
    words, places = measure.later_verses[playing - 1]
    return words, tuple(each._replace(at=at) for each, at in zip(measure.chords, places, strict=True))


def _joined(line: Line, bar: Line) -> Line:
    if not line.words and not bar.words:
        return Line("", line.chords + bar.chords, line.setting)
    words = line.words.ljust(line.chords[-1].at + 1)
    moved = (each._replace(at=len(words) + each.at) for each in bar.chords)
    return Line(words + bar.words, (*line.chords, *moved), line.setting)

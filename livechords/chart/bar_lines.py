"""Reading one typed row of bars, such as `|: C . G . | Am | % :| x2`."""

import re
from collections.abc import Sequence
from dataclasses import replace

from livechords.chart.chart import Written, checked_repeats, time_signature
from livechords.chart.headings import without_times
from livechords.chart.names import ChordNames, is_filler
from livechords.chart.repeats import Measure, Timing
from livechords.harmony.chord import NO_CHORD
from livechords.harmony.parse import NUMBERED

_BAR_LINE = r"(?P<closes>:?)\|[|\]]?(?P<opens>:?)(?:\.(?!\s*\S))?"
_PLAIN = re.compile(_BAR_LINE + "(?P<ending>)")
_WITH_ENDINGS = re.compile(_BAR_LINE + r"(?P<ending>(?:\d(?:[,.]\d)*| \d(?=\.))\.?>?(?=\s)|)")
ENDING = re.compile(r"\s*\[?(\d+(?:, ?\d+)*)\.(?=\s|$)")
_CELL = re.compile(r"\(\d+/\d+\)|%%?|N\.C\.?|[./–-](?![\w#])|[^\s.]+?(?=/+(?:\s|$)|--|[.\s]|$)")
_SIGNATURE = re.compile(r"\((\d+)/(\d+)\)")
_SIGNS = re.compile(r"D\.\s?([CS])\b|\b(fine)\b(?<!al fine)|(to coda)|(segno|𝄋)", re.IGNORECASE)
HOLDS = (".", "/", "-", "–")


class BarRow:
    """`measures` is empty if the line has bar lines for some other reason, as between words."""

    def __init__(self, text: str, line: int, names: ChordNames, is_grid: bool, before: Sequence[Measure]) -> None:
        """Outside a ChordPro grid, the first and last bar lines may be left out. `before` has the latest bars."""
        self._line = line
        self._names = names
        self._is_grid = is_grid
        self._bars = [each for each in before if each.timing != "free"][-2:]
        self._known = 0
        self._skips_next = False
        """The bar after a %% is left blank."""
        self._dashes_hold = bool(re.search(r"[-–]\s*:?(\||$)", text))
        self.measures: list[Measure] = []
        self.columns: list[int] = []
        """Where each bar begins."""
        self.unread: list[str] = []
        self.label = ""
        self._read(text)
        if self._known <= len(self.unread) and not (is_grid and self.measures):
            self.measures = []

    def with_words(self, words: str) -> list[Measure]:
        """Each bar takes the words that stand under it."""
        edges = [0, *self.columns[1:], None]
        return [
            replace(bar, words=words[start:end], chords=tuple(each._replace(at=each.at - start) for each in bar.chords))
            for bar, start, end in zip(self.measures, edges, edges[1:], strict=False)
            if start is not None
        ]

    def _read(self, text: str) -> None:
        text, times = without_times(text)
        bar_lines = list((_PLAIN if self._names.notation in NUMBERED else _WITH_ENDINGS).finditer(text))
        margin = text[: bar_lines[0].start()]
        ending = ENDING.match(margin)
        if not ending and self._is_bar(margin):
            self._add(margin, 0)
        elif not ending:
            self.label = margin.strip()
        for bar_line, following in zip(bar_lines, [*bar_lines[1:], None], strict=True):
            if bar_line["closes"] and self.measures:
                self.measures[-1].times = 2
            cells = text[bar_line.end() : following.start() if following else None]
            count = len(self.measures)
            if (following and cells not in ("", " ")) or (not following and self._is_bar(cells)):
                self._add(cells, bar_line.end())
            elif not following and self.measures:
                self._read_signs(cells)
            if self.measures[count:]:
                self.measures[count].opens = bool(bar_line["opens"])
                self.measures[count].endings = frozenset(map(int, re.findall(r"\d", bar_line["ending"])))
        if self.measures and ending:
            self.measures[0].endings = frozenset(map(int, ending[1].split(",")))
        if self.measures and times != "1":
            self.measures[0].opens |= not self.measures[-1].times
            self.measures[-1].times = checked_repeats(times, self._line)

    def _is_bar(self, margin: str) -> bool:
        words = margin.split()
        return not self._is_grid and bool(words) and (words[0] == "%" or self._names.read(words[0]) is not None)

    def _read_signs(self, margin: str) -> None:
        bar = self.measures[-1]
        for back, fine, to_coda, segno in _SIGNS.findall(margin):
            if back:
                bar.goes_back = "capo" if back.upper() == "C" else "segno"
            bar.is_fine |= bool(fine)
            bar.goes_to_coda |= bool(to_coda)
            self.measures[0].is_segno |= bool(segno)

    def _add(self, text: str, column: int) -> None:
        cells = [cell for cell in _CELL.finditer(text) if self._dashes_hold or cell[0] not in "-–"]
        sign = cells[0][0] if cells else ""
        if sign in ("%", "%%") and len(self._bars) >= len(sign):
            self._known += 1
            for earlier in self._bars[-len(sign) :]:
                chords = tuple(each._replace(line=self._line, at=column + 1) for each in earlier.chords)
                self._append(Measure(chords, timing=earlier.timing), column)
            self._skips_next = sign == "%%"
            return
        if self._skips_next and all(cell[0] in HOLDS for cell in cells):
            self._skips_next = False
            return
        signature = _SIGNATURE.fullmatch(sign)
        time = signature and time_signature(int(signature[1]), int(signature[2]))
        chords = self._chords(cells[bool(signature) :], column)
        timing: Timing = "cells" if self._is_grid or any(cell[0] in HOLDS for cell in cells) else "shares"
        if time:
            chords, timing = in_beats(chords, time.beats), "beats"
        self._append(Measure(chords, timing=timing), column)

    def _chords(self, cells: list[re.Match[str]], column: int) -> tuple[Written, ...]:
        """A cell that is empty or cannot be read holds the chord before, so that the bar keeps its length."""
        held = Written(self._bars[-1].chords[-1].chord if self._bars else NO_CHORD, self._line, column)
        chords: list[Written] = []
        for cell in cells:
            names = cell[0].split("~")
            for name in names:
                if (chord := self._names.read(name)) is not None:
                    self._known += 1
                    chords.append(Written(chord, self._line, column + cell.start(), 1 / len(names)))
                elif name in HOLDS or not is_filler(name):
                    self.unread += [name] * (name not in HOLDS)
                    last = chords.pop() if chords else held
                    chords.append(last._replace(beats=last.beats + 1 / len(names)))
        first, *others = chords or [held._replace(beats=1)]
        return first._replace(starts_bar=True), *others

    def _append(self, bar: Measure, column: int) -> None:
        bar.row = self._line
        self.measures.append(bar)
        self.columns.append(column)
        self._bars.append(bar)


def in_beats(chords: tuple[Written, ...], beats: int) -> tuple[Written, ...]:
    """From shares of a bar. Three chords in a bar of four have two beats, one and one."""
    shares = [each.beats for each in chords]
    total = sum(shares)
    if total == beats:
        return chords
    if total < beats and set(shares) == {1}:
        lengths: list[float] = [beats // len(shares) + (at < beats % len(shares)) for at in range(len(shares))]
    else:
        lengths = [share * beats / total for share in shares]
    return tuple(each._replace(beats=length) for each, length in zip(chords, lengths, strict=True))

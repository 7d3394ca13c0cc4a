"""The lines of a typed chart that are its music: chords, words, both together, or bars."""

import re
from collections.abc import Sequence
from itertools import pairwise

from livechords.chart.bar_lines import BarRow
from livechords.chart.chart import Problem, Written, checked_repeats
from livechords.chart.headings import known_heading, without_times
from livechords.chart.names import BRACKETED, TOKEN, ChordNames, is_filler
from livechords.chart.order import FREE_TIME, PICKUP
from livechords.chart.pad import Pad
from livechords.chart.repeats import Measure

_REMARK = re.compile(r"\s*(?:[*#].*|\(.*\))")
_STRUMS = re.compile(r"[^|]*\|+:?[sS]\s")
_CLOCK = re.compile(r"(\d{1,4}):(\d\d(?:\.\d)?)")


def clock_seconds(text: str) -> list[float]:
    return [60 * int(minutes) + float(seconds) for minutes, seconds in _CLOCK.findall(text)]


class MusicLines:
    """A line of chords waits for the next line, which may have its words."""

    def __init__(self, pad: Pad, names: ChordNames, has_inline_chords: bool) -> None:
        self._pad = pad
        self._names = names
        self._has_inline_chords = has_inline_chords
        self._waiting: BarRow | Measure | None = None
        self._waiting_times = "1"
        self.kinds: set[str] = set()
        """Of the lines so far."""
        self.next_is_for: tuple[int, frozenset[int]] | None = None
        """Of the next bar: the one that it stands in for, or 0 if it begins an ending, and in which playings."""
        self.free_until = 0.0
        """When the free time that is being read ends."""

    @property
    def awaits_words(self) -> bool:
        return self._waiting is not None

    def read(self, number: int, line: str, is_aside: bool = False) -> None:
        """The words of an aside are not sung."""
        if self._has_inline_chords and "[" in line and BRACKETED.search(line):
            self._read_inline(number, line)
            return
        if "|" in line and self.read_bars(number, line):
            return
        text, times = without_times(line)
        if not text.strip():
            self.release()
            self._pad.repeat_paragraph(checked_repeats(times, number))
        elif self._names.is_chord_line(text, TOKEN.findall(text) if re.search("[-(./]", text) else text.split()):
            self.release()
            self.kinds.add("chords over words")
            self._waiting, self._waiting_times = Measure(self._chords(number, text)), times
        elif is_aside or (not self._waiting and _REMARK.fullmatch(text)):
            self.release()
            self._pad.add(Measure(words=line.strip(), is_note=True))
        else:
            self._read_words(number, text, times)
        if is_aside:
            self.release()

    def read_bars(self, number: int, line: str, is_grid: bool = False) -> bool:
        """False if the line is words, with bar lines between them."""
        if is_grid and _STRUMS.match(line):
            return True
        before = self._waiting.measures if isinstance(self._waiting, BarRow) else self._pad.last_bars
        row = BarRow(line, number, self._names, is_grid, before)
        if not row.measures:
            return not re.search(r"[^\W\d_]", line)
        self.release()
        self.kinds.add("bars")
        for word in row.unread:
            self._note_unread(number, word)
        if (heading := known_heading(row.label)) or row.label.isupper():
            self._pad.begin(heading.name if heading else row.label, number)
        self._waiting = row
        if is_grid or self.next_is_for:
            self.release()
        return True

    def release(self) -> None:
        """The chords that were waiting have no words."""
        waiting, self._waiting = self._waiting, None
        if isinstance(waiting, BarRow):
            self._add_bars(waiting.measures)
        elif waiting and waiting.chords:
            self._add_line(waiting.chords[0].line, "", waiting.chords, self._waiting_times)

    def forget_waiting(self) -> None:
        """Those chords are the names over diagrams, and are not played."""
        self._waiting = self._waiting if isinstance(self._waiting, BarRow) else None

    def _read_words(self, number: int, text: str, times: str) -> None:
        waiting, self._waiting = self._waiting, None
        if isinstance(waiting, BarRow):
            self._add_bars(waiting.with_words(text))
            return
        if waiting:
            times = times if self._waiting_times == "1" else self._waiting_times
        elif "  " in text.strip() and (waiting := self._chords_beside(number, text)):
            text = waiting.words
        self._add_line(number, text, waiting.chords if waiting else (), times)

    def _chords_beside(self, number: int, text: str) -> Measure | None:
        """Some songbooks put a line's chords to the right of its words."""
        for gap in re.finditer(r"(?<=\S)\s{2,}", text):
            names = text[gap.end() :].split()
            if all(map(self._names.read, names)) and self._names.is_chord_line("", names):
                chords = self._chords(number, " ".join(names))
                spread = (each._replace(at=n * gap.start() // len(chords)) for n, each in enumerate(chords))
                self.kinds.add("chords beside words")
                return Measure(tuple(spread), text[: gap.start()])
        return None

    def _read_inline(self, number: int, line: str) -> None:
        self.release()
        is_bars = "|" in line and not re.search(r"[^\W\dx]", BRACKETED.sub("", line))
        if is_bars and self.read_bars(number, BRACKETED.sub(r" \1 ", line)):
            self.release()
            return
        self.kinds.add("chords in brackets")
        line, times = without_times(line)
        words, *pieces = BRACKETED.split(line)
        chords: list[Written] = []
        for name, after in zip(pieces[::2], pieces[1::2], strict=True):
            if (chord := self._names.read(name)) is not None:
                chords.append(Written(chord, number, len(words)))
            elif not name.startswith("*"):
                chords += (each._replace(at=len(words)) for each in self._chords(number, name))
            words += after
        if "[" in words or "]" in words:
            self._pad.draft.problems.append(Problem(number, "a square bracket has no partner"))
        if self._pad.block.name == FREE_TIME:
            self._add_line(number, "", self._timed(chords, words), times)
        else:
            self._add_line(number, words, tuple(chords), times)

    def _chords(self, number: int, text: str) -> tuple[Written, ...]:
        chords: list[Written] = []
        for word in TOKEN.finditer(text):
            name = word[0]
            if (chord := self._names.read(name)) is not None:
                chords.append(Written(chord, number, word.start()))
            elif name[0] == "(" and " " in name and all(map(self._names.is_music, name[1:-1].split())):
                chords += self._chords(number, name[1:-1].rjust(word.end() - 1))
            elif not is_filler(name) and (name[0] in "ABCDEFGH" or any(map(str.isdigit, name))):
                self._note_unread(number, name)
        return self._timed(chords, text) if self._pad.block.name == FREE_TIME else tuple(chords)

    def _timed(self, chords: Sequence[Written], text: str) -> tuple[Written, ...]:
        """Each chord has its time beside it. The last of a line is taken to last no longer than the one before."""
        starts = clock_seconds(text)
        if not starts or len(starts) != len(chords):
            return tuple(chords)
        lengths = [after - start for start, after in pairwise(starts)]
        lengths.append(min([*lengths[-1:], self.free_until - starts[-1]]))
        return tuple(each._replace(at=0, seconds=max(0.0, own)) for each, own in zip(chords, lengths, strict=True))

    def _note_unread(self, number: int, word: str) -> None:
        if not known_heading(word):
            self._pad.draft.problems.append(Problem(number, f"{word[:30]!r} is not a chord"))

    def _add_line(self, number: int, words: str, chords: tuple[Written, ...], times: str) -> None:
        if words[:1] == " " and (indent := min([len(words) - len(words.lstrip()), *(each.at for each in chords)])):
            words, chords = words[indent:], tuple(each._replace(at=each.at - indent) for each in chords)
        measure = Measure(chords, words.rstrip(), number=number)
        if times != "1" or "|" in words:
            measure.opens = "|:" in words or (times != "1" and ":|" not in words)
            measure.times = checked_repeats(times, number) if times != "1" else 2 * (":|" in words)
        self._pad.add(measure)

    def _add_bars(self, bars: list[Measure]) -> None:
        pad = self._pad
        stands_for, playings = self.next_is_for or (0, bars[0].endings)
        self.next_is_for = None
        if pad.block.name == PICKUP and not pad.block.letter:
            bars[0].timing = "beats"
        if stands_for:
            pad.add_exception(stands_for, playings, bars[0])
        else:
            bars[0].endings = playings
            pad.add(*bars)

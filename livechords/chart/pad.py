"""Gathering the lines of a typed chart into sections, by its headings and its blank lines."""

import re
from typing import Any

from livechords.chart.chart import Problem, check_length
from livechords.chart.draft import Draft
from livechords.chart.headings import kind_of
from livechords.chart.order import ASIDES, Block, in_order
from livechords.chart.repeats import Measure

_FACT_NAMES = {"bpm": "tempo", "time": "time signature", "transpose": "transposition"}


class Pad:
    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.order: tuple[int, str] | None = None
        """The number and the text of the line that gives the order."""
        self.has_begun = False
        """Whether there has been a chord."""
        self.is_enclosed = False
        """Within a section that ChordPro has opened, a blank line ends nothing."""
        self.last_bars: list[Measure] = []
        self._blocks = [Block()]
        self._recalls: set[Block] = set()
        self._changes: dict[str, Any] = {}
        self._count = 0

    @property
    def block(self) -> Block:
        return self._blocks[-1]

    def begin(self, name: str, line: int, times: int = 1, letter: str = "", is_recall: bool = False) -> None:
        block = self.block
        is_just_above = line == block.line + 1 and block.is_empty and block not in self._recalls
        if is_just_above and block.name and not letter and not is_recall and kind_of(block.name) == kind_of(name):
            self._blocks.pop()  # a comment and a directive that say the same
        self._blocks.append(Block(name, line, letter, times))
        check_length(len(self._blocks) // 4)
        if is_recall:
            self._recalls.add(self.block)
            self.block.changes, self._changes = self._changes, {}
            self.end_section()

    def end_paragraph(self) -> None:
        if not self.is_enclosed and (self.block.measures or self.block.line):
            self._blocks.append(Block())

    def end_section(self) -> None:
        """What follows does not belong to it, whatever the chart's habits."""
        self.is_enclosed = False
        self._blocks.append(Block(line=-1))

    def add(self, *measures: Measure) -> None:
        self._count += len(measures)
        check_length(self._count // 2)
        if self._changes:
            measures[0].changes, self._changes = self._changes, {}
        self.block.measures += measures
        self.has_begun = self.has_begun or bool(measures[0].chords)
        if measures[0].timing != "free":
            self.last_bars = [*self.last_bars, *measures][-2:]

    def add_exception(self, bar: int, playings: frozenset[int], measure: Measure) -> None:
        measure.changes, self._changes = self._changes, {}
        self.block.exceptions |= {(playing, bar): measure for playing in playings}

    def repeat_paragraph(self, times: int) -> None:
        block = next((each for each in reversed(self._blocks) if each.measures or each.name), self.block)
        if block.name or block.is_empty or block.measures[-1].times:
            block.times = times
        else:
            block.measures[0].opens, block.measures[-1].times = True, times

    def state(self, line: int, facts: dict[str, Any]) -> None:
        """Before any section, they are what the song begins with."""
        draft = self.draft
        is_opening = not self.has_begun and not self.block.letter
        for name, value in facts.items():
            if value is None:
                draft.problems.append(Problem(line, f"the {_FACT_NAMES.get(name, name)} cannot be read"))
            elif name == "capo":
                draft.capo = draft.capo or value
            elif name == "tuning":
                draft.semitones = value
            else:
                (draft.opening if is_opening else self._changes)[name] = value

    def finished(self) -> Draft:
        draft = self.draft
        draft.opening = {name: value for name, value in self._changes.items() if name != "transpose"} | draft.opening
        blocks = self._joined([block for block in self._blocks if block.measures or block.line > 0])
        self._take_title(blocks)
        draft.measures = in_order(blocks, self.order, draft.opening, draft.problems)
        return draft

    def _joined(self, blocks: list[Block]) -> list[Block]:
        """A paragraph belongs to the heading above it if that has nothing yet, or if even the verses have headings.

        But a heading alone recalls its section, if that section began right under its own heading.
        """
        names_verses = any(block.letter or kind_of(block.name) == "verse" for block in blocks)
        joined: list[Block] = []
        is_spaced: dict[str, bool] = {}
        for block in blocks:
            above = joined[-1] if joined else Block()
            kind = above.letter or kind_of(above.name)
            is_loose = not block.line and bool(kind) and above not in self._recalls
            if is_loose and above.is_empty:
                is_loose = is_spaced.setdefault(kind, True) and (names_verses or not self._is_written(kind, joined))
            elif is_loose:
                is_loose = names_verses and above.name not in ASIDES
            if is_loose:
                if block.measures and not block.measures[0].opens and any(each.times for each in block.measures):
                    block.measures[0].opens = not any(each.opens for each in block.measures)
                above.measures += block.measures
                continue
            if not block.is_empty:
                is_spaced.setdefault(block.letter or kind_of(block.name), False)
            joined.append(block)
        return joined

    @staticmethod
    def _is_written(kind: str, blocks: list[Block]) -> bool:
        return any(kind_of(block.name) == kind and not block.is_empty for block in blocks)

    def _take_title(self, blocks: list[Block]) -> None:
        """A first paragraph with no chord has the title and the artist. Any others before the music are remarks."""
        draft = self.draft
        first = next((at for at, block in enumerate(blocks) if any(each.chords for each in block.measures)), 0)
        for block in blocks[:first]:
            if block.line > 0:
                continue
            block.measures = [each for each in block.measures if not re.match(r"#\S", each.words)]
            words = [each.words.strip("#*=_ ") for each in block.measures]
            if words and not draft.title:
                draft.title = words[0]
                draft.artist = draft.artist or "".join(words[1:2] * (len(words) == 2)).removeprefix("by ")
                del block.measures[: 1 + (len(words) == 2)]
            for each in block.measures:
                each.is_note = True

"""A recording's sections on its bars, and a player's corrections to them."""

from bisect import bisect_right
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from livechords.annotations.section_files import LONGEST_NAME, letters
from livechords.changes import Section
from livechords.features.chroma import Chromagram
from livechords.song.bars import Bar, Part
from livechords.song.form import find_sections
from livechords.song.split import Stretch
from livechords.support.terminal_text import printable


def recording_sections(parts: Sequence[Part], songs: list[Stretch], sound: Chromagram) -> list[Section]:
    """Each song is taken alone, and so is whatever lies between two."""
    edges = [edge for song in songs for edge in song] if songs[1:] else []
    sections: list[Section] = []
    for _, run in groupby(full_bars(parts), lambda bar: bisect_right(edges, (bar.start + bar.end) / 2)):
        sections += find_sections(list(run), sound, {section.letter for section in sections})
    return sections


def full_bars(parts: Sequence[Part]) -> list[Bar]:
    """Sections and bar numbers leave pickups out."""
    return [part for part in parts if isinstance(part, Bar) and not part.is_pickup]


def on_bars(sections: Sequence[Section], bars: Sequence[Bar]) -> list[tuple[Section, range]]:
    """Each section from its nearest bar line to the next one's, with the indexes of its bars. They cover the bars."""
    middles = [(bar.start + bar.end) / 2 for bar in bars]
    firsts = np.searchsorted(middles, [section.start for section in sections]).tolist()
    by_first = {first: section for first, section in zip(firsts, sections, strict=True) if first < len(bars)}
    if bars:
        by_first = {0: by_first.pop(min(by_first)) if by_first else Section(0, 0, "A")} | by_first
    rows = zip(by_first.items(), [*list(by_first)[1:], len(bars)], strict=False)
    return [
        (replace(section, start=bars[first].start, end=bars[end - 1].end), range(first, end))
        for (first, section), end in rows
    ]


def relettered(sections: Sequence[Section], taken: Collection[str] = ()) -> list[Section]:
    """With the first letters that are not taken, in order."""
    new = dict(zip(dict.fromkeys(section.letter for section in sections), letters(taken), strict=False))
    return [replace(section, letter=new[section.letter]) for section in sections]


class SectionEditor:
    """Corrects the section that has the bar at a given time. Each way gives new sections, or raises ValueError."""

    def __init__(self, sections: Sequence[Section], bars: Sequence[Bar], seconds: float) -> None:
        if not bars:
            raise ValueError("This recording has no bars, and so no sections.")
        placed = on_bars(sections, bars)
        self._bars = bars
        self._sections = [section for section, _ in placed]
        self._bar = max(0, bisect_right(bars, seconds, key=lambda bar: bar.start) - 1)
        self._index = next(index for index, (_, numbers) in enumerate(placed) if self._bar in numbers)
        self._own, self._numbers = placed[self._index]
        self._before = placed[self._index - 1][1] if self._index else range(0)

    def renamed(self, name: str) -> list[Section]:
        """Wherever it comes."""
        name = " ".join(printable(name).split())
        if len(name) > LONGEST_NAME:
            raise ValueError(f"That name is too long. Keep it to {LONGEST_NAME} letters.")
        return [replace(each, name=name) if each.letter == self._own.letter else each for each in self._sections]

    def same_as(self, letter: str) -> list[Section]:
        """With no letter, it becomes a section of its own."""
        other = next((each for each in self._sections if each.letter == letter), None)
        if letter and not other:
            raise ValueError("There is no such section. Choose another.")
        return self._with(replace(self._own, letter=letter or self._new_letter(), name=other.name if other else ""))

    def moved(self, bars: int) -> list[Section]:
        """Its start, by so many bars."""
        first = self._numbers.start + bars
        if not self._before:
            raise ValueError("The first section begins with the first bar. Split it to make a new one.")
        if not self._before.start < first < self._numbers.stop:
            raise ValueError("That would leave a section with no bar. Join the two instead.")
        return self._with(replace(self._own, start=self._bars[first].start))

    def split(self) -> list[Section]:
        if self._bar == self._numbers.start:
            raise ValueError("A section begins at this bar already. Choose the bar at which the new one begins.")
        return self._with(self._own, Section(self._bars[self._bar].start, self._own.end, self._new_letter()))

    def joined(self) -> list[Section]:
        """To the one before."""
        if not self._before:
            raise ValueError("There is no section before this one. Choose the second of the two.")
        return self._with()

    def _new_letter(self) -> str:
        return next(letters({section.letter for section in self._sections}))

    def _with(self, *in_its_place: Section) -> list[Section]:
        sections = [*self._sections[: self._index], *in_its_place, *self._sections[self._index + 1 :]]
        return [section for section, _ in on_bars(sections, self._bars)]

"""A piece's bars as lettered passages, each written once."""

from dataclasses import dataclass
from itertools import groupby
from string import ascii_uppercase

from livechords.changes import Span
from livechords.song.bars import Bar, FreeTime, Part, merged
from livechords.song.form import BARS_PER_LINE, fold

SHORTEST_FREE_SECONDS = 1.0
"""Of chords outside the bars. Less is only the edge of a bar."""


@dataclass(frozen=True)
class Passage:
    letter: str
    """Empty if it is the whole chart, or only a few bars that link two others."""
    playings: list[list[Bar]]
    """The same bars, each time that they are played running."""
    is_new: bool
    """Whether they are written here, rather than recalled by their letter."""

    @property
    def lines(self) -> list[list[Bar]]:
        bars = self.playings[0]
        return [bars[first : first + BARS_PER_LINE] for first in range(0, len(bars), BARS_PER_LINE)]


@dataclass(frozen=True)
class Cell:
    """One chord of a bar."""

    beat: int
    """From 0."""
    beats: int
    chord: Span


Item = Passage | Bar | FreeTime
"""A bar on its own is a pickup."""


def chart_items(parts: list[Part]) -> list[Item]:
    shown = _worth_showing(parts)
    # A pickup and free time equal nothing else, so no repeat reaches across them.
    symbols = [
        part.labels if isinstance(part, Bar) and not part.is_pickup else index for index, part in enumerate(shown)
    ]
    letters: dict[tuple[tuple[str, ...], ...], str] = {}
    items: list[Item] = []
    for entry in fold(symbols):
        covered = shown[entry.start : entry.start + entry.times * entry.length]
        for is_plain, run in groupby(covered, _is_plain_bar):
            if not is_plain:
                items += run
                continue
            bars = [Bar(part.slots) for part in run]
            length = len(bars) // entry.times
            content = tuple(bar.labels for bar in bars[:length])
            is_new = content not in letters
            letter = letters.setdefault(content, _letter(len(letters))) if length >= BARS_PER_LINE else ""
            items.append(Passage(letter, [bars[at : at + length] for at in range(0, len(bars), length)], is_new))
    if sum(isinstance(item, Passage) for item in items) == 1:
        return [Passage("", item.playings, True) if isinstance(item, Passage) else item for item in items]
    return items


def cells(bar: Bar) -> list[Cell]:
    found = []
    beat = 0
    for chord in merged(bar.slots):
        beats = sum(chord.start <= slot.start < chord.end for slot in bar.slots)
        found.append(Cell(beat, beats, chord))
        beat += beats
    return found


def _is_plain_bar(part: Part) -> bool:
    return isinstance(part, Bar) and not part.is_pickup


def _worth_showing(parts: list[Part]) -> list[Part]:
    """Free time loses the chord that rings on from the bar before it, and the silence at its ends."""
    shown: list[Part] = []
    for index, part in enumerate(parts):
        if isinstance(part, Bar):
            shown.append(part)
            continue
        slots = list(part.slots)
        if index and slots[0].label == parts[index - 1].slots[-1].label:
            del slots[0]
        sounding = [place for place, slot in enumerate(slots) if slot.chord]
        seconds = sum(slots[place].end - slots[place].start for place in sounding)
        if sounding and (seconds >= SHORTEST_FREE_SECONDS or len(parts) == 1):
            shown.append(FreeTime(tuple(slots[sounding[0] : sounding[-1] + 1])))
    return shown


def _letter(number: int) -> str:
    """A to Z, then A2 to Z2, and so on."""
    round_, place = divmod(number, len(ascii_uppercase))
    return ascii_uppercase[place] + (str(round_ + 1) if round_ else "")

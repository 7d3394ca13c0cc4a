"""A band's chart as a value: its sections, lines and chords in the order that they are played. It has no times."""

from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

from livechords.harmony.chord import Chord
from livechords.harmony.key import Key

MOST_REPEATS = 99
MOST_PLAYED = 5000
"""Of chords, and of bars and lines, once the repeats are written out."""
USUAL_BEATS = 4
SLOWEST_BPM, FASTEST_BPM = 20, 500


class TooLong(ValueError):
    """A chart is past one of the limits. The message has the cause and the remedy, and lacks the file's name."""


class TimeSignature(NamedTuple):
    top: int
    bottom: int

    @property
    def is_compound(self) -> bool:
        return self.bottom == 8 and self.top % 3 == 0

    @property
    def beats(self) -> int:
        """As a band counts them: 6/8 has two, and 2/2 has four."""
        return self.top // 3 if self.is_compound else self.top * 2 if self.bottom == 2 else self.top

    @property
    def quarters_per_beat(self) -> float:
        return 4 * self.top / self.bottom / self.beats

    def __str__(self) -> str:
        return f"{self.top}/{self.bottom}"


class Setting(NamedTuple):
    """As far as the chart says. The key is that of the chords as they are written."""

    key: Key | None = None
    bpm: float = 0.0
    time: TimeSignature | None = None

    @property
    def beats(self) -> int:
        return self.time.beats if self.time else USUAL_BEATS


class Written(NamedTuple):
    """One chord symbol. A chord that is held into another bar is written there again."""

    chord: Chord
    line: int
    """Of the file, from 1."""
    at: int = 0
    """The letter of the words that it stands over."""
    beats: float = 0.0
    """0 if the chart does not say."""
    starts_bar: bool = False
    seconds: float = 0.0
    """How long it lasts, where the chart gives times in place of bars."""


class Line(NamedTuple):
    words: str
    chords: tuple[Written, ...] = ()
    setting: Setting = Setting()
    is_note: bool = False
    """Its words are a remark, and are not sung."""
    number: int = 0
    """The file's line that has its words."""


class Part(NamedTuple):
    """One playing of a section."""

    name: str
    lines: tuple[Line, ...]
    is_named: bool = True
    """Otherwise its name is just a number that we have given it."""

    @property
    def chords(self) -> list[Written]:
        return [each for line in self.lines for each in line.chords]


class Problem(NamedTuple):
    line: int
    text: str


@dataclass(frozen=True, eq=False)
class Chart:
    title: str
    path: Path
    parts: tuple[Part, ...]
    artist: str = ""
    form: str = ""
    """What kind of file it was read as."""
    notation: str = "letters"
    capo: int = 0
    semitones: int | None = 0
    """How far above the written chords it says that it sounds. None for numbers with no key, which are read in C."""
    problems: tuple[Problem, ...] = ()
    """What could not be read."""
    borrowed: tuple[int, ...] = ()
    """The parts that have taken the chords of another."""

    @cached_property
    def chords(self) -> list[Written]:
        return [each for part in self.parts for line in part.lines for each in line.chords]

    @cached_property
    def part_starts(self) -> list[int]:
        """The number of each part's first chord, and then how many there are."""
        return [0, *accumulate(len(part.chords) for part in self.parts)]

    @cached_property
    def opening(self) -> Setting:
        return next((line.setting for part in self.parts for line in part.lines if line.chords), Setting())

    def numbered_lines(self, part: int) -> list[tuple[int, Line]]:
        """Each with the number of its first chord."""
        lines = self.parts[part].lines
        return list(
            zip(accumulate((len(line.chords) for line in lines), initial=self.part_starts[part]), lines, strict=False)
        )

    def signed(self, semitones: int) -> int:
        """A shift within the octave, as a musician would say it: by the chart's own capo, or else the short way."""
        return self.semitones if self.semitones and (semitones - self.semitones) % 12 == 0 else (semitones + 5) % 12 - 5

    @cached_property
    def has_words(self) -> bool:
        return any(line.words and not line.is_note for part in self.parts for line in part.lines)

    @property
    def bars(self) -> list[list[Written]]:
        bars: list[list[Written]] = []
        for each in self.chords:
            if each.starts_bar:
                bars.append([])
            if each.beats:
                bars[-1].append(each)
        return bars


def checked_repeats(count: str, line: int) -> int:
    if len(count) > 3 or int(count) > MOST_REPEATS:
        raise TooLong(f"line {line} repeats {count[:12]} times, and the limit is {MOST_REPEATS}; write a smaller count")
    return max(1, int(count))


def check_length(count: int) -> None:
    if count > MOST_PLAYED:
        raise TooLong(f"with its repeats it has over {MOST_PLAYED:,} chords or lines; give each song a file of its own")


def time_signature(top: int, bottom: int) -> TimeSignature | None:
    return TimeSignature(top, bottom) if 0 < top <= 48 and bottom in (2, 4, 8, 16) else None

"""What tracking and transcribing give back."""

from collections.abc import Iterable
from dataclasses import InitVar, dataclass
from typing import TYPE_CHECKING

from livechords.harmony.chord import NO_CHORD, Chord
from livechords.harmony.key import Key
from livechords.harmony.parse import parse_chord
from livechords.harmony.spelling import Spelling

CHECKED = 1.0
"""The confidence of a chord that a person has given or checked. The model's is always lower."""
UNSURE_BELOW = 0.6
"""A chord with less confidence is marked as unsure."""
COMPOUND_METRE = 2
"""A piece in two is taken to be in 6/8, so its beat is a dotted quarter note."""


class NamedChord:
    """What a label and a key tell of a chord, in the terms that `--json` uses.

    `key` is given like a field, but is not one: programs that compare, unpack or serialise these values still meet
    the fields that they were written for.
    """

    label: str
    key: str
    """`Bb`, `F#m`; empty if it is not known."""

    def __post_init__(self, key: str = "") -> None:
        object.__setattr__(self, "key", key)

    @property
    def name(self) -> str:
        """The everyday name in ASCII, spelled by the key; `N` for no chord."""
        chord = chord_of(self)
        return Spelling().name(chord, key_of(self)) if chord else self.label

    @property
    def root(self) -> int:
        """A pitch class, with C as 0; -1 for no chord."""
        return chord_of(self).root

    @property
    def quality(self) -> str:
        """Harte's shorthand, or `N`."""
        return chord_of(self).quality

    @property
    def bass(self) -> int:
        return chord_of(self).bass_pitch_class

    @property
    def notes(self) -> list[int]:
        """Pitch classes, from the root upwards."""
        return list(chord_of(self).pitch_classes)


@dataclass(frozen=True)
class ChordChange(NamedChord):
    label: str
    """Harte syntax: `A:min7`, `C:maj/3`, `N`."""
    start: float
    """When the chord began, in seconds of audio."""
    decided: float
    """When it was known."""
    confidence: float
    """The chance that its triad is right, from 0 to 1."""
    if TYPE_CHECKING:
        key: str = ""
    else:
        key: InitVar[str] = ""


@dataclass(frozen=True)
class Segment(NamedChord):
    start: float
    end: float
    label: str
    confidence: float
    if TYPE_CHECKING:
        key: str = ""
    else:
        key: InitVar[str] = ""


@dataclass(frozen=True)
class Forecast(NamedChord):
    """The chord that is expected next. Each forecast replaces the one before."""

    label: str
    """Empty to withdraw the one before."""
    time: float
    """When it should begin."""
    decided: float
    confidence: float
    """The chance that its triad is the next one, from 0 to 1."""
    if TYPE_CHECKING:
        key: str = ""
    else:
        key: InitVar[str] = ""


@dataclass(frozen=True)
class Beat:
    time: float
    decided: float
    """When it was known: before `time`, whenever the pulse is steady."""
    position: int
    """Its place in the bar, from 1; 0 while the bar is not known."""
    beats_per_bar: int
    """6/8 has two."""
    bpm: float


Event = ChordChange | Forecast | Beat


def chord_of(item: NamedChord) -> Chord:
    chord = parse_chord(item.label) if item.label else None
    return chord or NO_CHORD


def key_of(item: NamedChord) -> Key | None:
    return Key.parse(item.key) if item.key else None


def as_segments(changes: Iterable[ChordChange], end: float) -> list[Segment]:
    """A change that keeps its start takes the place of the one before."""
    by_start = {change.start: change for change in changes if change.start < end}
    ends = [*list(by_start)[1:], end]
    return [
        Segment(change.start, until, change.label, change.confidence, change.key)
        for change, until in zip(by_start.values(), ends, strict=False)
    ]

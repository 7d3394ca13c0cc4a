"""What tracking and transcribing give back."""

from collections.abc import Iterable
from dataclasses import dataclass

from livechords.harmony.chord import NO_CHORD, Chord
from livechords.harmony.parse import parse_chord


@dataclass(frozen=True)
class ChordChange:
    label: str
    """Harte syntax: `A:min7`, `C:maj/3`, `N`."""
    start: float
    """When the chord began, in seconds of audio."""
    decided: float
    """When it was known."""
    confidence: float
    """The chance that its triad is right, from 0 to 1."""


@dataclass(frozen=True)
class Segment:
    start: float
    end: float
    label: str
    confidence: float


def chord_of(item: ChordChange | Segment) -> Chord:
    return parse_chord(item.label) or NO_CHORD


def as_segments(changes: Iterable[ChordChange], end: float) -> list[Segment]:
    """A change that keeps its start takes the place of the one before."""
    kept = list({change.start: change for change in changes if change.start < end}.values())
    ends = [change.start for change in kept[1:]] + [end]
    return [
        Segment(change.start, until, change.label, change.confidence) for change, until in zip(kept, ends, strict=False)
    ]

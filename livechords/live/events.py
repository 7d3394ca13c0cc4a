"""What every destination is told, and the little that it must do."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from livechords.changes import ChordChange
from livechords.harmony.chord import Chord
from livechords.harmony.key import Key
from livechords.harmony.spelling import Spelling


@dataclass(frozen=True)
class Announcement:
    change: ChordChange
    chord: Chord
    key: Key | None
    number: int
    """Counts chords from 1. A change that only completes the chord before keeps its number."""

    def fields(self) -> dict[str, str | int | float | list[int]]:
        """What JSON and OSC carry: ASCII, at concert pitch."""
        return {
            "label": self.change.label,
            "name": Spelling().name(self.chord, self.key) if self.chord else "N",
            "start": round(self.change.start, 3),
            "decided": round(self.change.decided, 3),
            "confidence": round(self.change.confidence, 3),
            "root": self.chord.root,
            "quality": self.chord.quality,
            "bass": self.chord.bass_pitch_class,
            "notes": list(self.chord.pitch_classes),
            "key": self.key.name if self.key else "",
            "number": self.number,
        }


@dataclass(frozen=True)
class Status:
    source: str = ""
    seconds: float = 0.0
    level_db: float = -90.0
    warning: str = ""
    dropped_seconds: float = 0.0
    overflows: int = 0
    held: bool = False
    outputs: Mapping[str, str] = field(default_factory=dict)
    """What is wrong with each output; empty text if nothing is."""


class Output:
    """A destination. Its methods are called in order from a thread of its own, so they may block."""

    name = ""
    problem = ""
    """What is wrong just now, and what to do about it."""
    keeps_record = False
    """It is told of every change, even while the player holds a chord."""
    wants_audio = False
    shows_status = False
    """It has the terminal, so warnings must not be printed over it."""

    def announce(self, announcement: Announcement) -> None:
        raise NotImplementedError

    def update(self, status: Status) -> None:
        """Called about ten times a second."""

    def hear(self, first_sample: int, block: np.ndarray) -> None:
        """Called with all the audio, if `wants_audio`."""

    def close(self) -> None:
        """Called last, on every way out."""

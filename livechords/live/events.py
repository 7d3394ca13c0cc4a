"""What passes between a run and its outputs: the events that they are told, and the player's controls."""

from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from livechords.changes import (
    COMPOUND_METRE,
    Beat,
    ChordExpected,
    ChordHeard,
    key_name,
)
from livechords.decoding.follow.place import Cue, SongPlace
from livechords.harmony.spelling import Spelling
from livechords.live import clock

Fields = dict[str, str | int | float | list[int]]
"""What JSON and OSC carry. Chords are in ASCII, at concert pitch."""

TempoRequest = Literal["halve", "double", "one"]


@dataclass(frozen=True)
class BeatDue:
    beat: Beat
    moment: float
    """When it sounds, by `clock.now`."""
    is_marked: bool = False
    """The player has just said where the bar begins."""

    @property
    def quarters(self) -> float:
        """Its length in quarter notes, which DAWs count their tempo and their clock in."""
        return 1.5 if self.beat.beats_per_bar == COMPOUND_METRE else 1.0


@dataclass(frozen=True)
class PulseEnded:
    """The beats have stopped."""


@dataclass(frozen=True, eq=False)
class Audio:
    first_sample: int
    samples: np.ndarray


@dataclass(frozen=True)
class Status:
    """It comes about ten times a second, and an output that is busy gets only the newest."""

    source: str = ""
    seconds: float = 0.0
    level_db: float = -90.0
    warning: str = ""
    dropped_seconds: float = 0.0
    overflows: int = 0
    held: bool = False
    outputs: Mapping[str, str] = field(default_factory=dict)
    """What is wrong with each output; empty text if nothing is."""
    is_stalled: bool = False
    """No audio is arriving, so the chord on display is old."""
    is_recording: bool = False
    tuning_hz: float | None = None
    """The pitch of A, if it is well off 440."""


Announcement = ChordHeard | ChordExpected | BeatDue | PulseEnded | SongPlace
OutputEvent = Announcement | Audio | Status


class Controls:
    """Plain values, because signal handlers set them, and a handler that took a lock could deadlock."""

    def __init__(self) -> None:
        self.stops = 0
        """How often the player has asked to stop."""
        self.held = False
        self.tempo_requests: deque[tuple[TempoRequest, float]] = deque(maxlen=16)
        """Each with its moment."""
        self.cues: deque[tuple[Cue, int]] = deque(maxlen=16)

    def stop(self) -> None:
        self.stops += 1

    def toggle_hold(self) -> None:
        self.held = not self.held

    def ask(self, request: TempoRequest) -> None:
        self.tempo_requests.append((request, clock.now()))


def fields(event: ChordHeard | ChordExpected | BeatDue | SongPlace) -> Fields:
    if isinstance(event, SongPlace):
        place = event.public()
        return vars(place) | {"confidence": round(place.confidence, 3), "decided": round(place.decided, 3)}
    if isinstance(event, BeatDue):
        return {name: round(value, 2 if name == "bpm" else 3) for name, value in vars(event.beat).items()}
    chord = event.chord
    label = chord.label
    if isinstance(event, ChordHeard):
        time: Fields = {"start": round(event.start, 3)}
        extra: Fields = {"number": event.number}
    else:
        label = label if chord else ""
        time = {"time": round(event.time, 3)}
        extra = {"due": round(max(0.0, event.time - event.decided), 3)}
    return {
        "label": label,
        "name": Spelling().name(chord, event.key) if chord else label,
        **time,
        "decided": round(event.decided, 3),
        "confidence": round(event.confidence, 3),
        "root": chord.root,
        "quality": chord.quality,
        "bass": chord.bass_pitch_class,
        "notes": list(chord.pitch_classes),
        "key": key_name(event.key),
        **extra,
    }

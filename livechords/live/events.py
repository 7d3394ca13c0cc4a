"""What passes between a run and its outputs: the events that they are told, and the player's controls."""

from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from livechords.changes import COMPOUND_METRE, Beat, ChordChange, Forecast, NamedChord, chord_of, key_of
from livechords.harmony.chord import Chord
from livechords.harmony.key import Key
from livechords.live import clock

Fields = dict[str, str | int | float | list[int]]
"""What JSON and OSC carry: ASCII, at concert pitch."""

TempoRequest = Literal["halve", "double", "one"]


@dataclass(frozen=True)
class ChordHeard:
    change: ChordChange
    number: int
    """Counts chords from 1. N, and a change that only completes the chord before, keep its number."""

    @property
    def chord(self) -> Chord:
        return chord_of(self.change)

    @property
    def key(self) -> Key | None:
        return key_of(self.change)

    def fields(self) -> Fields:
        times: Fields = {"start": round(self.change.start, 3), "decided": round(self.change.decided, 3)}
        return _chord_fields(self.change, times, self.change.confidence) | {"number": self.number}


@dataclass(frozen=True)
class ChordExpected:
    forecast: Forecast

    @property
    def chord(self) -> Chord:
        """NO_CHORD if the forecast is withdrawn."""
        return chord_of(self.forecast)

    def fields(self) -> Fields:
        forecast = self.forecast
        times: Fields = {"time": round(forecast.time, 3), "decided": round(forecast.decided, 3)}
        due = {"due": round(max(0.0, forecast.time - forecast.decided), 3)}
        return _chord_fields(forecast, times, forecast.confidence) | due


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

    def fields(self) -> Fields:
        beat = self.beat
        return {
            "time": round(beat.time, 3),
            "decided": round(beat.decided, 3),
            "position": beat.position,
            "beats_per_bar": beat.beats_per_bar,
            "bpm": round(beat.bpm, 2),
        }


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


Announcement = ChordHeard | ChordExpected | BeatDue | PulseEnded
OutputEvent = Announcement | Audio | Status


def _chord_fields(item: NamedChord, times: Fields, confidence: float) -> Fields:
    return {
        "label": item.label,
        "name": item.name,
        **times,
        "confidence": round(confidence, 3),
        "root": item.root,
        "quality": item.quality,
        "bass": item.bass,
        "notes": item.notes,
        "key": item.key,
    }


class Controls:
    """Plain values, because signal handlers set them, and a handler that took a lock could deadlock."""

    def __init__(self) -> None:
        self.stops = 0
        """How often the player has asked to stop."""
        self.held = False
        self.tempo_requests: deque[tuple[TempoRequest, float]] = deque(maxlen=16)
        """Each with its moment."""

    def stop(self) -> None:
        self.stops += 1

    def toggle_hold(self) -> None:
        self.held = not self.held

    def ask(self, request: TempoRequest) -> None:
        self.tempo_requests.append((request, clock.now()))

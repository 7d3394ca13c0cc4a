"""A whole piece, as `transcribe_song` gives it."""

from dataclasses import dataclass

from livechords.changes import Beat, Segment
from livechords.decoding.beats.pulse import Pulse
from livechords.song.grid import local_periods, main_metre


@dataclass(frozen=True)
class Song:
    segments: list[Segment]
    beats: list[Beat]
    """None fall in silence or in free time."""
    key: str
    """The one that holds for longest, like `Bb` or `F#m`; empty if there are no chords."""


def as_beats(pulse: Pulse, decided: float) -> list[Beat]:
    usual = main_metre(pulse)
    rows = zip(pulse.times.tolist(), pulse.positions.tolist(), pulse.metres.tolist(), local_periods(pulse), strict=True)
    return [Beat(time, decided, place, metre or usual, round(60 / period, 1)) for time, place, metre, period in rows]

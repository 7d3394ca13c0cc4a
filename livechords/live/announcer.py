"""Turning what the tracker finds into what the outputs are told. It has no thread and no clock."""

from dataclasses import dataclass, replace

from livechords.changes import ChordChange, Forecast, chord_of
from livechords.harmony.key import Key
from livechords.harmony.key_tracker import KeyTracker
from livechords.live.events import Announcement, BeatDue, ChordExpected, ChordHeard, PulseEnded

MISSED_BEATS = 1.3
"""The pulse has ended once this many beats' time has passed since the last."""


@dataclass(frozen=True)
class Delivery:
    announcement: Announcement
    to_record: bool = True
    """For the outputs that keep a record."""
    to_stage: bool = True
    """For the rest, which a hold keeps still."""


class Announcer:
    """Owns the key, the numbering and the hold."""

    def __init__(self, key: Key | None = None) -> None:
        """`key` is None to follow it from the chords."""
        self._given_key = key
        self._keys = KeyTracker()
        self._latest: ChordHeard | None = None
        self._expected: ChordExpected | None = None
        self._held_on: ChordHeard | None = None
        self._pulse_ends: float | None = None
        self.held = False

    def chord(self, change: ChordChange) -> list[Delivery]:
        latest = self._latest
        chord = chord_of(change)
        if latest and latest.chord == chord:
            return []
        number = latest.number if latest else 0
        completes = latest is not None and bool(latest.chord) and latest.change.start == change.start
        if chord and not completes:
            number += 1
        self._keys.hear(chord, change.start)
        self._latest = ChordHeard(replace(change, key=self._key_name), number)
        return [Delivery(self._latest, to_stage=not self.held)]

    def forecast(self, forecast: Forecast) -> list[Delivery]:
        expected = ChordExpected(replace(forecast, key=self._key_name))
        if not forecast.label and not self._expected:
            return []
        self._expected = expected if forecast.label else None
        return [Delivery(expected, to_stage=not self.held)]

    def beat(self, due: BeatDue) -> list[Delivery]:
        """The beat goes on through a hold."""
        self._pulse_ends = due.beat.time + MISSED_BEATS * 60 / due.beat.bpm
        return [Delivery(due)]

    def reach(self, seconds: float) -> list[Delivery]:
        """The audio has come this far."""
        if self._pulse_ends is None or seconds < self._pulse_ends:
            return []
        self._pulse_ends = None
        return [Delivery(PulseEnded())]

    def hold(self, held: bool, seconds: float) -> list[Delivery]:
        """A held chord has no next one. Letting go brings the stage up to date."""
        if held == self.held:
            return []
        self.held = held
        news: list[Announcement] = []
        if held:
            self._held_on = self._latest
        elif self._latest and self._latest is not self._held_on:
            news.append(self._latest)
        if self._expected:
            forecast = replace(self._expected.forecast, decided=seconds)
            news.append(ChordExpected(replace(forecast, label="", confidence=0.0) if held else forecast))
        return [Delivery(each, to_record=False) for each in news]

    def silence(self, seconds: float) -> list[Delivery]:
        """Nothing is sounding that we know of, so end the chord, even a held one, the forecast and the pulse."""
        was_held = self.held
        self.held = False
        deliveries = self.forecast(Forecast("", seconds, seconds, 0.0))
        ending = self.chord(ChordChange("N", seconds, seconds, 1.0))
        if not ending and was_held and self._latest:
            ending = [Delivery(self._latest, to_record=False)]
        return deliveries + ending + self.reach(float("inf"))

    @property
    def _key_name(self) -> str:
        key = self._given_key or self._keys.key
        return key.name if key else ""

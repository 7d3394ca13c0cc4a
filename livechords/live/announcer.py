"""Turning what the tracker finds into what the outputs are told. It has no thread and no clock."""

from dataclasses import dataclass, replace

from livechords.changes import ChordExpected, ChordHeard
from livechords.harmony.chord import NO_CHORD
from livechords.harmony.key import Key
from livechords.live.events import Announcement, BeatDue, PulseEnded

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
    """Adds a running count to each chord. While the player holds the display, it keeps new chords back."""

    def __init__(self, key: Key | None = None) -> None:
        """A `key` takes the place of the one that is heard."""
        self._given_key = key
        self._latest: ChordHeard | None = None
        self._expected: ChordExpected | None = None
        self._held_on: ChordHeard | None = None
        self._pulse_ends: float | None = None
        self.held = False

    def chord(self, heard: ChordHeard) -> list[Delivery]:
        latest = self._latest
        if latest and latest.chord == heard.chord:
            return []
        number = latest.number if latest else 0
        completes = latest is not None and bool(latest.chord) and latest.start == heard.start
        if heard.chord and not completes:
            number += 1
        self._latest = replace(heard, key=self._given_key or heard.key, number=number)
        return [Delivery(self._latest, to_stage=not self.held)]

    def forecast(self, expected: ChordExpected) -> list[Delivery]:
        if not expected.chord and not self._expected:
            return []
        expected = replace(expected, key=self._given_key or expected.key)
        self._expected = expected if expected.chord else None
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
            expected = replace(self._expected, decided=seconds)
            news.append(replace(expected, chord=NO_CHORD, confidence=0.0) if held else expected)
        return [Delivery(each, to_record=False) for each in news]

    def silence(self, seconds: float) -> list[Delivery]:
        """Nothing is sounding that we know of, so end the chord, even a held one, the forecast and the pulse."""
        was_held = self.held
        self.held = False
        key = self._latest.key if self._latest else None
        deliveries = self.forecast(ChordExpected(NO_CHORD, seconds, seconds, 0.0, key))
        ending = self.chord(ChordHeard(NO_CHORD, seconds, seconds, 1.0, key))
        if not ending and was_held and self._latest:
            ending = [Delivery(self._latest, to_record=False)]
        return deliveries + ending + self.reach(float("inf"))

"""Planning MIDI clock messages from predicted beats. It has no thread and no clock of its own."""

from livechords.harmony.midi_notes import START, STOP
from livechords.live.events import BeatDue

TICK = 0xF8
TICKS_PER_BEAT = 24
CORRECTION = 0.5
"""The share of its distance from the band that the clock makes up in each beat."""
LOST_BEATS = 0.3
"""A clock that is further off than this begins afresh."""

Timed = tuple[float, int]
"""A moment, and a status byte."""


class MidiClock:
    """A flywheel. A beat's ticks are evenly spaced from where the last beat's ended, and aim at the beat after.

    Ticks run as soon as there is a pulse, so that a receiver has the tempo. Start comes on the first beat of a bar.
    """

    def __init__(self) -> None:
        self._next_beat: float | None = None
        self._is_started = False
        self._restarts = False

    def beat(self, due: BeatDue, now: float) -> list[Timed]:
        period = 60 / due.beat.bpm
        messages = []
        start = self._next_beat
        if start is None or abs(start - due.moment) > LOST_BEATS * period:
            if start is not None and start > due.moment:
                return self.stop()  # this beat falls among ticks that are already planned
            messages = self.stop()
            start = due.moment
        # The receiver's bar can only be moved by starting it again.
        self._restarts |= due.is_marked
        end = start + period + CORRECTION * (due.moment - start)
        start = max(start, now)
        if due.beat.position == 1 and (self._restarts or not self._is_started):
            messages += [(start, STOP), (start, START)] if self._is_started else [(start, START)]
            self._is_started = True
            self._restarts = False
        spacing = max(0.0, end - start) / TICKS_PER_BEAT
        messages += [(start + tick * spacing, TICK) for tick in range(TICKS_PER_BEAT)]
        self._next_beat = max(start, end)
        return messages

    def stop(self) -> list[Timed]:
        """Once the ticks that are planned have gone."""
        messages = [(self._next_beat or 0.0, STOP)] if self._is_started else []
        self._next_beat = None
        self._is_started = False
        return messages

"""Planning MIDI clock messages from predicted beats. It has no thread and no clock of its own."""

import math

from livechords.harmony.midi_notes import CONTINUE, START, STOP, Message
from livechords.live.events import BeatDue

TICK = 0xF8
SONG_POSITION = 0xF2
TICKS_PER_QUARTER = 24
TICKS_PER_SIXTEENTH = TICKS_PER_QUARTER // 4
FURTHEST_SIXTEENTH = 2**14 - 1
"""Song Position has fourteen bits, which reach to the end of bar 1,024 in 4/4."""
CORRECTION = 0.5
"""The share of its distance from the band that the clock makes up in each beat."""
LOST_BEATS = 0.3
"""A clock that is further off than this begins afresh."""
READY_SECONDS = 0.002
"""From Start or Continue to the first tick. MIDI asks for at least a millisecond."""
LOCATING_SECONDS = 0.012
"""From Song Position to that tick, so that the receiver can find the place."""
BARS_OUT_OF_STEP = 2
"""The receiver's bar line is moved once the band's has fallen elsewhere this many times running."""

Timed = tuple[float, Message]
"""A message, and the moment to send it."""


class MidiClock:
    """A flywheel. A beat's ticks are evenly spaced from where the last beat's ended, and aim at the beat after.

    Ticks run as soon as there is a pulse, so that a receiver has the tempo. Start comes on the first beat of a bar.
    It sends a receiver back to bar 1, so it is sent only once. From then on the clock counts where the receiver is,
    and moves it to a bar line with Song Position and Continue.
    """

    def __init__(self) -> None:
        self._next_beat: float | None = None
        self._is_running = False
        self._position = 0
        """The receiver's, in ticks since Start."""
        self._bars_out_of_step = 0

    def beat(self, due: BeatDue, now: float) -> list[Timed]:
        period = 60 / due.beat.bpm
        messages = []
        start = self._next_beat
        if start is None or abs(start - due.moment) > LOST_BEATS * period:
            if start is not None and start > due.moment:
                return self.stop()  # this beat falls among ticks that are already planned
            messages = self.stop()
            start = due.moment
        end = start + period + CORRECTION * (due.moment - start)
        start = max(start, now)
        ticks = round(TICKS_PER_QUARTER * due.quarters)
        if transport := self._transport(due, ticks):
            start = max(start, now + LOCATING_SECONDS)
            *locating, resuming = transport
            messages += [(start - LOCATING_SECONDS, message) for message in locating]
            messages.append((start - READY_SECONDS, resuming))
            self._is_running = True
            self._bars_out_of_step = 0
        spacing = max(0.0, end - start) / ticks
        messages += [(start + tick * spacing, (TICK,)) for tick in range(ticks)]
        self._position += ticks * self._is_running
        self._next_beat = max(start, end)
        return messages

    def stop(self) -> list[Timed]:
        """Once the ticks that are planned have gone."""
        messages: list[Timed] = [(self._next_beat or 0.0, (STOP,))] if self._is_running else []
        self._next_beat = None
        self._is_running = False
        return messages

    def _transport(self, due: BeatDue, beat_ticks: int) -> list[Message]:
        """What must go before this beat's ticks, if anything, for the receiver to run in step with the band's bars."""
        bar_ticks = beat_ticks * due.beat.beats_per_bar
        bars = self._position / bar_ticks
        if due.is_marked:
            self._bars_out_of_step = BARS_OUT_OF_STEP
        bar_line = bar_ticks * (round(bars) if self._is_running else math.ceil(bars))
        if bar_line > FURTHEST_SIXTEENTH * TICKS_PER_SIXTEENTH:
            # The receiver cannot be told a place this far on, so it waits for the band to reach the one that it is at.
            is_in_step = self._position % bar_ticks // beat_ticks + 1 == due.beat.position
            return [(CONTINUE,)] if is_in_step and not self._is_running else []
        if due.beat.position != 1:
            return []
        if not self._position:
            return [(START,)]
        self._bars_out_of_step = 0 if bar_line == self._position else self._bars_out_of_step + 1
        if self._is_running and self._bars_out_of_step < BARS_OUT_OF_STEP:
            return []
        self._position = bar_line
        high, low = divmod(bar_line // TICKS_PER_SIXTEENTH, 128)
        locating: list[Message] = [(SONG_POSITION, low, high), (CONTINUE,)]
        return [(STOP,), *locating] if self._is_running else locating

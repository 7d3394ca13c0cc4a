"""Chords as held MIDI notes, and beats as MIDI clock, on a port that is opened again whenever it comes back."""

import time
from contextlib import suppress

from livechords.changes import ChordHeard
from livechords.decoding.follow.place import SongPlace
from livechords.errors import LivechordsError
from livechords.harmony.chord import NO_CHORD, Chord
from livechords.harmony.midi_notes import Keyboard, MidiStyle
from livechords.live import clock
from livechords.live.events import BeatDue, OutputEvent, PulseEnded, Status
from livechords.live.output import Output
from livechords.live.outputs.midi_clock import MidiClock, Timed
from livechords.support.helper_process import HelperProcess

RETRY_SECONDS = 0.5
PROGRAM_CHANGE = 0xC0
PROGRAMS = 128


class Midi(Output):
    def __init__(self, port: str, style: MidiStyle | None, sends_clock: bool, program_channel: int = 0) -> None:
        """`port` is part of a port's name, or empty for a virtual port. With no `style`, no notes are sent.

        With a `program_channel`, each song of the setlist chooses the program that has its number.
        """
        if program_channel:
            self.takes = (*self.takes, SongPlace)
        self._program_channel = program_channel
        self._program = 0
        if sends_clock:
            self.takes = (*self.takes, BeatDue, PulseEnded)
        self._wanted = port
        self._style = style
        self._chord = NO_CHORD
        self._clock = MidiClock()
        self._retry_at = 0.0
        self.name = f"MIDI {self._open()}"

    def handle(self, event: OutputEvent) -> None:
        match event:
            case ChordHeard():
                self._play(event.chord)
            case BeatDue():
                self._schedule(self._clock.beat(event, clock.now()))
            case PulseEnded():
                self._schedule(self._clock.stop())
            case SongPlace() if 0 < event.number <= PROGRAMS and event.number != self._program:
                self._program = event.number
                self._send_program()
            case Status() if not self._port.running:
                self._reopen()

    def close(self) -> None:
        self._play(NO_CHORD)
        self._port.end()

    def _open(self) -> str:
        self._port = HelperProcess("livechords.live.outputs.midi_relay", self._wanted, outlives=True)
        self._keyboard = Keyboard(self._style) if self._style else None
        self._clock.stop()  # the relay that has gone could not say so
        return str(self._port.opening("MIDI")["name"])

    def _reopen(self) -> None:
        if time.monotonic() < self._retry_at:
            return
        if not self.problem:
            self.problem = "the port has gone; it is used again as soon as it is back"
            self._port.end()
        else:
            with suppress(LivechordsError):
                self._open()
                self.problem = ""
                self._send_program()
                self._play(self._chord)
        self._retry_at = time.monotonic() + RETRY_SECONDS

    def _play(self, chord: Chord) -> None:
        self._chord = chord
        if self._keyboard:
            self._write([bytes(message).hex() for message in self._keyboard.play(chord)])

    def _send_program(self) -> None:
        if self._program:
            self._write([bytes([PROGRAM_CHANGE + self._program_channel - 1, self._program - 1]).hex()])

    def _schedule(self, messages: list[Timed]) -> None:
        self._write([f"{bytes(message).hex()}@{moment!r}" for moment, message in messages])

    def _write(self, lines: list[str]) -> None:
        if not self.problem:
            with suppress(OSError):  # the next status finds that the port has gone
                self._port.input.write("".join(f"{line}\n" for line in lines).encode())
                self._port.input.flush()

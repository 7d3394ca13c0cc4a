"""Chords as held MIDI notes, on a port that is opened again whenever it comes back."""

import time
from contextlib import suppress

from livechords.errors import LivechordsError
from livechords.harmony.chord import NO_CHORD, Chord
from livechords.harmony.midi_notes import Keyboard, MidiStyle
from livechords.live.outputs.output import Announcement, Output, Status
from livechords.support.helper_process import HelperProcess

RETRY_SECONDS = 0.5


class Midi(Output):
    def __init__(self, port: str, style: MidiStyle) -> None:
        """`port` is part of a port's name, or empty for a virtual port."""
        self._wanted, self._style = port, style
        self._chord, self._retry_at = NO_CHORD, 0.0
        self.name = f"MIDI {self._open()}"

    def announce(self, announcement: Announcement) -> None:
        self._play(announcement.chord)

    def update(self, status: Status) -> None:
        if self._port.running:
            return
        if not self.problem:
            self.problem = "the port has gone; it is used again as soon as it is back"
            self._port.end()
        elif time.monotonic() >= self._retry_at:
            with suppress(LivechordsError):
                self._open()
                self.problem = ""
                self._play(self._chord)
        else:
            return
        self._retry_at = time.monotonic() + RETRY_SECONDS

    def close(self) -> None:
        self._play(NO_CHORD)
        self._port.end()

    def _open(self) -> str:
        self._port, self._keyboard = (
            HelperProcess("livechords.live.outputs.midi_port", self._wanted),
            Keyboard(self._style),
        )
        return str(self._port.opening("MIDI")["name"])

    def _play(self, chord: Chord) -> None:
        self._chord = chord
        lines = "".join(f"{bytes(message).hex()}\n" for message in self._keyboard.play(chord))
        if not self.problem:
            with suppress(OSError):  # the next update finds that the port has gone
                self._port.input.write(lines.encode())
                self._port.input.flush()

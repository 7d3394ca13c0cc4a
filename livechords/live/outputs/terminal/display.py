"""The full-screen display, and its keys."""

import threading
from contextlib import suppress
from dataclasses import replace
from typing import TextIO

from rich.console import Console
from rich.control import Control
from rich.text import Text

from livechords.changes import ChordHeard
from livechords.chart.songbook import Songbook
from livechords.decoding.follow.place import Cue
from livechords.harmony.spelling import NOTATIONS, Spelling
from livechords.live.events import Controls, OutputEvent, TempoRequest
from livechords.live.output import Output
from livechords.live.outputs.scene import DISPLAY_EVENTS, Scene
from livechords.live.outputs.terminal.keys import Keys
from livechords.live.outputs.terminal.screen import HELP, SONG_HELP, Screen

TEMPO_KEYS: dict[str, TempoRequest] = {"<": "halve", ",": "halve", ">": "double", ".": "double", "1": "one"}
CUE_KEYS: dict[str, tuple[Cue, int]] = {
    "[": ("next song", -1),
    "]": ("next song", 1),
    "←": ("next section", -1),
    "→": ("next section", 1),
}
KEY_POLL_SECONDS = 0.02
"""Often enough to tell which beat was marked."""


class Display(Output):
    """A QR code, if there is one, stands in for N.C. until the first chord, and whenever `w` is pressed."""

    name = "display"
    takes = DISPLAY_EVENTS
    acts_on_the_beat = True
    shows_status = True

    def __init__(
        self,
        terminal: TextIO,
        spelling: Spelling,
        controls: Controls,
        qr_code: list[str],
        has_forecasts: bool,
        book: Songbook | None = None,
    ) -> None:
        self._console = Console(file=_own_stream(terminal), force_terminal=True, highlight=False, legacy_windows=False)
        self._spelling = spelling
        self._controls = controls
        self._has_forecasts = has_forecasts
        self._book = book
        self._typed: str | None = None
        """While a song is being chosen."""
        self._scene = Scene()
        self._qr_code = qr_code
        self._picture = qr_code
        self._drawn: list[Text] = []
        self._drawn_size = (0, 0)
        self._keys = Keys()
        self._closing = threading.Event()
        self._key_reader = threading.Thread(target=self._read_keys, name="keys", daemon=True)
        self._key_reader.start()
        self._console.set_alt_screen(True)
        self._console.show_cursor(False)

    def handle(self, event: OutputEvent) -> None:
        is_first_chord = isinstance(event, ChordHeard) and event.number == 1 and bool(event.chord)
        if is_first_chord and self._picture is self._qr_code:
            self._picture = []
        self._scene.take(event)
        self._draw()

    def close(self) -> None:
        self._closing.set()
        self._key_reader.join()
        self._keys.restore()
        with suppress(OSError):  # after a hang-up there is no terminal to restore
            self._console.show_cursor(True)
            self._console.set_alt_screen(False)

    def _read_keys(self) -> None:
        while not self._closing.wait(KEY_POLL_SECONDS):
            for key in self._keys.pressed().lower():
                self._press(key)

    def _press(self, key: str) -> None:
        spelling = self._spelling
        if self._typed is not None:
            self._type(self._typed, key)
        elif key == "s" and self._book:
            self._typed = ""
        elif key in CUE_KEYS:
            self._controls.cues.append(CUE_KEYS[key])
        elif key in "+=-_":
            semitones = spelling.semitones + (1 if key in "+=" else -1)
            self._spelling = replace(spelling, semitones=semitones if abs(semitones) < 12 else 0)
        elif key == "n":
            following = (NOTATIONS.index(spelling.notation) + 1) % len(NOTATIONS)
            self._spelling = replace(spelling, notation=NOTATIONS[following])
        elif key in "wh?":
            wanted = self._qr_code if key == "w" else [*SONG_HELP * bool(self._book), *HELP]
            self._picture = [] if self._picture == wanted else wanted
        elif key in TEMPO_KEYS:
            self._controls.ask(TEMPO_KEYS[key])
        elif key == " ":
            self._controls.toggle_hold()
        elif key == "q":
            self._controls.stop()

    def _type(self, typed: str, key: str) -> None:
        if key in "\r\n" and (song := self._chosen_song()) is not None:
            self._controls.cues.append(("song", song))
        self._typed = None if key in "\r\n\x1b" else typed[:-1] if key in "\b\x7f" else (typed + key)[:80]

    def _chosen_song(self) -> int | None:
        return self._book.search(self._typed) if self._book and self._typed else None

    def _prompt(self) -> str:
        if self._typed is None or not self._book:
            return ""
        song = self._chosen_song()
        offer = "Type part of a title" if song is None else f"Enter: {self._book.songs[song].chart.title}"
        return f"Song: {self._typed}_   {offer}   Esc: cancel"

    def _draw(self) -> None:
        """Only the rows that have changed, which spares the tracker's core and keeps slow terminals from flickering."""
        size = self._console.size
        # The last column stays empty: writing to it makes some terminals scroll.
        columns = max(1, size.width - 1)
        unicode = self._console.encoding.startswith("utf")
        screen = Screen(
            self._scene,
            self._spelling,
            columns,
            size.height,
            unicode,
            self._has_forecasts,
            self._picture,
            self._prompt(),
        )
        lines = screen.lines()
        with self._console:
            if size != self._drawn_size:
                self._console.clear()
                self._drawn = [Text()] * len(lines)
                self._drawn_size = size
            for row, (line, drawn) in enumerate(zip(lines, self._drawn, strict=True)):
                if line != drawn or line.style != drawn.style:
                    fitted = line.copy()
                    fitted.truncate(columns, overflow="crop", pad=True)
                    self._console.control(Control.move_to(0, row))
                    self._console.print(fitted, end="", soft_wrap=True)
        self._drawn = lines


def _own_stream(terminal: TextIO) -> TextIO:
    """So that a terminal that has stalled leaves no lock on sys.stdout held when we exit."""
    return open(terminal.fileno(), "w", encoding=terminal.encoding, errors="replace", closefd=False)

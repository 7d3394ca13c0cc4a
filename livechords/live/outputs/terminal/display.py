"""The full-screen display, and its keys."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import TextIO

from rich.console import Console
from rich.control import Control
from rich.text import Text

from livechords.harmony.spelling import NOTATIONS, Spelling
from livechords.live.outputs.history import History
from livechords.live.outputs.output import Announcement, Output, Status
from livechords.live.outputs.terminal.keys import Keys
from livechords.live.outputs.terminal.screen import screen_lines


class Display(Output):
    name = "display"
    shows_status = True

    def __init__(
        self,
        terminal: TextIO,
        spelling: Spelling,
        stop: Callable[[], None],
        hold: Callable[[], None],
        qr_code: list[str],
    ) -> None:
        """A QR code, if there is one, stands in for N.C. until the first chord, and whenever `w` is pressed."""
        # Its own stream, so that a terminal that has stalled leaves no lock on sys.stdout held when we exit.
        stream = open(terminal.fileno(), "w", encoding=terminal.encoding, errors="replace", closefd=False)  # noqa: SIM115
        self._console = Console(file=stream, force_terminal=True, highlight=False)
        self._unicode = self._console.encoding.startswith("utf")
        self._spelling, self._actions = spelling, {"q": stop, " ": hold, "h": hold}
        self._history, self._status = History(), Status()
        self._qr_code, self._shows_qr_code = qr_code, True
        self._drawn: list[Text] = []
        self._drawn_size = (0, 0)
        self._keys = Keys()
        self._console.set_alt_screen(True)
        self._console.show_cursor(False)

    def announce(self, announcement: Announcement) -> None:
        if announcement.chord and not self._history.earlier:
            self._shows_qr_code = False
        self._history.add(announcement)
        self._draw()

    def update(self, status: Status) -> None:
        for key in self._keys.pressed().lower():
            self._press(key)
        self._status = status
        self._draw()

    def close(self) -> None:
        self._keys.restore()
        with suppress(OSError):  # after a hang-up there is no terminal to restore
            self._console.show_cursor(True)
            self._console.set_alt_screen(False)

    def _press(self, key: str) -> None:
        spelling = self._spelling
        if key in "+=-_":
            semitones = spelling.semitones + (1 if key in "+=" else -1)
            self._spelling = replace(spelling, semitones=semitones if abs(semitones) < 12 else 0)
        elif key == "n":
            self._spelling = replace(
                spelling, notation=NOTATIONS[(NOTATIONS.index(spelling.notation) + 1) % len(NOTATIONS)]
            )
        elif key == "w":
            self._shows_qr_code = not self._shows_qr_code
        elif key in self._actions:
            self._actions[key]()

    def _draw(self) -> None:
        """Only the rows that have changed, which spares the tracker's core and keeps slow terminals from flickering."""
        width, height = size = self._console.size
        # The last column stays empty: writing to it makes some terminals scroll.
        picture = self._qr_code if self._shows_qr_code else []
        lines = screen_lines(
            self._history, self._status, self._spelling, (max(1, width - 1), height), self._unicode, picture
        )
        with self._console:
            if size != self._drawn_size:
                self._console.clear()
                self._drawn, self._drawn_size = [Text()] * len(lines), size
            for row, (line, drawn) in enumerate(zip(lines, self._drawn, strict=True)):
                if line != drawn or line.style != drawn.style:
                    fitted = line.copy()
                    fitted.truncate(max(1, width - 1), overflow="crop", pad=True)
                    self._console.control(Control.move_to(0, row))
                    self._console.print(fitted, end="", soft_wrap=True)
        self._drawn = lines

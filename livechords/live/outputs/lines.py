"""A line on standard output for each event: plain text, or JSON."""

import errno
import json
import os
import select
import stat
from collections.abc import Callable

from livechords.changes import ChordExpected, ChordHeard
from livechords.decoding.follow.place import SongPlace
from livechords.harmony.spelling import Spelling
from livechords.live.events import BeatDue, OutputEvent, Status, fields
from livechords.live.output import Output

STDOUT = 1
EVENT_NAMES = {ChordHeard: "chord", ChordExpected: "next", BeatDue: "beat", SongPlace: "place"}


def stdout_is_file() -> bool:
    return stat.S_ISREG(os.fstat(STDOUT).st_mode)


class Lines(Output):
    """`form` is text, json (chords alone) or events (JSON for every kind)."""

    keeps_record = True

    def __init__(self, form: str, spelling: Spelling, on_closed_pipe: Callable[[], None]) -> None:
        self.name = "lines" if form == "text" else "JSON"
        self.writes_to_disk = stdout_is_file()
        if form == "events":
            self.takes = (*EVENT_NAMES, Status)
        self._form = form
        self._spelling = spelling
        self._on_closed_pipe = on_closed_pipe
        self._pipe_is_closed = False

    def handle(self, event: OutputEvent) -> None:
        if isinstance(event, Status):
            self._check_pipe()
        elif isinstance(event, ChordHeard) and self._form == "text":
            self._write(f"{event.start:8.2f}  {self._spelling.name(event.chord, event.key)}")
        elif isinstance(event, ChordHeard | ChordExpected | BeatDue | SongPlace):
            kind = {"event": EVENT_NAMES[type(event)]} if self._form == "events" else {}
            self._write(json.dumps(kind | fields(event)))

    def _write(self, line: str) -> None:
        """Unbuffered, so that a reader that has stalled leaves no lock held when we exit."""
        content = f"{line}\n".encode()
        try:
            while content:
                content = content[os.write(STDOUT, content) :]
        except OSError as error:
            is_closed_on_windows = os.name == "nt" and error.errno == errno.EINVAL
            if not isinstance(error, BrokenPipeError) and not is_closed_on_windows:
                raise
            self._end()

    def _check_pipe(self) -> None:
        """Notice a reader that has gone, even while no chord changes."""
        if hasattr(select, "poll"):
            poll = select.poll()
            poll.register(STDOUT, select.POLLERR)
            if any(flags & (select.POLLERR | select.POLLHUP) for _, flags in poll.poll(0)):
                self._end()

    def _end(self) -> None:
        if not self._pipe_is_closed:
            self._pipe_is_closed = True
            self._on_closed_pipe()

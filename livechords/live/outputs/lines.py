"""A line on standard output for each change: plain text, or JSON."""

import json
import os
import select
from collections.abc import Callable

from livechords.harmony.spelling import Spelling
from livechords.live.outputs.output import Announcement, Output, Status

STDOUT = 1


class Lines(Output):
    keeps_record = True

    def __init__(self, spelling: Spelling | None, on_closed_pipe: Callable[[], None]) -> None:
        """JSON if there is no spelling."""
        self.name = "lines" if spelling else "JSON"
        self._spelling, self._on_closed_pipe = spelling, on_closed_pipe

    def announce(self, announcement: Announcement) -> None:
        if self._spelling:
            line = f"{announcement.change.start:8.2f}  {self._spelling.name(announcement.chord, announcement.key)}"
        else:
            line = json.dumps(announcement.fields())
        try:
            # Unbuffered, so that a reader that has stalled leaves no lock held when we exit.
            os.write(STDOUT, f"{line}\n".encode())
        except OSError as error:
            if not isinstance(error, BrokenPipeError) and not (os.name == "nt" and error.errno == 22):
                raise
            self._on_closed_pipe()

    def update(self, status: Status) -> None:
        """Notice a reader that has gone, even while no chord changes."""
        if hasattr(select, "poll"):
            poll = select.poll()
            poll.register(STDOUT, select.POLLERR)
            if any(event & (select.POLLERR | select.POLLHUP) for _, event in poll.poll(0)):
                self._on_closed_pipe()

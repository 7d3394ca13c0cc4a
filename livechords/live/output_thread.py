"""Giving an output a thread of its own, so that a slow or dead one holds nothing else up."""

import threading
from collections import deque
from collections.abc import Callable
from functools import partial

import numpy as np

from livechords.live.outputs.output import Announcement, Output, Status

MOST_WAITING = 4096
"""Beyond this the oldest calls are dropped: about forty seconds of audio, or hours of chords."""


class Outlet:
    def __init__(self, output: Output) -> None:
        self.output = output
        self._calls: deque[Callable[[], None]] = deque(maxlen=MOST_WAITING)
        self._status: Status | None = None
        self._failure, self._closing = "", False
        self._wake = threading.Event()
        self._thread = threading.Thread(target=self._serve, name=output.name, daemon=True)
        self._thread.start()

    @property
    def problem(self) -> str:
        return self._failure or self.output.problem

    @property
    def waiting(self) -> int:
        return len(self._calls)

    def announce(self, announcement: Announcement) -> None:
        self._calls.append(partial(self.output.announce, announcement))
        self._wake.set()

    def hear(self, first_sample: int, block: np.ndarray) -> None:
        self._calls.append(partial(self.output.hear, first_sample, block))

    def update(self, status: Status) -> None:
        self._status = status
        self._wake.set()

    def close(self) -> None:
        """The output closes once it has dealt with what is waiting."""
        self._closing = True
        self._wake.set()

    def closed(self, timeout: float) -> bool:
        self._thread.join(timeout)
        return not self._thread.is_alive()

    def _serve(self) -> None:
        closing, shown = False, None
        while not closing:
            self._wake.wait()
            self._wake.clear()
            closing = self._closing
            while self._calls:
                self._failure = self._attempt(self._calls.popleft())
            if (status := self._status) and status is not shown:
                shown = status
                self._failure = self._attempt(partial(self.output.update, status)) or self._failure
        self._failure = self._attempt(self.output.close) or self._failure

    @staticmethod
    def _attempt(call: Callable[[], None]) -> str:
        try:
            call()
        except Exception as error:  # whatever goes wrong in one output, the show goes on in the others
            return str(error) or type(error).__name__
        return ""

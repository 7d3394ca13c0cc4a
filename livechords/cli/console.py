"""A command's dealings with its terminal: messages on stderr, and Ctrl-C, a closed window and `kill`."""

import os
import signal
import sys
import time
from collections.abc import Callable
from contextlib import suppress

from livechords.support.helper_process import STOP_SIGNALS
from livechords.support.terminal_text import printable


def say(line: str) -> None:
    with suppress(OSError):  # the terminal may have hung up
        print(printable(line), file=sys.stderr, flush=True)


def tell(*lines: str) -> None:
    """Results that have a user's text in them."""
    print(*map(printable, lines), sep="\n")


def warn(problem: object) -> None:
    say(f"livechords: {problem}")


def on_stop_signal(action: Callable[[], None]) -> None:
    for name in STOP_SIGNALS:
        number = getattr(signal, name, None)
        is_under_nohup = name == "SIGHUP" and number and signal.getsignal(number) == signal.SIG_IGN
        if number and not is_under_nohup:
            signal.signal(number, lambda *_: action())


class StopRequest:
    """By a signal, or from another thread. It has no lock, since a signal's handler that took one could deadlock."""

    def __init__(self) -> None:
        self._is_made = False
        on_stop_signal(self.make)

    def make(self) -> None:
        self._is_made = True

    def wait(self) -> None:
        while not self._is_made:
            time.sleep(0.1)


def exit_at_once() -> None:
    """Until a run starts there is nothing to tidy up, and an import cannot be interrupted cleanly."""
    os._exit(0)

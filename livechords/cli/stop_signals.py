"""Answering Ctrl-C, Ctrl-\\, a closed terminal and `kill` alike."""

import os
import signal
from collections.abc import Callable

from livechords.support.helper_process import STOP_SIGNALS


def on_stop_signal(action: Callable[[], None]) -> None:
    for name in STOP_SIGNALS:
        number = getattr(signal, name, None)
        is_under_nohup = name == "SIGHUP" and number and signal.getsignal(number) == signal.SIG_IGN
        if number and not is_under_nohup:
            signal.signal(number, lambda *_: action())


def exit_at_once() -> None:
    """Until a run starts there is nothing to tidy up, and an import cannot be interrupted cleanly."""
    os._exit(0)

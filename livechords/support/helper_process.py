"""Running a module of ours in a process of its own, to keep a driver's hangs and crashes out of this one."""

import faulthandler
import json
import os
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from typing import Any

from livechords.errors import LivechordsError

STOP_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK")
"""By name, since no system has them all."""
OPENING_SECONDS = 15
LEAVING_SECONDS = 1.0
LOWEST_PRIORITY = 19


def become_helper() -> int:
    """Leave it to the parent when to stop, and return a descriptor for the pipe to it."""
    for name in STOP_SIGNALS:
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)
    pipe = os.dup(1)
    os.dup2(2, 1)  # JACK's library prints on stdout
    if sys.platform == "win32":
        import msvcrt

        msvcrt.setmode(pipe, os.O_BINARY)
    return pipe


def leave_soon() -> None:
    """Call before closing a device. Vanishing would stall JACK's other clients, but a proper close may never return."""
    faulthandler.dump_traceback_later(LEAVING_SECONDS, exit=True)


class HelperProcess:
    """The module answers with a line of JSON once it has opened its device, or with an `error` in that line."""

    def __init__(self, module: str, argument: str, outlives: bool = False, gives_way: bool = False) -> None:
        """One that `outlives` us has its own session or console, so that what kills our job leaves it to tidy up.

        One that `gives_way` has a low priority.
        """
        low_priority = getattr(subprocess, "BELOW_NORMAL_PRIORITY_CLASS", 0)
        own_console = getattr(subprocess, "CREATE_NO_WINDOW", 0)
        self._process = subprocess.Popen(
            # -P keeps files in the user's working folder from being imported in place of ours.
            [sys.executable, "-P", "-m", module, argument],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            start_new_session=outlives,
            creationflags=own_console * outlives | low_priority * gives_way,
        )
        if gives_way and sys.platform != "win32":
            with suppress(OSError):
                os.setpriority(os.PRIO_PROCESS, self._process.pid, LOWEST_PRIORITY)
        assert self._process.stdin
        assert self._process.stdout
        self.input = self._process.stdin
        self.output = self._process.stdout

    @property
    def running(self) -> bool:
        return self._process.poll() is None

    def opening(self, system: str) -> dict[str, Any]:
        watchdog = threading.Timer(OPENING_SECONDS, self._process.kill)
        watchdog.daemon = True
        watchdog.start()
        answer: dict[str, Any] = {"error": f"the {system} system does not answer; restart it, and try again"}
        with suppress(ValueError):
            answer = json.loads(self.output.readline())
        watchdog.cancel()
        if "error" in answer:
            self.end()
            raise LivechordsError(answer["error"])
        return answer

    def dismiss(self) -> None:
        """Close its input, which tells it to finish."""
        with suppress(OSError):
            self.input.close()

    def kill(self) -> None:
        self._process.kill()

    def end(self) -> None:
        """Dismiss it, wait for it, and free all that it holds."""
        self.dismiss()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(2 * LEAVING_SECONDS)
        self._process.kill()
        self._process.wait()
        self.output.close()

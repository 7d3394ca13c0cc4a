"""Running a module of ours in a process of its own, to keep a driver's hangs and crashes out of this one."""

import json
import subprocess
import sys
import threading
from contextlib import suppress
from typing import Any

from livechords.errors import LivechordsError

OPENING_SECONDS = 15


class HelperProcess:
    """The module answers with a line of JSON once it has opened its device, or with an `error` in that line."""

    def __init__(self, module: str, argument: str) -> None:
        # -P keeps files in the user's working directory from being imported in place of ours.
        command, pipe = [sys.executable, "-P", "-m", module, argument], subprocess.PIPE
        self._process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL)
        assert self._process.stdin
        assert self._process.stdout
        self.input, self.output = self._process.stdin, self._process.stdout

    @property
    def running(self) -> bool:
        return self._process.poll() is None

    def opening(self, system: str) -> dict[str, Any]:
        watchdog = threading.Timer(OPENING_SECONDS, self.kill)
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

    def kill(self) -> None:
        self._process.kill()

    def end(self, patience_seconds: float = 0.0) -> None:
        """Close its input, give it this long to finish, and free all that it holds."""
        with suppress(OSError):
            self.input.close()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(patience_seconds)
        self.kill()
        self._process.wait()
        self.output.close()

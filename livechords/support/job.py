"""Calling a function in a process of its own, which can send and receive messages, and be stopped at any moment.

All that passes between the two is pickled. The job ends when its parent does, however that happens.
"""

import os
import pickle
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from typing import IO, Any, Concatenate, Generic, ParamSpec, TypeVar

from livechords.errors import LivechordsError, described
from livechords.support.helper_process import HelperProcess, become_helper

P = ParamSpec("P")
T = TypeVar("T")
BROKEN_PIPE = (EOFError, OSError, ValueError, pickle.UnpicklingError)


class Link:
    """The job's end of the pipes."""

    def __init__(self, pipe: IO[bytes]) -> None:
        self._pipe = pipe
        self._lock = threading.Lock()
        self.on_message: Callable[[Any], object] = lambda _: None
        self.on_dismissal: Callable[[], object] = lambda: os._exit(0)

    def send(self, message: object, kind: str = "message") -> None:
        with self._lock, suppress(OSError):
            pickle.dump((kind, message), self._pipe)
            self._pipe.flush()

    def listen(self, pipe: IO[bytes]) -> None:
        with suppress(*BROKEN_PIPE):
            while True:
                message = pickle.load(pipe)
                self.on_message(message)
        self.on_dismissal()


class Job(Generic[T]):
    def __init__(self, on_message: Callable[[Any], object] = lambda _: None, gives_way: bool = False) -> None:
        """`on_message` is called from another thread. A job that `gives_way` gets only the time that others leave."""
        self._helper = HelperProcess("livechords.support.job", "", gives_way=gives_way)
        self._on_message = on_message
        self._outcome: Future[T] = Future()
        self._outcome.set_running_or_notify_cancel()

    def start(self, work: Callable[Concatenate[Link, P], T], *arguments: P.args, **named: P.kwargs) -> Future[T]:
        """The result comes once the process has gone. Any failure is a LivechordsError."""
        threading.Thread(target=self._run, args=[(work, arguments, named)], name="job", daemon=True).start()
        return self._outcome

    def send(self, message: object) -> None:
        with suppress(*BROKEN_PIPE):
            pickle.dump(message, self._helper.input)
            self._helper.input.flush()

    def dismiss(self) -> None:
        self._helper.dismiss()

    def kill(self) -> None:
        self._helper.kill()

    def _run(self, call: object) -> None:
        self.send(call)
        kind, content = "message", None
        with suppress(*BROKEN_PIPE):
            while kind == "message":
                kind, content = pickle.load(self._helper.output)
                if kind == "message":
                    self._on_message(content)
        self._helper.end()
        if kind == "result":
            self._outcome.set_result(content)  # type: ignore[arg-type]
        else:
            cut_off = "the work was cut off, perhaps for lack of memory; close other programs, and try again"
            self._outcome.set_exception(LivechordsError(content if kind == "error" else cut_off))


def main() -> None:
    link = Link(os.fdopen(become_helper(), "wb"))
    # Windows cannot load a library while a thread waits on standard input.
    pipe = os.fdopen(os.dup(0), "rb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    try:
        work, arguments, named = pickle.load(pipe)
        threading.Thread(target=link.listen, args=[pipe], daemon=True).start()
        link.send(work(link, *arguments, **named), "result")
    except Exception as error:
        link.send(described(error), "error")
    os._exit(0)  # Python's own exit would wait on any output that has stalled


if __name__ == "__main__":
    main()

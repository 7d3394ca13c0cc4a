"""Telling the user how a long job is going: on stderr, and in a log of metrics."""

import json
import sys
import time
from collections.abc import Iterator, Sequence
from datetime import timedelta
from pathlib import Path
from typing import TypeVar

from livechords.support.printable import printable

T = TypeVar("T")


class Report:
    def __init__(self, quiet: bool = False) -> None:
        self._quiet, self._on_terminal = quiet, sys.stderr.isatty()
        self._shown_at, self._progress_width = time.monotonic(), 0

    def say(self, line: str) -> None:
        if not self._quiet:
            erase = f"\r{' ' * self._progress_width}\r" if self._progress_width else ""
            self._progress_width = 0
            print(erase + printable(line), file=sys.stderr, flush=True)

    def progress(self, what: str, done: int, total: int, seconds_each: float) -> None:
        """A line that overwrites itself on a terminal, and comes twice a minute elsewhere."""
        if self._quiet or time.monotonic() - self._shown_at < (0.5 if self._on_terminal else 30):
            return
        self._shown_at = time.monotonic()
        line = f"{what}: {done} of {total}, {timedelta(seconds=round((total - done) * seconds_each))} left"
        print(
            f"\r{line:{self._progress_width}}" if self._on_terminal else f"{line}\n",
            end="",
            file=sys.stderr,
            flush=True,
        )
        self._progress_width = len(line) * self._on_terminal

    def each(self, what: str, items: Sequence[T]) -> Iterator[T]:
        began = time.monotonic()
        for done, item in enumerate(items, 1):
            yield item
            self.progress(what, done, len(items), (time.monotonic() - began) / done)

    def log(self, path: Path, **metrics: object) -> None:
        if not self._quiet:
            with path.open("a") as file:
                file.write(json.dumps(metrics) + "\n")

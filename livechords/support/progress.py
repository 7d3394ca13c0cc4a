"""Telling the user, on stderr, how a long job is going."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sized
from contextlib import contextmanager
from datetime import timedelta
from typing import TypeVar

from rich import progress
from rich.console import Console

from livechords.support.terminal_text import printable

LOG_EVERY_SECONDS = 30
ESTIMATE_SECONDS = 600
T = TypeVar("T")


class Report:
    """A bar on a terminal, and a line twice a minute in a log."""

    def __init__(self, quiet: bool = False) -> None:
        self._quiet = quiet
        self._console = Console(stderr=True, quiet=quiet)

    def say(self, line: str) -> None:
        if not self._quiet:
            print(printable(line), file=sys.stderr, flush=True)

    @contextmanager
    def bar(self, what: str, total: int, done: int = 0) -> Iterator[Callable[[], None]]:
        """Yields what to call after each step."""
        bars = progress.Progress(
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(),
            progress.MofNCompleteColumn(),
            progress.TimeRemainingColumn(),
            console=self._console,
            transient=True,
            redirect_stdout=False,
            refresh_per_second=2,
            speed_estimate_period=ESTIMATE_SECONDS,
            disable=not self._console.is_interactive,
        )
        task_id = bars.add_task(what, total=total, completed=done)
        logged_at = time.monotonic()

        def advance() -> None:
            nonlocal logged_at
            bars.advance(task_id)
            if bars.disable and time.monotonic() - logged_at > LOG_EVERY_SECONDS:
                logged_at = time.monotonic()
                (task,) = bars.tasks
                self.say(f"{what}: {task.completed:.0f} of {total}, {timedelta(seconds=task.time_remaining or 0)} left")

        with bars:
            yield advance

    def each(self, what: str, items: Iterable[T], total: int | None = None) -> Iterator[T]:
        """`total` is for items that have no length."""
        with self.bar(what, len(items) if isinstance(items, Sized) else total or 0) as advance:
            for item in items:
                yield item
                advance()

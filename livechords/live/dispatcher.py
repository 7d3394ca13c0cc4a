"""Handing events to all the outputs of a run, telling of their troubles, and closing them."""

import time
from collections.abc import Callable, Iterable, Sequence

from livechords.errors import LivechordsError
from livechords.live.announcer import Delivery
from livechords.live.events import Audio, Controls, Status
from livechords.live.output import Output, OutputThread

CLOSING_SECONDS = 0.7
WARNING_QUIET_SECONDS = 30.0
"""A warning that comes and goes is printed again only once it has been away this long."""


class Dispatcher:
    def __init__(self, outputs: Sequence[Output], sample_rate: int, warn: Callable[[str], None]) -> None:
        self._threads = [OutputThread(output, sample_rate) for output in outputs]
        self._warn = warn
        self._has_screen = any(output.shows_status for output in outputs)
        self._warned_at: dict[str, float] = {}

    @property
    def backlog(self) -> int:
        """The most events that any output that keeps a record has yet to take."""
        return max((thread.waiting for thread in self._threads if thread.output.keeps_record), default=0)

    def takes(self, kind: type) -> bool:
        return any(kind in thread.output.takes for thread in self._threads)

    def problems(self) -> dict[str, str]:
        return {thread.output.name: thread.problem for thread in self._threads if not thread.output.shows_status}

    def deliver(self, deliveries: Iterable[Delivery]) -> None:
        for delivery in deliveries:
            for thread in self._threads:
                if delivery.to_record if thread.output.keeps_record else delivery.to_stage:
                    thread.send(delivery.announcement)

    def send(self, event: Audio | Status) -> None:
        for thread in self._threads:
            thread.send(event)

    def warn_of(self, *warnings: str) -> None:
        """These, and the outputs' problems, unless a display is showing them."""
        if not self._has_screen:
            self._print_new([*warnings, *self._problem_lines()])

    def close(self, controls: Controls) -> None:
        """Raises if an output that keeps a record has lost any of it."""
        for thread in self._threads:
            thread.close()
        deadline = time.monotonic() + CLOSING_SECONDS
        unfinished = [thread for thread in self._threads if not thread.closed(max(0.0, deadline - time.monotonic()))]
        abandoned = [thread for thread in unfinished if not self._wait_for(thread, controls)]
        self._print_new(self._problem_lines())
        losses = [f"{thread.output.name} lost {thread.loss}" for thread in self._threads if thread.loss]
        losses += [f"{thread.output.name} was left unfinished" for thread in abandoned if thread.output.writes_to_disk]
        if losses:
            raise LivechordsError(f"{', and '.join(losses)}; check the disk before the next run")

    def _wait_for(self, thread: OutputThread, controls: Controls) -> bool:
        """A disk is waited for until the player asks again to stop. A slow reader is, unless they have asked at all."""
        output = thread.output
        stops_borne = controls.stops if output.writes_to_disk else 0
        if output.writes_to_disk:
            self._warn(f"{output.name}: still writing; press Ctrl-C to give the rest up")
        while output.keeps_record and controls.stops <= stops_borne:
            if thread.closed(0.02):
                return True
        return False

    def _problem_lines(self) -> list[str]:
        return [f"{thread.output.name}: {thread.problem}" for thread in self._threads if thread.problem]

    def _print_new(self, warnings: list[str]) -> None:
        now = time.monotonic()
        self._warned_at = {text: at for text, at in self._warned_at.items() if now - at < WARNING_QUIET_SECONDS}
        for warning in filter(None, warnings):
            if warning not in self._warned_at:
                self._warn(warning)
            self._warned_at[warning] = now

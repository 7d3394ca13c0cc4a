"""Starting and stopping a run. It is `listen` or `demo` in a process of its own, so no work here can hold it up."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from livechords.chart.songbook import Songbook
from livechords.errors import LivechordsError
from livechords.harmony.spelling import Spelling
from livechords.live.events import OutputEvent, Status
from livechords.live.outputs.relay import NumberedPlace, Opening
from livechords.support.job import Job, Link
from livechords.web.home.inputs import LevelMeter
from livechords.web.home.sentences import as_sentence
from livechords.web.stage import Stage

STOPPING_SECONDS = 30.0
"""A slow disk is given so long to finish a take."""
NOT_LISTENING = Status(warning="Not listening just now.", is_stalled=True)

Command = Callable[[Link, list[str]], None]
"""It runs a command of livechords, for the app."""


class Listening:
    def __init__(self, stage: Stage, command: Command) -> None:
        self._stage = stage
        self._command = command
        self._turn = asyncio.Lock()
        self._is_settled = asyncio.Event()
        self._job: Job[None] | None = None
        self._ending: asyncio.Task[None] | None = None
        self._meter: LevelMeter | None = None
        self._book: Songbook | None = None
        self.state = "stopped"
        self.is_demo = False
        self.problem = ""
        """Why the last run failed."""
        self.status = NOT_LISTENING
        self.take: Path | None = None
        """The one that is being recorded."""
        stage.take(NOT_LISTENING)

    async def start(self, arguments: list[str]) -> None:
        """In the place of any run that is going on."""
        async with self._turn:
            await self._stop()
            self.state, self.is_demo, self.problem = "starting", arguments[0] == "demo", ""
            self._is_settled.clear()
            await self._close_meter()
            loop = asyncio.get_running_loop()
            self._job = Job(lambda message: loop.call_soon_threadsafe(self._take, message))
            self._ending = asyncio.create_task(self._run(self._job, arguments))

    async def has_started(self) -> bool:
        """It waits to see whether the run that is starting fails."""
        await self._is_settled.wait()
        return not self.problem

    async def stop(self) -> None:
        async with self._turn:
            await self._stop()
            await self._close_meter()

    async def levels(self, name: str) -> tuple[list[float], str]:
        """Those of the run, or else of each channel of the input with this name, and what is wrong with it."""
        if self.state != "stopped" or self._turn.locked():
            return [self.status.level_db], self.status.warning if self.state == "listening" else ""
        async with self._turn:
            if not self._meter or self._meter.name != name or self._meter.is_over:
                await self._close_meter()
                self._meter = LevelMeter(name)
            return self._meter.reading()

    async def _close_meter(self) -> None:
        if self._meter:
            await asyncio.to_thread(self._meter.close)
        self._meter = None

    async def _stop(self) -> None:
        if self._job and self._ending and not self._ending.done():
            self.state = "stopping"
            self._job.dismiss()
            with suppress(TimeoutError):
                await asyncio.wait_for(asyncio.shield(self._ending), STOPPING_SECONDS)
            self._job.kill()
            await self._ending

    async def _run(self, job: Job[None], arguments: list[str]) -> None:
        try:
            await asyncio.wrap_future(job.start(self._command, arguments))
        except LivechordsError as error:
            # One that is stopped while it starts just goes.
            self.problem = "" if self.state == "stopping" and self.status is NOT_LISTENING else str(error)
        self.state, self.status, self.take = "stopped", NOT_LISTENING, None
        self._is_settled.set()
        self._stage.begin(Spelling())
        self._stage.take(NOT_LISTENING)

    def _take(self, message: Opening | NumberedPlace | OutputEvent) -> None:
        match message:
            case Opening():
                assert self._job
                self._book, self.take = message.book, message.take
                self.state = "listening" if self.state == "starting" else self.state
                self.status = Status()
                self._is_settled.set()
                self._stage.begin(message.spelling, message.has_forecasts, message.book, self._job.send)
            case NumberedPlace():
                assert self._book
                self._stage.take(message.in_book(self._book))
            case Status():
                self.status = message
                self._stage.take(replace(message, warning=as_sentence(message.warning)))
            case _:
                self._stage.take(message)

"""The recordings: taking one in, hearing it, and its songs, which can then be played, learned and downloaded."""

import asyncio
import hashlib
import os
import shutil
import uuid
from collections.abc import AsyncIterator, Callable, Coroutine
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Concatenate, ParamSpec, TypeVar

from livechords.errors import LivechordsError, described
from livechords.song.lead_sheet import Style
from livechords.support.files import AUDIO_SUFFIXES, Stamp, find_files, stamp
from livechords.support.job import Job, Link
from livechords.support.safe_write import is_locked
from livechords.web.home import hearing
from livechords.web.home.folder import Folder, claim, existing, uploaded_name
from livechords.web.play.page import PlayPage
from livechords.web.play.session import EditSession
from livechords.web.play.view import song_view

LARGEST_UPLOAD_BYTES = 4 * 2**30
SPARE_DISK_BYTES = 2**30
"""An upload must leave this much, so that a take that is being recorded has room."""
MOST_OPEN = 4
P = ParamSpec("P")
T = TypeVar("T")


@dataclass
class Opened:
    """A recording that has been asked for, and how the work on it stands."""

    path: Path
    playable: Path
    file_stamp: Stamp
    work: asyncio.Task[None] | None = None
    doing: str = ""
    progress: float | None = None
    problems: list[str] = field(default_factory=list)
    session: EditSession | None = None
    page: PlayPage | None = None
    songs: list[dict[str, Any]] = field(default_factory=list)
    lessons: list[dict[str, Any]] = field(default_factory=list)


class Recordings:
    """One job runs at a time, and gives way to a run that is listening."""

    def __init__(self, folder: Folder, scratch: Path, take: Callable[[], Path | None]) -> None:
        """`take` gives the one that is being recorded."""
        self._folder = folder
        self._scratch = scratch
        self._take = take
        self._opened: dict[str, Opened] = {}
        self._turn = asyncio.Semaphore()

    def view(self) -> list[dict[str, Any]]:
        """The newest first."""
        rows = []
        for path in find_files(self._folder.recordings, AUDIO_SUFFIXES):
            if not (now := stamp(path)):
                continue
            _, size, changed_ns = now
            name = path.relative_to(self._folder.recordings).as_posix()
            row = {"name": name, "bytes": size, "time": changed_ns // 10**6, "is_recording": path == self._take()}
            if (opened := self._opened.get(_key(path))) and opened.file_stamp == now:
                row |= {key: getattr(opened, key) for key in ("doing", "progress", "songs", "lessons")}
                row["problems"] = list(map(self._folder.sentence, opened.problems))
                row["page"] = f"/play/{_key(path)}/"
            rows.append(row)
        return sorted(rows, key=lambda row: -row["time"])

    def page(self, key: str) -> PlayPage:
        if key not in self._opened or not (page := self._opened[key].page):
            raise LivechordsError("This recording is not open. Open it again under Recordings, on the home page.")
        return page

    def check_upload(self, name: str, size: int) -> Path:
        """Returns where it would go."""
        path = self._folder.recordings / uploaded_name(name)
        if path.suffix.lower() not in AUDIO_SUFFIXES:
            raise LivechordsError(f"{path} is not audio; give a recording, such as a WAV, an MP3, an M4A or a video")
        if size > LARGEST_UPLOAD_BYTES:
            raise LivechordsError(f"{path} is over the limit of 4 GB; save it as FLAC or MP3, or cut it in two")
        self._folder.recordings.mkdir(parents=True, exist_ok=True)
        if size + SPARE_DISK_BYTES > shutil.disk_usage(self._folder.recordings).free:
            raise LivechordsError(f"the disk has no room for {path.name}; free some space, or choose another folder")
        return path

    async def upload(self, name: str, size: int, chunks: AsyncIterator[bytes]) -> str:
        """It gets its name only once it is whole, and has been found to be audio."""
        wanted = self.check_upload(name, size)
        partial = wanted.with_name(f".{uuid.uuid4().hex[:12]}.upload{wanted.suffix}")
        try:
            with partial.open("xb") as file:
                async for chunk in chunks:
                    await asyncio.to_thread(file.write, chunk)
                file.flush()
                await asyncio.to_thread(os.fsync, file.fileno())
            await asyncio.wrap_future(Job[None](gives_way=True).start(hearing.check_audio, partial))
            os.replace(partial, path := claim(wanted))
        except LivechordsError as error:
            raise LivechordsError(str(error).replace(str(partial), wanted.name)) from error
        finally:
            partial.unlink(missing_ok=True)
        return path.name

    async def open(self, name: str) -> None:
        path = self._finished(name)
        if (earlier := self._opened.get(_key(path))) and earlier.doing:
            return
        await self._forget(_key(path))
        idle = [key for key, each in self._opened.items() if not each.doing]
        for key in idle[: max(0, len(self._opened) + 1 - MOST_OPEN)]:
            await self._forget(key)
        opened = self._opened[_key(path)] = Opened(path, self._scratch / f"{uuid.uuid4().hex}.wav", stamp(path))
        self._begin(opened, "Finding its songs", self._hear(opened))

    async def learn(self, name: str, number: int) -> None:
        self.page(key := _key(self._finished(name)))
        if self._opened[key].doing:
            raise LivechordsError(f"{name} is being learned already; wait for that to end")
        self._begin(self._opened[key], "Learning", self._learn(self._opened[key], number))

    async def cancel(self, name: str) -> None:
        if opened := self._opened.get(_key(existing(self._folder.recordings, name))):
            await _ended(opened.work)

    async def delete(self, name: str) -> str:
        await self._forget(_key(path := self._finished(name)))
        return await asyncio.to_thread(self._folder.delete, path)

    async def close(self) -> None:
        for key in list(self._opened):
            await self._forget(key)

    def _finished(self, name: str) -> Path:
        path = existing(self._folder.recordings, name)
        if path.suffix.lower() not in AUDIO_SUFFIXES:
            raise LivechordsError(f"{name} is not a recording; choose one from the list")
        if path == self._take() or is_locked(path):
            raise LivechordsError(f"{name} is still being recorded; stop listening first")
        return path

    async def _forget(self, key: str) -> None:
        if opened := self._opened.pop(key, None):
            await _ended(opened.work)
            with suppress(OSError):  # on Windows, a page may still be playing it
                opened.playable.unlink()

    def _begin(self, opened: Opened, doing: str, work: Coroutine[Any, Any, None]) -> None:
        def end(task: asyncio.Task[None]) -> None:
            opened.doing = ""
            if not task.cancelled() and isinstance(error := task.exception(), Exception):
                opened.problems.append(described(error))

        opened.doing, opened.progress, opened.problems = doing, None, []
        opened.work = asyncio.create_task(work)
        opened.work.add_done_callback(end)

    async def _hear(self, opened: Opened) -> None:
        self._scratch.mkdir(parents=True, exist_ok=True)
        session, opened.problems = await self._job(
            opened, hearing.hear, opened.path, self._folder.songs, opened.playable
        )
        opened.songs = await asyncio.to_thread(_songs_of, session)
        opened.session, opened.page = session, await asyncio.to_thread(PlayPage, session, opened.playable, Style())

    async def _learn(self, opened: Opened, number: int) -> None:
        session, page = opened.session, opened.page
        assert session
        assert page
        async with page.lock:
            await asyncio.to_thread(session.catch_up)
        lessons = await self._job(opened, hearing.learn, opened.path, session.corrected, number, self._folder.songs)
        newer = [alignment for each in lessons for alignment in each.alignments]
        starts = {each.take.start for each in newer}
        session.alignments = [*newer, *(each for each in session.alignments if each.take.start not in starts)]
        async with page.lock:
            opened.songs = await asyncio.to_thread(_songs_of, session)
        opened.lessons = [
            {"title": each.title, "name": each.chart.relative_to(self._folder.songs).as_posix()}
            | {"is_new": each.is_new, "report": each.report}
            for each in lessons
        ]

    async def _job(
        self, opened: Opened, work: Callable[Concatenate[Link, P], T], *given: P.args, **named: P.kwargs
    ) -> T:
        async with self._turn:
            job = Job[T](lambda share: setattr(opened, "progress", round(share, 3)), gives_way=True)
            try:
                return await asyncio.wrap_future(job.start(work, *given, **named))
            finally:
                job.kill()


def _songs_of(session: EditSession) -> list[dict[str, Any]]:
    """A recording with one song has it as number 0, which is all of it."""
    numbers = range(1, len(session.songs) + 1) or [0]
    return [song_view(session, Style(), number) | {"number": number} for number in numbers]


async def _ended(task: asyncio.Task[None] | None) -> None:
    if task:
        task.cancel()
        await asyncio.wait([task])


def _key(path: Path) -> str:
    """For the address of its play-along page, which stays the same from one run to the next."""
    return hashlib.sha256(os.fsencode(path)).hexdigest()[:16]

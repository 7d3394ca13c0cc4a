"""The app's one server: the home page and what it asks for, with the stage page and the play-along page beside it."""

import asyncio
import os
import shutil
from collections.abc import Awaitable, Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import platformdirs
from aiohttp import web

from livechords.chart.files import LARGEST_FILE_BYTES
from livechords.errors import LivechordsError, described
from livechords.support.job import Job
from livechords.web.guard import Handler
from livechords.web.home.band import Band
from livechords.web.home.folder import Folder
from livechords.web.home.inputs import find_devices
from livechords.web.home.listening import Command, Listening
from livechords.web.home.preferences import change_preferences, preferences_path
from livechords.web.home.recordings import Recordings
from livechords.web.home.settings import Settings
from livechords.web.home.shortcut import make_shortcut
from livechords.web.home.songs import ChangedElsewhere, Songs
from livechords.web.play.page import PAGE_POLICY, play_routes
from livechords.web.server import HEADERS, SHARED_FILES, STATIC, Door, Server, static_file, static_routes
from livechords.web.stage import LEADER_POLICY, Stage

UPLOAD_CHUNK_BYTES = 2**20
ONLY_THE_STAGE = "Only the stage page can be opened from here."
UNKNOWN_REQUEST = "That is nothing that this page can ask for. Reload it."

Asked = dict[str, Any]


class App:
    def __init__(
        self, door: Door, root: Path, command: Command, on_quit: Callable[[], None], problem: str = ""
    ) -> None:
        """A `problem` with the folder is shown until another is chosen."""
        secret = change_preferences(url=door.own_url).leader_secret
        self._folder_problem = problem
        self._on_quit = on_quit
        self._door_turn = asyncio.Lock()
        self._band = Band(door, secret, lambda other: other.serve(routes, [self._admit], self._band.may_lead))
        stage = Stage(self._band.may_lead)
        self._listening = Listening(stage, command)
        self._scratch = platformdirs.user_cache_path("livechords", appauthor=False) / f"playing-{door.port}"
        shutil.rmtree(self._scratch, ignore_errors=True)
        self._use(Folder(root))
        self._followed = ""
        """The revision of the songbook that the run has."""
        self._stage_page = static_file("stage.html", LEADER_POLICY)
        self._home_page = static_file("home/home.html", PAGE_POLICY)
        for_viewers = [
            web.get("/", self._front_page),
            web.get("/stage", self._stage_page),
            web.get("/leader/{secret}", self._band.welcome_leader),
            *stage.routes(),
            *static_routes(*SHARED_FILES),
        ]
        self._viewers_paths = {route.path for route in for_viewers}
        routes = [
            *for_viewers,
            *static_routes(*(f"home/{path.name}" for path in (STATIC / "home").glob("*.*s"))),
            *play_routes("/play/{key}", lambda request: self._recordings.page(request.match_info["key"])),
            *self._own_routes(),
        ]
        self.server = Server(door, routes, [self._admit], self._band.may_lead)
        self.server.wait_for(self._begin())

    def close(self) -> None:
        self.server.wait_for(self._end())
        self.server.close()
        shutil.rmtree(self._scratch, ignore_errors=True)

    def _use(self, folder: Folder) -> None:
        self._folder = folder
        self._settings = Settings(folder.settings)
        self._songs = Songs(folder)
        self._recordings = Recordings(folder, self._scratch, lambda: self._listening.take)

    async def _begin(self) -> None:
        """The band's phones find their way back after a crash, with nobody at the home page.

        The songbook is read while the browser opens.
        """
        self._first_reading = asyncio.create_task(self._read_songs())
        with suppress(LivechordsError):
            await self._keep_band_door()

    async def _read_songs(self) -> None:
        with suppress(LivechordsError, OSError):  # the page is told when it asks
            await self._follow_songs()

    async def _keep_band_door(self) -> None:
        async with self._door_turn:
            await self._band.keep_at(str(self._settings.values().get("web", "")))

    async def _end(self) -> None:
        await self._listening.stop()
        await self._recordings.close()
        await self._band.keep_at("")

    @web.middleware
    async def _admit(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        """Anyone but the owner gets the routes of the stage page, and no others."""
        resource = request.match_info.route.resource
        if not self._band.is_owner(request) and not (resource and resource.canonical in self._viewers_paths):
            raise web.HTTPForbidden(text=ONLY_THE_STAGE, headers=HEADERS)
        return await handler(request)

    async def _front_page(self, request: web.Request) -> web.StreamResponse:
        return await (self._home_page if self._band.is_owner(request) else self._stage_page)(request)

    def _own_routes(self) -> list[web.RouteDef]:
        """Each is given the query or the JSON of its request, and gives JSON."""
        thread = asyncio.to_thread
        readings: dict[str, Callable[[Asked], Awaitable[object]]] = {
            "hello": self._hello,
            "state": self._state,
            "songs": self._songbook,
            "song": lambda asked: thread(self._songs.open, asked["name"]),
            "recordings": lambda _: thread(self._recordings.view),
            "trash": lambda _: thread(self._folder.deleted),
        }
        changes: dict[str, Callable[[Asked], Awaitable[object]]] = {
            "devices": self._devices,
            "levels": self._levels,
            "start": lambda _: self._start(),
            "demo": lambda _: self._listening.start(["demo"]),
            "stop": lambda _: self._listening.stop(),
            "settings": self._switch,
            "band": self._open_to_band,
            "revoke": lambda _: thread(self._band.revoke),
            "preview": lambda asked: thread(self._songs.preview, **asked),
            "add-chart": lambda asked: thread(self._songs.add_text, **asked),
            "add-setlist": lambda asked: thread(self._songs.add_setlist, **asked),
            "save-song": lambda asked: thread(self._songs.save, **asked),
            "delete-song": lambda asked: thread(self._songs.delete, **asked),
            "check-recording": lambda asked: thread(lambda: self._recordings.check_upload(**asked).name),
            "open-recording": lambda asked: self._recordings.open(**asked),
            "learn": lambda asked: self._recordings.learn(**asked),
            "cancel": lambda asked: self._recordings.cancel(**asked),
            "delete-recording": lambda asked: self._recordings.delete(**asked),
            "restore": lambda asked: thread(lambda: self._folder.restore(**asked).name),
            "folder": self._change_folder,
            "shortcut": lambda _: thread(lambda: str(make_shortcut())),
            "quit": lambda _: thread(self._on_quit),
        }
        return [
            *(web.get(f"/api/{name}", self._answering(_query, work)) for name, work in readings.items()),
            *(web.post(f"/api/{name}", self._answering(_json, work)) for name, work in changes.items()),
            web.post("/api/upload-chart", self._answering(_itself, self._upload_chart)),
            web.post("/api/upload-recording", self._answering(_itself, self._upload_recording)),
        ]

    def _answering(
        self, read: Callable[[web.Request], Awaitable[Any]], work: Callable[[Any], Awaitable[object]]
    ) -> Handler:
        async def handler(request: web.Request) -> web.Response:
            try:
                return web.json_response(await work(await read(request)), headers=HEADERS)
            except (LivechordsError, OSError, MemoryError) as error:
                refusal = web.HTTPConflict if isinstance(error, ChangedElsewhere) else web.HTTPBadRequest
                raise refusal(text=self._folder.sentence(described(error)), headers=HEADERS) from error
            except (KeyError, TypeError, ValueError, AttributeError, RecursionError) as error:
                raise web.HTTPBadRequest(text=UNKNOWN_REQUEST, headers=HEADERS) from error

        return handler

    async def _hello(self, _: Asked) -> Asked:
        """A second `livechords app` asks this, to tell its user's app from any other program."""
        return {"preferences": str(preferences_path()), "folder": str(self._folder.root)}

    async def _state(self, _: Asked) -> Asked:
        run, switches, problem = self._listening, None, ""
        try:
            switches = self._settings.switches()
            await self._keep_band_door()
        except LivechordsError as error:
            problem = str(error)
        return {
            "folder": str(self._folder.root),
            "switches": switches,
            "run": run.state,
            "is_demo": run.is_demo,
            "problem": self._folder.sentence(problem or run.problem or self._folder_problem),
            "source": run.status.source,
            "seconds": int(run.status.seconds),
            "dropped_seconds": round(run.status.dropped_seconds, 2),
            "overflows": run.status.overflows,
            "outputs": {name: self._folder.sentence(trouble) for name, trouble in run.status.outputs.items()},
            "take": run.take and run.take.name,
            "followed": self._followed,
            "band": self._band.view() | {"problem": self._folder.sentence(self._band.problem)},
        }

    async def _songbook(self, asked: Asked) -> Asked | None:
        """None if the page has this revision already."""
        view = await self._follow_songs()
        return None if view["revision"] == asked.get("revision") else view

    async def _follow_songs(self, setlist: str | None = None) -> Asked:
        songs, settings = self._songs, self._settings
        view = await asyncio.to_thread(songs.view)
        with suppress(LivechordsError):  # the state tells of a slip in the settings
            settings.follow(bool(view["songs"]), [each["name"] for each in view["setlists"]], setlist)
        return view

    async def _devices(self, _: Asked) -> Asked:
        found = await asyncio.wrap_future(Job[Asked]().start(find_devices))
        return found | {key: self._folder.sentence(found[key]) for key in ("input_problem", "port_problem")}

    async def _levels(self, asked: Asked) -> Asked:
        levels, problem = await self._listening.levels(str(asked["input"]))
        return {"levels": levels, "problem": self._folder.sentence(problem)}

    async def _start(self) -> None:
        self._followed = (await self._follow_songs())["revision"]
        await self._listening.start(["listen", "--config", str(self._settings.path)])

    async def _switch(self, asked: Asked) -> None:
        """A run that is going on starts again with it. If it cannot, the switch goes back, and the show goes on."""
        before = self._settings.values()
        if "setlist" in asked:
            await self._follow_songs(str(asked["setlist"]))
        else:
            self._settings.switch(asked)
        run, after = self._listening, self._settings.values()
        run.problem = ""
        if run.state not in ("starting", "listening") or run.is_demo or after == before:
            return
        await self._start()
        if not await run.has_started():
            problem = run.problem
            self._settings.change({key: before.get(key) for key in before | after if before.get(key) != after.get(key)})
            await self._start()
            raise LivechordsError(problem)

    async def _open_to_band(self, asked: Asked) -> None:
        async with self._door_turn:
            self._settings.change({"web": None})
            await self._band.keep_at("")
            if asked["is_on"] is True:
                self._settings.change({"web": str(await self._band.open_anywhere())})

    async def _change_folder(self, asked: Asked) -> None:
        root = Path(os.path.expanduser(asked["path"].strip().strip("\"'")))
        if not root.is_absolute():
            raise LivechordsError(f"that is not a whole path; write it like {Path.home() / 'Band'}")
        if self._listening.state != "stopped":
            raise LivechordsError("the folder is in use; stop listening first")
        folder = Folder(Path(os.path.normpath(root)))
        change_preferences(folder=str(folder.root))
        await self._recordings.close()
        self._use(folder)
        self._folder_problem = ""

    async def _upload_chart(self, request: web.Request) -> str:
        if (request.content_length or 0) > LARGEST_FILE_BYTES:
            raise LivechordsError(
                f"that is over the limit of {LARGEST_FILE_BYTES // 2**20} MB for a chart; is it the right file?"
            )
        content = await request.clone(client_max_size=LARGEST_FILE_BYTES + 1).read()
        return await asyncio.to_thread(self._songs.add_file, request.query["name"], content)

    async def _upload_recording(self, request: web.Request) -> str:
        if request.content_length is None:
            raise web.HTTPLengthRequired(headers=HEADERS)
        chunks = request.content.iter_chunked(UPLOAD_CHUNK_BYTES)
        return await self._recordings.upload(request.query["name"], request.content_length, chunks)


async def _query(request: web.Request) -> Asked:
    return dict(request.query)


async def _json(request: web.Request) -> Any:
    return await request.clone(client_max_size=LARGEST_FILE_BYTES).json()


async def _itself(request: web.Request) -> web.Request:
    return request

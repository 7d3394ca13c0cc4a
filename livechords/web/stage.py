"""The stage page. It pushes its state to each viewer, and accepts only the leader's cues."""

import asyncio
import json
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any, get_args

from aiohttp import web

from livechords.chart.arrangement import Arrangement
from livechords.chart.songbook import Songbook
from livechords.decoding.follow.finder import key_chances
from livechords.decoding.follow.place import Cue, SongPlace
from livechords.harmony.chord import NO_CHORD
from livechords.harmony.key import Key
from livechords.harmony.spelling import Spelling
from livechords.live.events import Controls, OutputEvent, Status, fields
from livechords.live.output import Output
from livechords.live.outputs.scene import DISPLAY_EVENTS, Scene
from livechords.support.address import Address
from livechords.web.guard import Permission, is_from_this_machine
from livechords.web.server import HEADERS, POLICY, SHARED_FILES, Door, Server, static_file, static_routes
from livechords.web.stand import stand_view
from livechords.web.viewer import Viewer

HEARTBEAT_SECONDS = 1.0
STALLED_SECONDS = 10.0
LARGEST_MESSAGE_BYTES = 1024
OBS_POLICY = f"{POLICY}; style-src 'self' 'unsafe-inline'"
"""OBS adds its Custom CSS as a style element."""
LEADER_POLICY = f"{POLICY}; frame-ancestors 'self'"
"""Another site must not put the leader's buttons under a click."""
CHORDS_OF_ANOTHER_SONG = 12
"""After so many chords with no song found, the setlist's next song is taken off the stand."""


class StagePage(Output):
    """The stage of one run, on a server of its own."""

    takes = DISPLAY_EVENTS
    acts_on_the_beat = True

    def __init__(
        self,
        address: Address,
        spelling: Spelling,
        has_forecasts: bool = True,
        book: Songbook | None = None,
        controls: Controls | None = None,
    ) -> None:
        self._stage = Stage(is_from_this_machine)
        self._stage.begin(spelling, has_forecasts, book, controls.cues.append if controls else None)
        page = web.get("/", static_file("stage.html", LEADER_POLICY if book else POLICY))
        routes = [page, *self._stage.routes(), *static_routes(*SHARED_FILES)]
        self.server = Server(Door(address, "the stage page"), routes)
        self.name = f"web {self.server.url}"

    def handle(self, event: OutputEvent) -> None:
        self.server.loop.call_soon_threadsafe(self._stage.take, event)

    def close(self) -> None:
        self.server.close()


class Stage:
    """A viewer is only ever sent the newest state, so one that falls behind costs no memory and delays nobody."""

    def __init__(self, may_lead: Permission) -> None:
        self._may_lead = may_lead
        self._changed = asyncio.Event()
        self.begin(Spelling())

    def begin(
        self,
        spelling: Spelling,
        has_forecasts: bool = True,
        book: Songbook | None = None,
        obey: Callable[[tuple[Cue, int]], None] | None = None,
    ) -> None:
        """Another run. Its viewers stay connected."""
        self._spelling = spelling
        self._has_forecasts = has_forecasts
        self._book = book
        self._obey = obey
        self._scene = Scene()
        self._chords_before_next = 0
        """The count of chords when the last song ended."""

    def routes(self) -> list[web.RouteDef]:
        """All but the page itself, and the files that other pages share."""
        return [
            web.get("/obs", static_file("stage.html", OBS_POLICY)),
            web.get("/events", self._events, allow_head=False),
            web.get("/socket", self._socket),
            web.get("/obs/socket", self._socket),
            web.post("/lead", self._lead),
            *static_routes("stage.css", "stage.js", "leader.js"),
        ]

    def take(self, event: OutputEvent) -> None:
        is_news = not isinstance(event, Status) or _shown(event) != _shown(self._scene.status)
        self._scene.take(event)
        if isinstance(event, SongPlace) and self._scene.current:
            self._chords_before_next = self._scene.current.number
        if is_news:
            self._changed.set()
            self._changed = asyncio.Event()

    async def _lead(self, request: web.Request) -> web.Response:
        with suppress(ValueError, KeyError, TypeError, RecursionError):
            asked = await request.json()
            if self._book and self._obey and asked["what"] in get_args(Cue) and type(asked["number"]) is int:
                self._obey((asked["what"], asked["number"]))
                return web.Response(status=web.HTTPNoContent.status_code, headers=HEADERS)
        raise web.HTTPBadRequest(text="That is no cue that this page knows. Reload it.", headers=HEADERS)

    async def _events(self, request: web.Request) -> web.StreamResponse:
        """Server-sent events, for other programs."""
        self._viewer(request)  # a wrong address is refused before anything is sent
        response = web.StreamResponse(headers={"Content-Type": "text/event-stream", **HEADERS})
        with suppress(ConnectionError):
            await response.prepare(request)
        await self._push(request, lambda state: response.write(f"data: {state}\n\n".encode()))
        return response

    async def _socket(self, request: web.Request) -> web.StreamResponse:
        """For the page itself. A browser opens only six HTTP connections to a host, and WebSockets do not count.

        A plain request tells the page whether a socket would be accepted, and if not, why.
        """
        self._viewer(request)  # a wrong address is refused before anything is sent
        socket = web.WebSocketResponse(compress=False, max_msg_size=LARGEST_MESSAGE_BYTES)
        if not socket.can_prepare(request):
            return web.Response(status=web.HTTPNoContent.status_code, headers=HEADERS)
        await socket.prepare(request)
        pushing = asyncio.create_task(self._push(request, socket.send_str))
        try:
            await socket.receive()  # a viewer has nothing to say but goodbye
        finally:
            pushing.cancel()
        return socket

    async def _push(self, request: web.Request, send: Callable[[str], Awaitable[None]]) -> None:
        """Until the viewer goes away or stops reading. The songs and the chart are sent only when they change."""
        offered: Songbook | None = None
        sent: object = None
        with suppress(ConnectionError, TimeoutError):
            while True:
                changed, viewer = self._changed, self._viewer(request)
                news: dict[str, Any] = {}
                # Only the leader is told what else is in the book.
                if (book := self._book if self._may_lead(request) else None) is not offered:
                    news["songs"] = book and [(song, book.songs[song].chart.title) for song in book.in_order]
                    offered = book
                if (on_stand := self._on_stand()) != sent:
                    news["chart"] = on_stand and stand_view(*on_stand, viewer.spelling)
                    sent = on_stand
                async with asyncio.timeout(STALLED_SECONDS):
                    await send(json.dumps(self._state(viewer) | news))
                with suppress(TimeoutError):
                    async with asyncio.timeout(HEARTBEAT_SECONDS):
                        await changed.wait()
        if request.transport:
            request.transport.abort()

    def _on_stand(self) -> tuple[Arrangement, int, Key | None] | None:
        """The song that is being played, or else the next as it is expected, with its semitones and the key."""
        place, now = self._scene.place, self._scene.current
        if place and place.song:
            return place.song, place.semitones, None if place.key else self._scene.key
        if place and place.upcoming and (now.number if now else 0) < self._chords_before_next + CHORDS_OF_ANOTHER_SONG:
            return place.upcoming, int(key_chances(place.upcoming).argmax()), None
        return None

    def _place(self) -> dict[str, Any] | None:
        place = self._scene.place
        if not place or not self._book:
            return None
        told = {name: value for name, value in fields(place).items() if name != "path"}
        number = self._book.songs.index(place.song) if place.song else None
        return told | {
            "number": number,
            "chord": place.written,
            "upcoming": place.upcoming and place.upcoming.chart.title,
        }

    def _viewer(self, request: web.Request) -> Viewer:
        """A stream's audience hears the chords that sound, so /obs has no capo."""
        try:
            viewer = Viewer.from_query(request.query, self._spelling)
        except ValueError as error:
            raise web.HTTPBadRequest(text=str(error), headers=HEADERS) from error
        return viewer.without_capo() if request.path.startswith("/obs") else viewer

    def _state(self, viewer: Viewer) -> dict[str, Any]:
        scene = self._scene
        now = scene.current
        spelling = viewer.spelling
        return {
            **viewer.chord(now.chord if now else NO_CHORD, scene.key),
            "label": now.chord.label if now else "N",
            "confidence": round(now.confidence, 3) if now else 0.0,
            "key": spelling.key_name(scene.key),
            "sounding_key": spelling.sounding_key_name(scene.key),
            "history": [
                {"number": each.number, "name": spelling.name(each.chord, scene.key) if each.chord else ""}
                for each in scene.earlier
            ],
            "forecasts": self._has_forecasts,
            "next": self._next(viewer),
            "beat": self._beat(),
            "place": self._place(),
            "source": scene.status.source,
            "warning": scene.status.warning,
            "held": scene.status.held,
            "stalled": scene.status.is_stalled,
            "tuning": scene.status.tuning_hz,
            **viewer.settings(),
        }

    def _next(self, viewer: Viewer) -> dict[str, Any] | None:
        expected = self._scene.expected
        if not expected:
            return None
        seconds, share = self._scene.wait()
        return {
            **viewer.chord(expected.chord, self._scene.key),
            "label": expected.chord.label,
            "confidence": round(expected.confidence, 3),
            "due": round(seconds, 3),
            "progress": round(share, 3),
        }

    def _beat(self) -> dict[str, Any] | None:
        beat = self._scene.beat
        if not beat:
            return None
        return {"position": beat.position, "beats_per_bar": beat.beats_per_bar, "bpm": round(beat.bpm, 1)}


def _shown(status: Status) -> Status:
    """Without what changes all the time."""
    return replace(status, seconds=0.0, level_db=0.0)

"""The stage page. It pushes its state to each viewer, and accepts nothing from them."""

import asyncio
import json
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from aiohttp import web

from livechords.harmony.chord import NO_CHORD
from livechords.harmony.spelling import Spelling
from livechords.live.events import OutputEvent, Status
from livechords.live.output import Output
from livechords.live.outputs.scene import DISPLAY_EVENTS, Scene
from livechords.support.address import Address
from livechords.web.server import HEADERS, POLICY, Server, static_file, static_routes
from livechords.web.viewer import Viewer

HEARTBEAT_SECONDS = 1.0
STALLED_SECONDS = 10.0
LARGEST_MESSAGE_BYTES = 1024
OBS_POLICY = f"{POLICY}; style-src 'self' 'unsafe-inline'"
"""OBS adds its Custom CSS as a style element."""


class StagePage(Output):
    """A viewer is only ever sent the newest state, so one that falls behind costs no memory and delays nobody."""

    takes = DISPLAY_EVENTS
    acts_on_the_beat = True

    def __init__(self, address: Address, spelling: Spelling, has_forecasts: bool = True) -> None:
        self._spelling = spelling
        self._has_forecasts = has_forecasts
        self._scene = Scene()
        self._changed = asyncio.Event()
        routes = [
            web.get("/", static_file("stage.html")),
            web.get("/obs", static_file("stage.html", OBS_POLICY)),
            web.get("/events", self._events, allow_head=False),
            web.get("/socket", self._socket),
            web.get("/obs/socket", self._socket),
            *static_routes("stage.css", "stage.js"),
        ]
        self.server = Server(address, routes, "the stage page")
        self.name = f"web {self.server.url}"

    def handle(self, event: OutputEvent) -> None:
        self.server.loop.call_soon_threadsafe(self._take, event)

    def close(self) -> None:
        self.server.close()

    def _take(self, event: OutputEvent) -> None:
        is_news = not isinstance(event, Status) or _shown(event) != _shown(self._scene.status)
        self._scene.take(event)
        if is_news:
            self._changed.set()
            self._changed = asyncio.Event()

    async def _events(self, request: web.Request) -> web.StreamResponse:
        """Server-sent events, for other programs."""
        viewer = self._viewer(request)
        response = web.StreamResponse(headers={"Content-Type": "text/event-stream", **HEADERS})
        with suppress(ConnectionError):
            await response.prepare(request)
        await self._push(request, viewer, lambda state: response.write(f"data: {state}\n\n".encode()))
        return response

    async def _socket(self, request: web.Request) -> web.StreamResponse:
        """For the page itself. A browser opens only six HTTP connections to a host, and WebSockets do not count.

        A plain request tells the page whether a socket would be accepted, and if not, why.
        """
        viewer = self._viewer(request)
        socket = web.WebSocketResponse(compress=False, max_msg_size=LARGEST_MESSAGE_BYTES)
        if not socket.can_prepare(request):
            return web.Response(status=web.HTTPNoContent.status_code, headers=HEADERS)
        await socket.prepare(request)
        pushing = asyncio.create_task(self._push(request, viewer, socket.send_str))
        try:
            await socket.receive()  # a viewer has nothing to say but goodbye
        finally:
            pushing.cancel()
        return socket

    async def _push(self, request: web.Request, viewer: Viewer, send: Callable[[str], Awaitable[None]]) -> None:
        """Until the viewer goes away or stops reading."""
        with suppress(ConnectionError, TimeoutError):
            while True:
                changed = self._changed
                async with asyncio.timeout(STALLED_SECONDS):
                    await send(json.dumps(self._state(viewer)))
                with suppress(TimeoutError):
                    async with asyncio.timeout(HEARTBEAT_SECONDS):
                        await changed.wait()
        if request.transport:
            request.transport.abort()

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

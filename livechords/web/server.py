"""The stage page's server. It pushes to each viewer with server-sent events, and accepts nothing from them."""

import asyncio
import ipaddress
import json
import logging
import socket
import threading
from contextlib import suppress
from importlib import resources

import ifaddr
import segno
from aiohttp import web

from livechords.errors import LivechordsError
from livechords.harmony.spelling import Spelling
from livechords.live.outputs.history import History
from livechords.live.outputs.output import Announcement, Output, Status
from livechords.support.address import Address
from livechords.support.dots import dots_as_text
from livechords.web.view import Viewer

HEARTBEAT_SECONDS = 1.0
STALLED_SECONDS = 10.0
PAGES = {
    "/": ("stage.html", "text/html"),
    "/obs": ("stage.html", "text/html"),
    "/stage.css": ("stage.css", "text/css"),
    "/stage.js": ("stage.js", "text/javascript"),
    "/diagram.js": ("diagram.js", "text/javascript"),
}
HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "default-src 'self'; img-src data:",
    "X-Content-Type-Options": "nosniff",
}


class StagePage(Output):
    """A viewer is only ever sent the newest state, so one that falls behind costs no memory and delays nobody."""

    def __init__(self, address: Address, spelling: Spelling) -> None:
        family = socket.AF_INET6 if ":" in address.host else socket.AF_INET
        try:
            listener = socket.create_server(address, family=family)
        except OSError as error:
            reason = str(error.strerror).partition(" (")[0]
            raise LivechordsError(
                f"cannot serve the stage page on {address}: {reason}; use another --web port"
            ) from error
        bound = ipaddress.ip_address(listener.getsockname()[0])
        self.is_public = not bound.is_loopback
        self.url = f"http://{Address(_network_address(), address.port) if bound.is_unspecified else address}/"
        self.name = f"web {self.url}"
        self._spelling, self._history, self._status = spelling, History(), Status()
        self._changed = asyncio.Event()
        self._loop = asyncio.new_event_loop()
        application = web.Application()
        application.router.add_get("/events", self._events, allow_head=False)
        for path in PAGES:
            application.router.add_get(path, self._page)
        # What a stranger's malformed request makes aiohttp log would land on top of the display.
        silent = logging.Logger("stage page", logging.CRITICAL + 1)
        self._runner = web.AppRunner(application, access_log=None, logger=silent, shutdown_timeout=0.05)
        self._thread = threading.Thread(target=self._loop.run_forever, name="stage page", daemon=True)
        self._thread.start()
        asyncio.run_coroutine_threadsafe(self._serve(listener), self._loop).result()

    def qr_lines(self, half_blocks: bool) -> list[str]:
        """The page's address as a QR code, with ink for the light squares, as suits a dark terminal."""
        squares = segno.make_qr(self.url, error="l").matrix_iter(border=2)
        width = 1 if half_blocks else 2
        return dots_as_text(["".join(("0" if dark else "1") * width for dark in row) for row in squares], half_blocks)

    def announce(self, announcement: Announcement) -> None:
        self._loop.call_soon_threadsafe(self._history.add, announcement)
        self._loop.call_soon_threadsafe(self._wake_viewers)

    def update(self, status: Status) -> None:
        before, self._status = self._status, status
        if (before.source, before.warning, before.held) != (status.source, status.warning, status.held):
            self._loop.call_soon_threadsafe(self._wake_viewers)

    def close(self) -> None:
        asyncio.run_coroutine_threadsafe(self._runner.cleanup(), self._loop).result()
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    async def _serve(self, listener: socket.socket) -> None:
        await self._runner.setup()
        await web.SockSite(self._runner, listener).start()

    def _wake_viewers(self) -> None:
        self._changed.set()
        self._changed = asyncio.Event()

    async def _page(self, request: web.Request) -> web.Response:
        name, content_type = PAGES[request.path]
        body = (resources.files(__package__) / "static" / name).read_bytes()
        return web.Response(body=body, content_type=content_type, charset="utf-8", headers=HEADERS)

    async def _events(self, request: web.Request) -> web.StreamResponse:
        try:
            viewer = Viewer.from_query(request.query, self._spelling)
        except ValueError as error:
            raise web.HTTPBadRequest(text=str(error)) from error
        response = web.StreamResponse(headers={"Content-Type": "text/event-stream", **HEADERS})
        with suppress(ConnectionError, TimeoutError):
            await response.prepare(request)
            while True:
                changed = self._changed
                state = viewer.state(self._history.current, self._history.earlier, self._status)
                async with asyncio.timeout(STALLED_SECONDS):
                    await response.write(f"data: {json.dumps(state)}\n\n".encode())
                with suppress(TimeoutError):
                    async with asyncio.timeout(HEARTBEAT_SECONDS):
                        await changed.wait()
        if request.transport:
            request.transport.abort()
        return response


def _network_address() -> str:
    """The address by which others most likely reach this machine: home and venue routers hand out 192.168 and 10."""
    found = [str(ip.ip) for adapter in ifaddr.get_adapters() for ip in adapter.ips if ip.is_IPv4]
    usable = [ip for ip in found if not ip.startswith(("127.", "169.254."))]
    return min(usable, key=lambda ip: (not ip.startswith("192.168."), not ip.startswith("10.")), default="127.0.0.1")

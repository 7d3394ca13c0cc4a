"""A small web server on a thread of its own, for any of the pages."""

import asyncio
import ipaddress
import logging
import os
import socket
import sys
import threading
from collections.abc import Coroutine, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import ifaddr
import segno
from aiohttp import web
from aiohttp.typedefs import Middleware

from livechords.errors import LivechordsError
from livechords.support.address import Address
from livechords.support.terminal_text import dots_as_text
from livechords.web.guard import Handler, Permission, guard, is_from_this_machine

STATIC = Path(__file__).with_name("static")
CONTENT_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
POLICY = "default-src 'self'; img-src data:; connect-src 'self' ws:"
"""Safari before 15.4 does not count a page's own WebSocket as 'self'."""
SHARED_FILES = (
    "common.css",
    "awake.js",
    "chords.js",
    "diagram.js",
    "settings.js",
    "storage.js",
    "stand.css",
    "stand.js",
)
"""All the pages use these."""
HEADERS = {"Cache-Control": "no-store", "Content-Security-Policy": POLICY, "X-Content-Type-Options": "nosniff"}
CLOSING_SECONDS = 2.0
"""No browser, however stalled, keeps the server from ending for longer."""
ANY_DISTANT_ADDRESS = ("192.0.2.1", 9)
"""Reserved for documentation. Nothing is sent to it: connecting a UDP socket only looks the route up."""


def static_file(name: str, policy: str = POLICY) -> Handler:
    async def handler(_: web.Request) -> web.Response:
        path = STATIC / name
        headers = HEADERS | {"Content-Security-Policy": policy}
        kind = CONTENT_TYPES[path.suffix]
        return web.Response(body=path.read_bytes(), content_type=kind, charset="utf-8", headers=headers)

    return handler


def static_routes(*names: str) -> list[web.RouteDef]:
    return [web.get(f"/{name}", static_file(name)) for name in names]


class Door:
    """An address that this process has taken. Port 0 takes any that is free."""

    def __init__(self, address: Address, what: str) -> None:
        family = socket.AF_INET6 if ":" in address.host else socket.AF_INET
        try:
            self._listener = socket.create_server(address, family=family)
        except (OSError, UnicodeError) as error:
            reason = str(getattr(error, "strerror", error)).partition(" (")[0]
            raise LivechordsError(f"cannot serve {what} on {address}: {reason}; use another --web port") from error
        self.address = address
        host, self.port = self._listener.getsockname()[:2]
        self._bound = ipaddress.ip_address(host)
        self.is_public = not self._bound.is_loopback
        self.own_url = own_url(address._replace(port=self.port))

    @property
    def url(self) -> str:
        """For others. It changes when the machine joins another network."""
        return f"http://{Address(network_address() if self._bound.is_unspecified else self.address.host, self.port)}/"

    async def serve(self, routes: list[web.RouteDef], middlewares: Sequence[Middleware], may_write: Permission) -> None:
        application = web.Application(middlewares=[guard(self.address.host, may_write), *middlewares])
        application[DOOR] = self
        application.add_routes(routes)
        # What a stranger's malformed request makes aiohttp log would land on top of the display.
        silent = logging.Logger("livechords", logging.CRITICAL + 1)
        self._runner = web.AppRunner(
            application, access_log=None, logger=silent, shutdown_timeout=0.05, auto_decompress=False
        )
        await self._runner.setup()
        await web.SockSite(self._runner, self._listener).start()

    async def close(self) -> None:
        """Whoever is connected is cut off."""
        await self._runner.cleanup()


DOOR = web.AppKey("door", Door)
"""The one that a request came in by."""


class Server:
    """Serves these routes, and nothing else, from the moment that it is made."""

    def __init__(
        self,
        door: Door,
        routes: list[web.RouteDef],
        middlewares: Sequence[Middleware] = (),
        may_write: Permission = is_from_this_machine,
    ) -> None:
        self._door = door
        self.url, self.port, self.is_public = door.url, door.port, door.is_public
        # Windows's default loop closes its listening socket for good if one connection fails as it is accepted.
        self.loop = asyncio.SelectorEventLoop()
        self._thread = threading.Thread(target=self.loop.run_forever, name="web", daemon=True)
        self._thread.start()
        self.wait_for(door.serve(routes, middlewares, may_write))

    def wait_for(self, work: Coroutine[Any, Any, None]) -> None:
        """From another thread."""
        asyncio.run_coroutine_threadsafe(work, self.loop).result()

    def qr_lines(self, half_blocks: bool) -> list[str]:
        """The address as a QR code, with ink for the light squares, as suits a dark terminal."""
        squares = segno.make_qr(self.url, error="l").matrix_iter(border=2)
        width = 1 if half_blocks else 2
        rows = ["".join(("0" if is_dark else "1") * width for is_dark in row) for row in squares]
        return dots_as_text(rows, half_blocks)

    def close(self) -> None:
        self.wait_for(self._stop())
        self.loop.call_soon_threadsafe(self.loop.stop)
        self._thread.join()
        self.loop.close()

    async def _stop(self) -> None:
        await asyncio.wait([asyncio.create_task(self._door.close())], timeout=CLOSING_SECONDS)
        # aiohttp has forgotten the handlers of viewers who have just left, and asyncio would complain of them.
        left_over = asyncio.all_tasks() - {asyncio.current_task()}
        for task in left_over:
            task.cancel()
        if left_over:
            await asyncio.wait(left_over, timeout=CLOSING_SECONDS)


def own_url(address: Address) -> str:
    """By which this machine reaches what is served there."""
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(address.host, address.host)
    return f"http://{address._replace(host=host)}/"


def open_browser(url: str) -> None:
    import webbrowser

    # With no desktop, a text-mode browser would take the terminal over.
    if sys.platform != "linux" or os.environ.keys() & {"DISPLAY", "WAYLAND_DISPLAY", "BROWSER"}:
        webbrowser.open(url)


def network_address() -> str:
    """The address by which others most likely reach this machine: that of its default route."""
    with suppress(OSError), socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.connect(ANY_DISTANT_ADDRESS)
        return str(probe.getsockname()[0])
    # A band's own router may lead nowhere. Such routers hand out 192.168 and 10.
    found = [str(ip.ip) for adapter in ifaddr.get_adapters() for ip in adapter.ips if ip.is_IPv4]
    usable = [ip for ip in found if not ip.startswith(("127.", "169.254."))]
    return min(usable, key=lambda ip: (not ip.startswith("192.168."), not ip.startswith("10.")), default="127.0.0.1")

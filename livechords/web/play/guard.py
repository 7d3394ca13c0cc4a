"""Who may see the recording, and who may change its chart."""

import ipaddress
import socket

from aiohttp import web

from livechords.web.server import HEADERS, Handler

READING_METHODS = ("GET", "HEAD")


@web.middleware
async def guard(request: web.Request, handler: Handler) -> web.StreamResponse:
    if not _names_this_machine(request):
        raise web.HTTPForbidden(text="Open this page by the address that livechords printed.", headers=HEADERS)
    is_from_another_site = request.headers.get("Sec-Fetch-Site", "none") not in ("none", "same-origin")
    if is_from_another_site and request.path != "/":
        raise web.HTTPForbidden(text="Only the play-along page itself may ask for this.", headers=HEADERS)
    if request.method not in READING_METHODS and not _is_own_page(request):
        raise web.HTTPForbidden(text="Only the page on the computer that runs livechords can do this.", headers=HEADERS)
    return await handler(request)


def is_from_this_machine(request: web.Request) -> bool:
    """By loopback, or by the machine's own address on the network."""
    own = request.transport.get_extra_info("sockname") if request.transport else None
    if not own or not request.remote:
        return False
    return request.remote == own[0] or request.remote in ("127.0.0.1", "::1")


def _is_own_page(request: web.Request) -> bool:
    """A browser sends Origin with every POST, and no page can choose it."""
    has_own_origin = request.headers.get("Origin") == f"http://{request.host}"
    return is_from_this_machine(request) and has_own_origin and request.content_type == "application/json"


def _names_this_machine(request: web.Request) -> bool:
    """A site that points its own name at this machine would otherwise count as the page's origin."""
    try:
        name = (request.url.host or "").lower()
    except ValueError:
        return False
    own = socket.gethostname().lower()
    if name in ("localhost", own, f"{own.partition('.')[0]}.local"):
        return True
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return False
    return True

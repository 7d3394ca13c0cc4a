"""Who may see a page, and who may change anything through it. Every request to any page comes through here."""

import ipaddress
import socket
from collections.abc import Awaitable, Callable

from aiohttp import web
from aiohttp.typedefs import Middleware

READING_METHODS = ("GET", "HEAD")
PAGES = ("/", "/obs")
"""Another site may link to these, and can read nothing of them."""
LOCAL_DOMAINS = ("local", "lan", "home", "home.arpa", "internal", "localdomain")
"""Routers and mDNS name a machine under these, and nobody can own one on the internet."""

WRITING_TYPES = ("application/json", "application/octet-stream")
"""No form can send these, and a script of another site must ask first."""

Handler = Callable[[web.Request], Awaitable[web.StreamResponse]]
Permission = Callable[[web.Request], bool]


def guard(served_as: str, may_write: Permission) -> Middleware:
    """`served_as` is the host that the user gave to --web."""
    own = socket.gethostname().lower()
    short = own.partition(".")[0]
    names = {"localhost", served_as.lower(), own, short, *(f"{short}.{domain}" for domain in LOCAL_DOMAINS)}

    @web.middleware
    async def check(request: web.Request, handler: Handler) -> web.StreamResponse:
        if not _names_this_machine(request, names):
            raise web.HTTPForbidden(text="Open this page by the address that livechords printed.")
        if _is_from_another_site(request) and request.path not in PAGES:
            raise web.HTTPForbidden(text="Only livechords's own page may ask for this.")
        if request.method not in READING_METHODS and not (may_write(request) and _is_from_own_script(request)):
            raise web.HTTPForbidden(text="Only the page on the computer that runs livechords can do this.")
        return await handler(request)

    return check


def is_from_this_machine(request: web.Request) -> bool:
    """By loopback, or by the machine's own address on the network."""
    own = request.transport.get_extra_info("sockname") if request.transport else None
    if not own or not request.remote:
        return False
    return request.remote == own[0] or request.remote in ("127.0.0.1", "::1")


def _is_from_another_site(request: web.Request) -> bool:
    """A browser sends Origin with every WebSocket, which the same-origin rule does not otherwise protect."""
    has_other_origin = "Origin" in request.headers and not _has_own_origin(request)
    return has_other_origin or request.headers.get("Sec-Fetch-Site", "none") not in ("none", "same-origin")


def _is_from_own_script(request: web.Request) -> bool:
    return _has_own_origin(request) and request.content_type in WRITING_TYPES and "Content-Type" in request.headers


def _has_own_origin(request: web.Request) -> bool:
    """A browser sends Origin with every POST, and no page can choose it."""
    return request.headers.get("Origin") == f"http://{request.host}"


def _names_this_machine(request: web.Request, names: set[str]) -> bool:
    """A site that points its own name at this machine would otherwise count as the page's origin."""
    try:
        name = (request.url.host or "").lower()
        if name.removesuffix(".") not in names:
            ipaddress.ip_address(name)
    except ValueError:
        return False
    return True

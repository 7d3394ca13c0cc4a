"""Who is the owner, a viewer or the leader, and the address by which the band comes in."""

import secrets
from collections.abc import Awaitable, Callable
from functools import lru_cache

import segno
from aiohttp import web

from livechords.errors import LivechordsError
from livechords.support.address import Address
from livechords.web.guard import is_from_this_machine
from livechords.web.home.preferences import change_preferences, new_secret
from livechords.web.server import DOOR, HEADERS, Door

PORTS = range(8080, 8100)
COOKIE = "livechords-leader"
COOKIE_SECONDS = 365 * 24 * 3600


class Band:
    """The band has a door of its own, at the `web` address of the settings. Nobody who comes in by it is the owner."""

    def __init__(self, own_door: Door, secret: str, serve: Callable[[Door], Awaitable[None]]) -> None:
        self._own_door = own_door
        self._secret = secret
        self._serve = serve
        self._door: Door | None = None
        self._is_wanted = False
        self.problem = ""

    def is_owner(self, request: web.Request) -> bool:
        return request.app[DOOR] is self._own_door and is_from_this_machine(request)

    def may_lead(self, request: web.Request) -> bool:
        return self.is_owner(request) or self._is_secret(request.cookies.get(COOKIE, ""))

    async def welcome_leader(self, request: web.Request) -> web.Response:
        """The secret goes into a cookie, so that it is not in an address that the leader may pass on."""
        if not self._is_secret(request.match_info["secret"]):
            raise web.HTTPForbidden(text="This code has been revoked. Scan the leader's new one.", headers=HEADERS)
        response = web.Response(status=web.HTTPSeeOther.status_code, headers=HEADERS | {"Location": "/stage"})
        response.set_cookie(COOKIE, self._secret, max_age=COOKIE_SECONDS, httponly=True, samesite="Lax")
        return response

    def revoke(self) -> None:
        self._secret = change_preferences(leader_secret=new_secret()).leader_secret

    async def open_anywhere(self) -> Address:
        """On the first port that is free."""
        for port in PORTS:
            await self.keep_at(str(address := Address("0.0.0.0", port)))
            if self._door:
                return address
        raise LivechordsError(f"ports {PORTS[0]} to {PORTS[-1]} are all in use; close other programs")

    async def keep_at(self, text: str) -> None:
        """Opens, moves or closes the door, as the settings now say."""
        self.problem = ""
        try:
            address = Address.parse(text) if text else None
            address = None if address and address.host in ("127.0.0.1", "::1") else address
            self._is_wanted = address is not None
            if (door := self._door) and door.address != address:
                self._door = None
                await door.close()
            if address and not self._door:
                self._door = Door(address, "the band")
                await self._serve(self._door)
        except (ValueError, LivechordsError) as error:
            self.problem = str(error)

    def view(self) -> dict[str, object]:
        door = self._door or (self._own_door if self._own_door.is_public else None)
        if not door:
            return {"is_on": self._is_wanted, "url": ""}
        leader_url = f"{(url := door.url)}leader/{self._secret}"
        codes = {"code": _qr_code(url), "leader_code": _qr_code(leader_url)}
        return {"is_on": True, "is_fixed": door is self._own_door, "url": url, "leader_url": leader_url} | codes

    def _is_secret(self, text: str) -> bool:
        return bool(text) and text.isascii() and secrets.compare_digest(text.encode(), self._secret.encode())


@lru_cache(maxsize=4)
def _qr_code(url: str) -> str:
    return str(segno.make_qr(url, error="l").svg_data_uri(border=3, light="#fff", omitsize=True))

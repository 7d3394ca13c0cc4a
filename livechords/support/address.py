"""A host and a port, as the command line gives them."""

import re
from typing import NamedTuple


class Address(NamedTuple):
    host: str
    port: int

    @classmethod
    def parse(cls, text: str) -> "Address":
        """`PORT`, `HOST:PORT` or `[IPV6]:PORT`."""
        match = re.fullmatch(r"(?:\[([\w:.%]+)\]:|([\w.-]*):)?([0-9]{1,5})", text.strip())
        if not match or not 1 <= int(match[3]) <= 65535:
            raise ValueError(f"{text!r:.60} is not a port; give PORT or HOST:PORT, with a port from 1 to 65535")
        host = match[1] or match[2] or "localhost"
        # "localhost" can resolve to IPv6, where few receivers listen.
        return cls("127.0.0.1" if host.lower() == "localhost" else host, int(match[3]))

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"

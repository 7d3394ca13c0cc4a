"""`livechords app` as a process with a home folder of its own, and a client that does what its page does."""

import http.client
import json
import socket
from types import SimpleNamespace
from urllib.parse import urlencode

from tests.rig import LIVECHORDS, free_port, wait_until


def ask(port, path, body=None, source="127.0.0.1", **headers):
    """The path goes as it is given. A body is sent as the page on that port would send it."""
    own = {} if body is None else {"Origin": f"http://127.0.0.1:{port}", "Content-Type": "application/json"}
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=60, source_address=(source, 0))
    given = {name.replace("_", "-"): value for name, value in headers.items()}
    connection.request("GET" if body is None else "POST", path, body, own | given)
    answer = connection.getresponse()
    return SimpleNamespace(status=answer.status, text=answer.read().decode(errors="replace"), headers=answer.headers)


class Home:
    def __init__(self, rig, home):
        self.rig, self.home = rig, home
        self.folder = home / "Music" / "livechords"
        self.port = free_port(socket.SOCK_STREAM)
        self.url = f"http://127.0.0.1:{self.port}/"
        places = {f"XDG_{kind}_HOME": str(home / kind.lower()) for kind in ("CONFIG", "CACHE", "DATA")}
        self.environment = places | {"HOME": str(home)}

    def launch(self, *flags, **environment):
        return self.rig.start(*LIVECHORDS, "app", *flags, environment=self.environment | environment)

    def start(self, host="127.0.0.1"):
        self.process = self.launch("--web", f"{host}:{self.port}")
        wait_until(lambda: "Ctrl-C" in self.process.err or self.process.poll() is not None, 60)
        assert self.url in self.process.err, self.process.err
        return self

    def read(self, route, **values):
        return _result(ask(self.port, f"/api/{route}?{urlencode(values)}"))

    def try_to(self, route, **content):
        return ask(self.port, f"/api/{route}", json.dumps(content).encode())

    def send(self, route, **content):
        return _result(self.try_to(route, **content))

    def upload(self, kind, name, content, **headers):
        path = f"/api/upload-{kind}?{urlencode({'name': name})}"
        return ask(self.port, path, content, Content_Type="application/octet-stream", **headers)

    def until(self, run):
        return wait_until(lambda: (state := self.read("state"))["run"] == run and state, 60)

    def when_idle(self, name):
        """The recording's row, once the work on it has ended."""
        return wait_until(
            lambda: next((row for row in self.read("recordings") if row["name"] == name and not row["doing"]), None),
            180,
        )

    def open_to_band(self):
        """Returns the band's port."""
        self.send("band", is_on=True)
        return int(self.read("state")["band"]["url"].rstrip("/").rpartition(":")[2])


def _result(answer):
    assert answer.status == 200, answer.text
    return json.loads(answer.text)

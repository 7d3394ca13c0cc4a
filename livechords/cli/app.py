"""`livechords app`."""

import json
import os
import threading
from contextlib import closing, suppress
from pathlib import Path
from typing import TYPE_CHECKING

import click

from livechords.cli import demo, listen
from livechords.cli.console import StopRequest, say
from livechords.cli.live_options import ADDRESS
from livechords.cli.values import PATH
from livechords.errors import LivechordsError
from livechords.support.address import Address

if TYPE_CHECKING:
    from livechords.support.job import Link
    from livechords.web.server import Door

USUAL_ADDRESS = Address("127.0.0.1", 8747)
ANSWER_SECONDS = 3.0


@click.command("app")
@click.option("--web", type=ADDRESS, help="Serve here, and open no browser.")
@click.option("--folder", type=PATH, metavar="DIR", help="For this run (default: livechords, in your music folder).")
def command(web: Address | None, folder: Path | None) -> None:
    """Open the home page, which does all that a band needs."""
    from livechords.web.home.preferences import read_preferences, usual_folder
    from livechords.web.server import open_browser

    preferences = read_preferences()
    root = Path(os.path.abspath(folder or preferences.folder))
    problem = ""
    if not folder and not root.is_dir() and preferences.folder != usual_folder():
        problem = f"{root} is not there, so the usual folder is used; plug its drive in, and choose it under More"
        root = Path(usual_folder())
    door = preferences.url if not web and _is_running(preferences.url, root) else _own_door(web, root)
    if isinstance(door, str):
        say(f"livechords is already running at {door}")
        if not web:
            open_browser(door)
        return

    from livechords.web.home.app import App

    stop = StopRequest()
    with closing(App(door, root, run_for_app, stop.make, problem)):
        say(f"livechords is at {door.own_url} until Ctrl-C, with its files in {root}")
        if not web:
            threading.Thread(target=open_browser, args=[door.own_url], daemon=True).start()
        stop.wait()


def _own_door(web: Address | None, root: Path) -> "Door | str":
    """Or else the URL of the app that has that address already."""
    from livechords.web.server import Door, own_url

    address = web or USUAL_ADDRESS
    try:
        return Door(address, "the app")
    except LivechordsError:
        if _is_running(own_url(address), root):
            return own_url(address)
        if web:
            raise
    return Door(address._replace(port=0), "the app")


def run_for_app(link: "Link", arguments: list[str]) -> None:
    """In the process of a run."""
    name, *flags = arguments
    chosen = {"listen": listen, "demo": demo}[name].command
    with chosen.make_context(name, flags, obj=link) as context:
        chosen.invoke(context)


def _is_running(url: str, root: Path) -> bool:
    """Whether this user's app answers there, with this folder."""
    import http.client
    import urllib.request

    from livechords.web.home.preferences import preferences_path

    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with (
        suppress(OSError, ValueError, http.client.HTTPException),
        direct.open(f"{url}api/hello", None, ANSWER_SECONDS) as answer,
    ):
        return bool(json.loads(answer.read(2**16)) == {"preferences": str(preferences_path()), "folder": str(root)})
    return False

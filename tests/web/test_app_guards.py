"""Who may do what to the app, and starting it."""

import json
import shutil
import socket
import subprocess
from pathlib import Path

import pytest

from livechords.web.home.shortcut import shortcut_for
from tests.rig import Rig, wait_until
from tests.web.home import Home, ask

CUE = json.dumps({"what": "next song", "number": 1}).encode()
OTHER_MACHINE = "127.0.0.2"
"""Linux's loopback has many addresses, and this is not the one that the app is asked at."""
OWNERS = ("/api/state", "/api/songs", "/api/song?name=Van.txt", "/api/hello", "/home/home.js", "/play/0/audio")


@pytest.fixture(scope="module")
def app(tmp_path_factory):
    rig = Rig()
    started = Home(rig, tmp_path_factory.mktemp("home")).start()
    started.send("add-chart", text="| C | G |", title="Van")
    (started.home / "private.txt").write_text("| D | A |")
    started.band_port = started.open_to_band()
    yield started
    rig.close()


def test_a_viewer_gets_the_stage_page_and_nothing_else(app):
    assert "home.js" in ask(app.port, "/").text
    assert "stage.js" in ask(app.band_port, "/").text
    assert {ask(app.band_port, path).status for path in OWNERS} == {403}
    changes = ("/lead", "/api/quit", "/api/start", "/api/add-chart", "/play/0/save")
    assert {ask(app.band_port, path, CUE).status for path in changes} == {403}


def test_served_to_the_network_it_still_has_one_owner(rig, tmp_path):
    app = Home(rig, tmp_path).start("0.0.0.0")
    assert "stage.js" in ask(app.port, "/", source=OTHER_MACHINE).text
    assert {ask(app.port, path, source=OTHER_MACHINE).status for path in OWNERS} == {403}
    assert ask(app.port, "/api/quit", b"{}", source=OTHER_MACHINE).status == 403
    assert app.read("state")["band"]["url"].endswith(f":{app.port}/")


def test_it_listens_only_on_this_machine_until_it_is_opened_and_after_it_is_closed(rig, tmp_path):
    app = Home(rig, tmp_path).start()
    port = app.open_to_band()
    socket.create_connection((OTHER_MACHINE, port)).close()
    app.send("band", is_on=False)
    for closed in (app.port, port):
        with pytest.raises(ConnectionRefusedError):
            socket.create_connection((OTHER_MACHINE, closed))


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "http://elsewhere.example"},
        {"Origin": "null"},
        {"Sec_Fetch_Site": "cross-site"},
        {"Host": "elsewhere.example", "Origin": "http://elsewhere.example"},
    ],
)
def test_another_origin_and_a_foreign_host_are_refused(app, headers):
    assert ask(app.port, "/api/songs", **headers).status == 403
    assert ask(app.port, "/api/delete-song", b'{"name": "Van.txt"}', **headers).status == 403
    assert (app.folder / "songs" / "Van.txt").exists()


def test_a_form_cannot_act_and_no_site_can_frame_the_page(app):
    assert ask(app.port, "/api/delete-song", b'{"name": "Van.txt"}', Content_Type="text/plain").status == 403
    assert "frame-ancestors 'none'" in ask(app.port, "/").headers["Content-Security-Policy"]


def test_the_leaders_secret_gives_only_the_cues_and_nothing_once_it_is_revoked(app):
    path = "/leader/" + app.read("state")["band"]["leader_url"].rpartition("/")[2]
    cookie = ask(app.band_port, path).headers["Set-Cookie"].partition(";")[0]
    assert ask(app.band_port, "/lead", CUE, Cookie=cookie).status == 400  # it is let in, and no song is on
    assert ask(app.band_port, "/api/quit", b"{}", Cookie=cookie).status == 403
    assert ask(app.band_port, "/api/state", Cookie=cookie).status == 403
    assert not any(path[8:] in each.read_text() for each in app.folder.rglob("*.*"))
    app.send("revoke")
    assert ask(app.band_port, "/lead", CUE, Cookie=cookie).status == 403
    assert ask(app.band_port, path).status == 403


@pytest.mark.parametrize(
    "name", ["../../../private.txt", "a/../../../../private.txt", "{home}/private.txt", "link.txt"]
)
def test_no_name_reaches_outside_the_folder(app, name):
    name = name.format(home=app.home)
    (link := app.folder / "songs" / "link.txt").symlink_to(app.home / "private.txt")
    answers = [
        ask(app.port, f"/api/song?name={name}"),
        app.try_to("preview", name=name, text=None, title="", number=0),
        app.try_to("save-song", name=name, text="| C |", revision=""),
        app.try_to("delete-song", name=name),
    ]
    link.unlink()
    if "/" in name:
        answers += [app.try_to(route, name=name) for route in ("restore", "open-recording", "delete-recording")]
        answers += [app.upload("chart", name, b"| C |"), app.upload("recording", f"{name}.wav", b"RIFF")]
    assert {(each.status, "outside" in each.text or "has a folder" in each.text) for each in answers} == {(400, True)}
    assert (app.home / "private.txt").read_text() == "| D | A |"


def test_a_path_with_dots_is_no_page_and_a_title_with_dots_is_a_plain_name(app):
    assert {ask(app.port, path).status for path in ("/home/../../server.py", "/home/%2e%2e/stage.js")} == {404}
    name = app.send("add-chart", text="| C | G |", title="../../up")
    assert (app.folder / "songs" / name).resolve().parent == app.folder / "songs"


def test_an_upload_past_its_limit_is_refused_before_it_is_sent(app):
    for kind, name, limit in (("recording", "long.wav", "4 GB"), ("chart", "long.cho", "20 MB")):
        answer = app.upload(kind, name, b"", Content_Length=str(2**32 + 1))
        assert (answer.status, f"over the limit of {limit}" in answer.text) == (400, True)


def test_starting_it_again_opens_the_page_that_is_running(app, tmp_path):
    (browser := tmp_path / "browser").write_text(f'#!/bin/sh\necho "$1" > {tmp_path}/opened\n')
    browser.chmod(0o755)
    for flags in ([], ["--web", app.port]):
        again = app.launch(*flags, BROWSER=str(browser))
        assert (again.wait(60), again.err) == (0, f"livechords is already running at {app.url}\n")
    assert (tmp_path / "opened").read_text() == f"{app.url}\n"


def test_a_port_in_use_is_one_sentence(rig, tmp_path):
    app = Home(rig, tmp_path)
    with socket.create_server(("127.0.0.1", app.port)):
        refused = app.launch("--web", app.port)
        assert (refused.wait(60), refused.err.count("\n"), "use another --web port" in refused.err) == (1, 1, True)
    app.start()
    with socket.create_server(("0.0.0.0", 0)) as taken:
        (app.folder / "listen.toml").write_text(f'web = "0.0.0.0:{taken.getsockname()[1]}"')
        assert app.read("state")["band"]["problem"].endswith(
            "in use; switch this off and on again, to take another port."
        )
    app.send("quit")
    assert app.process.wait(20) == 0


def test_the_shortcut_starts_the_app(app, tmp_path):
    assert "Exec=" in Path(app.send("shortcut")).read_text()
    (python := tmp_path / "it's $a python").write_text('#!/bin/sh\necho "$@"')
    python.chmod(0o755)
    script = shortcut_for("darwin", str(python))[1]
    assert subprocess.check_output(["sh", "-c", script], text=True) == "-P -m livechords app\n"


def test_preferences_of_version_1_still_open(rig, tmp_path):
    app = Home(rig, tmp_path)
    (tmp_path / "config" / "livechords").mkdir(parents=True)
    shutil.copy(Path(__file__).parents[1] / "frozen" / "app-v1.toml", tmp_path / "config" / "livechords" / "app.toml")
    app.process = app.launch("--web", app.port, "--folder", tmp_path / "band")
    wait_until(lambda: "Ctrl-C" in app.process.err)
    assert ask(app.port, "/leader/frozen-example-secret").status == 303
    assert app.read("state")["folder"] == str(tmp_path / "band")

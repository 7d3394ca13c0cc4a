"""The stage page in a real browser."""

import json
import shutil
import socket
import urllib.error
import urllib.request

import pytest
import soundfile
from playwright.sync_api import expect, sync_playwright

from livechords.harmony.spelling import Spelling
from livechords.live.outputs.output import Status
from livechords.support.address import Address
from livechords.web.server import StagePage
from tests import clips
from tests.outputs.announcements import announcements
from tests.rig import free_port, need

NAME = "<img src=x onerror=alert(1)><b>take.wav"
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser():
    need("chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)


@pytest.fixture
def server():
    page = StagePage(Address("127.0.0.1", free_port(socket.SOCK_STREAM)), Spelling())
    yield page
    page.close()


def test_chords_appear_in_order_on_a_phone_and_a_desktop_and_after_a_restart(rig, browser, tmp_path):
    soundfile.write(song := tmp_path / NAME, clips.strummed("C G Am " + "F " * 30, rate=16000), 16000)
    port, requested = free_port(socket.SOCK_STREAM), []
    pages = [browser.new_page(viewport={"width": w, "height": h}) for w, h in ((390, 844), (1440, 900))]
    listener = rig.listen(song, "--web", port, "--vocabulary", "majmin", "--key", "C")
    for page in pages:
        page.on("request", lambda request: requested.append(request.url))
        page.goto(f"http://127.0.0.1:{port}/")
    for page in pages:
        expect(page.locator("#chord")).to_have_text("F")
        expect(page.locator("#history li")).to_have_text(["C", "G", "Am"])
        expect(page.locator("#source")).to_have_text(NAME)
        expect(page.locator("#key")).to_have_text("C major")
        chord, window = page.locator("#chord").bounding_box(), page.viewport_size
        assert 0 <= chord["x"] < chord["x"] + chord["width"] <= window["width"]
        assert chord["height"] > window["height"] / 3
        assert page.locator("img, b").count() == 0

    phone, desktop = pages
    phone.click("#up"), phone.select_option("#notation", "solfege"), phone.select_option("#instrument", "guitar")
    expect(phone.locator("#chord")).to_have_text("Solb")
    expect(phone.locator("#diagram circle.down")).to_have_count(6)
    expect(desktop.locator("#chord")).to_have_text("F")

    listener.kill()
    expect(phone.locator("#alert")).to_contain_text("Not connected")
    soundfile.write(song, clips.strummed("Dm " * 30, rate=16000), 16000)
    rig.listen(song, "--web", port, "--vocabulary", "majmin")
    expect(desktop.locator("#chord")).to_have_text("Dm")
    expect(phone.locator("#chord")).to_have_text("Mibm")
    expect(phone.locator("#alert")).to_be_hidden()
    expect(phone.locator("#history li")).to_have_count(0)
    assert all(url.startswith(f"http://127.0.0.1:{port}/") for url in requested)


def test_the_obs_page_is_transparent_and_has_no_controls(browser, server):
    server.announce(announcements("A:min7")[0])
    page = browser.new_page()
    page.goto(server.url + "obs")
    expect(page.locator("#chord")).to_have_text("Am7")
    expect(page.locator("body")).to_have_css("background-color", "rgba(0, 0, 0, 0)")
    expect(page.locator("footer")).to_be_hidden()


def test_a_stalled_viewer_holds_nobody_up(server):
    with socket.socket() as stalled:
        stalled.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
        stalled.connect(("127.0.0.1", int(server.url.split(":")[2].strip("/"))))
        stalled.sendall(b"GET /events HTTP/1.1\r\nHost: localhost\r\n\r\n")
        with urllib.request.urlopen(server.url + "events", timeout=20) as events:
            server.update(Status(source="x" * 300_000))  # so that the stalled viewer's buffers overflow many times
            for each in announcements(*["C:maj", "G:maj"] * 30):
                server.announce(each)
                states = (json.loads(line[6:]) for line in events if line.strip())
                assert any(state["label"] == each.change.label for state in states)


@pytest.mark.parametrize(
    ("path", "body", "status"), [("", b"x", 405), ("events?transpose=x", None, 400), ("../x", None, 404)]
)
def test_it_is_read_only_and_serves_only_its_own_files(server, path, body, status):
    assert not server.is_public
    with pytest.raises(urllib.error.HTTPError) as refusal:
        urllib.request.urlopen(server.url + path, body, 20)
    assert refusal.value.code == status


def test_an_open_page_has_a_qr_code():
    page = StagePage(Address("0.0.0.0", free_port(socket.SOCK_STREAM)), Spelling())
    page.close()
    assert page.is_public
    assert "0.0.0.0" not in page.url
    assert page.qr_lines(half_blocks=False)[2].startswith("####" + " " * 14 + "##")  # the corner's square
    assert len(page.qr_lines(half_blocks=True)) <= 16  # it fits the display at 80x24

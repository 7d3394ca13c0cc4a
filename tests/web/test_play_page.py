"""`livechords play` in a real browser."""

import json
import re
import shutil
import socket
import threading
import urllib.error
import urllib.request
from http.client import HTTPConnection
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest
from playwright.sync_api import expect

from livechords.song.beat_files import read_beats
from livechords.song.labels import read_labels
from tests import clips
from tests.rig import LIVECHORDS, free_port, wait_until

NAME = "<img src=x onerror=alert(1)>song"


class Player:
    def __init__(self, rig, song):
        self.rig, self.song = rig, song
        self.port = free_port(socket.SOCK_STREAM)
        self.url = f"http://127.0.0.1:{self.port}/"

    def start(self):
        self.process = self.rig.start(*LIVECHORDS, "play", self.song, "--web", self.port, "--vocabulary", "majmin")
        wait_until(lambda: "Playing" in self.process.err or self.process.poll() is not None, 60)
        assert self.url in self.process.err, self.process.err

    def status(self, path, content=None, **headers):
        request = urllib.request.Request(self.url + path, content, {k.replace("_", "-"): v for k, v in headers.items()})
        try:
            return urllib.request.urlopen(request, timeout=20).status
        except urllib.error.HTTPError as refusal:
            return refusal.code


@pytest.fixture
def player(rig, song_file, tmp_path):
    shutil.copy(song_file, song := tmp_path / f"{NAME}.wav")
    started = Player(rig, song)
    started.start()
    return started


@pytest.fixture
def page(browser, player):
    opened = browser.new_page(viewport={"width": 390, "height": 844})
    errors = []
    opened.on("pageerror", errors.append)
    opened.goto(player.url)
    expect(opened.locator(".bar")).to_have_text(clips.SONG.split())
    yield opened
    opened.close()
    assert errors == []


def audio(page, attribute):
    return page.evaluate(f"document.getElementById('audio').{attribute}")


def test_it_plays_seeks_loops_and_slows_down(page):
    bars = page.locator(".bar")
    expect(page.locator("#title")).to_have_text(NAME)
    expect(page.locator("#facts")).to_have_text("C major · 120 bpm · 4/4")
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth && !document.querySelector('img')")
    bars.nth(12).click()
    expect(page.locator("#chord")).to_have_text("Dm")
    expect(page.locator("#next-chord")).to_have_text("Em")
    assert audio(page, "currentTime") == pytest.approx(24.5, abs=0.05)

    page.click("#loop"), bars.nth(13).click(), bars.nth(13).click()
    expect(page.locator(".looped")).to_have_text(["Em"])
    page.select_option("#speed", "50")
    assert (audio(page, "playbackRate"), audio(page, "preservesPitch")) == (0.5, True)
    page.evaluate("""() => {
        const audio = document.getElementById('audio');
        window.rounds = 0;
        audio.onseeked = () => (window.rounds += audio.played.length && !audio.paused);
    }""")
    page.click("#play")
    wait_until(lambda: page.evaluate("window.rounds") and audio(page, "played.end(0)") > 28.4)
    expect(page.locator(".bar.now")).to_have_text("Em")
    assert audio(page, "played.start(0)") == pytest.approx(26.5, abs=0.1)

    for key in ("Space", "l", "Home", "ArrowDown", "ArrowRight", "+"):
        page.keyboard.press(key)
    expect(bars.nth(5)).to_have_class(re.compile("now"))
    assert (audio(page, "paused"), audio(page, "playbackRate"), page.locator(".looped").count()) == (True, 0.6, 0)


def test_a_correction_is_saved_and_found_again_after_a_restart(page, player, command):
    bars = page.locator(".bar")
    (labels := player.song.with_suffix(".lab")).write_text("0 1 F#")
    page.click("#correct")
    bars.nth(1).locator(".beat").first.click()
    page.check("#everywhere")
    page.locator("#offers button:enabled", has_text="G7").click()
    wanted = clips.SONG.replace("C G", "C G7").split()
    expect(bars).to_have_text(wanted)

    page.uncheck("#everywhere")
    bars.nth(12).locator(".beat").nth(2).click()
    page.fill("#typed", "nonsense"), page.click("#set")
    expect(page.locator("#alert")).to_contain_text("is not a chord")
    page.fill("#typed", "Bb/D"), page.click("#set")
    expect(bars.nth(12)).to_have_text("DmB♭/D")
    page.click("[data-do='change later']")
    expect(bars.nth(12).locator(".beat")).to_have_text(["Dm", "", "", "B♭/D"])
    for action, count in (("double tempo", 40), ("half tempo", 20), ("bar line later", 21)):
        page.click(f"[data-do='{action}']")
        expect(bars).to_have_count(count)
    page.click("#undo")
    expect(bars).to_have_count(20)
    page.click("#save")
    expect(page.locator("#message")).to_contain_text("Saved")

    assert labels.with_suffix(".lab.bak").read_text() == "0 1 F#"
    slash = next(span for span in read_labels(labels) if span.label == "Bb:maj/3")
    assert (slash.start, slash.end) == pytest.approx((26, 26.5), abs=0.1)
    assert len(read_beats(labels.with_suffix(".beats"))) >= 79
    assert player.process.stop() == 0
    player.start()
    page.reload()
    wanted[12] = "DmB♭/D"
    expect(bars).to_have_text(wanted)
    assert "Dm . . Bb/D" in command("transcribe", player.song, "--labels", labels, "--format", "chart")[1]


def test_a_capo_applies_to_the_chart_to_what_is_typed_and_to_downloads(page, player):
    page.click("#more")
    page.select_option("#capo", "5")
    expect(page.locator(".bar").first).to_have_text("G")
    with page.expect_download() as downloading:
        page.click("[data-format=chart]")
    assert "Capo: 5" in downloading.value.path().read_text()
    page.keyboard.press("Escape")
    page.click("#correct")
    page.fill("#typed", "Em"), page.click("#set")
    expect(page.locator(".bar").first).to_have_text("Em")
    assert player.process.stop() == 0
    (unsaved,) = player.song.parent.glob("*-unsaved.lab")
    assert clips.triads(span.label for span in read_labels(unsaved))[0] == "A:min"


def test_another_site_in_the_same_browser_cannot_save(browser, player, tmp_path):
    with HTTPServer(("127.0.0.1", 0), lambda *given: SimpleHTTPRequestHandler(*given, directory=tmp_path)) as other:
        threading.Thread(target=other.serve_forever, daemon=True).start()
        page = browser.new_page()
        page.goto(f"http://127.0.0.1:{other.server_port}/")
        page.evaluate("url => fetch(url, {method: 'POST', mode: 'no-cors', body: '{}'})", player.url + "save")
        other.shutdown()
    assert not player.song.with_suffix(".lab").exists()


def test_it_gives_out_one_recording_and_takes_saves_only_from_its_own_origin(player):
    as_json = {"Content_Type": "application/json"}
    own = player.url.rstrip("/")
    assert player.status("audio", Range="bytes=0-9") == 206
    assert {player.status(path) for path in ("../song.wav", "play.html", "export/exe", "audio/x")} == {404}
    assert player.status("audio", Host=f"rebound.example:{player.port}") == 403
    assert player.status("save", b"{}", **as_json) == player.status("save", b"{}", Origin="null", **as_json) == 403
    assert player.status("correct", json.dumps({"do": "name", "time": []}).encode(), Origin=own, **as_json) == 400
    assert not player.song.with_suffix(".lab").exists()
    assert player.status("save", b"{}", Origin=own, **as_json) == 200


def test_a_viewer_on_the_network_sees_the_chart_and_cannot_save(player):
    """Another loopback address stands in for the viewer's."""

    def from_afar(method, path):
        viewer = HTTPConnection("127.0.0.1", player.port, timeout=20, source_address=("127.0.0.9", 0))
        viewer.request(method, path, headers={"Origin": player.url.rstrip("/"), "Content-Type": "application/json"})
        return viewer.getresponse()

    assert json.load(from_afar("GET", "/chart"))["may_correct"] is False
    assert from_afar("POST", "/save").status == 403

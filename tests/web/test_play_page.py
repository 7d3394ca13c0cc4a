"""`livechords play` in a real browser."""

import json
import re
import shutil
import threading
from http.client import HTTPConnection
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest
from playwright.sync_api import expect

from livechords.annotations.beat_files import read_beats
from livechords.annotations.labels import read_labels
from tests import clips
from tests.rig import wait_until
from tests.web.player import Player
from tests.web.screens import assert_stays_awake

NAME = "<img src=x onerror=alert(1)>song"


@pytest.fixture
def player(rig, song_file, tmp_path):
    shutil.copy(song_file, song := tmp_path / f"{NAME}.wav")
    return Player(rig, song).start()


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
    labels = player.song.with_suffix(".lab")
    page.click("#correct")
    bars.nth(1).locator(".beat").first.click()
    page.check("#everywhere")
    page.locator("#offers button:enabled", has_text="G7").click()
    wanted = clips.SONG.replace("C G", "C G7").split()
    expect(bars).to_have_text(wanted)
    expect(page.locator("#message")).to_contain_text("Changed 4 places")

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
    assert clips.triads(read_labels(player.song.with_suffix(".lab")))[0] == "A:min"


def test_after_kill_9_the_same_command_shows_every_correction_and_the_marks_that_remain(
    rig, browser, murky_file, tmp_path
):
    player = Player(rig, shutil.copy(murky_file, tmp_path / "song.wav")).start()
    page = browser.new_page()
    page.goto(player.url)
    bars, marked = page.locator(".bar"), page.locator(".bar:has(.unsure)")
    expect(marked).to_have_count(2)
    page.click("#correct")
    marked.first.locator(".beat").first.click()
    page.click("[data-do=confirm]")
    expect(marked).to_have_count(1)
    names = "D E7 Bm A Em7 Dm7 G7 Cmaj7 Bb Eb".split()
    for number, name in enumerate(names):
        bars.nth(number).locator(".beat").first.click()
        page.fill("#typed", name), page.click("#set")
        expect(bars.nth(number)).to_have_text(name.replace("b", "♭"))
    shown, still_marked = bars.all_text_contents(), marked.text_content()
    player.kill()
    page.close()

    page = browser.new_page()
    page.goto(player.start().url)
    expect(page.locator(".bar")).to_have_text(shown)
    expect(page.locator(".bar:has(.unsure)")).to_have_text([still_marked])
    page.close()


def test_a_second_page_follows_and_a_tab_left_open_over_a_restart_saves_the_corrected_chart(page, player, browser):
    other = browser.new_page()
    other.goto(player.url)
    page.click("#correct")
    page.fill("#typed", "E7"), page.click("#set")
    expect(other.locator(".bar").first).to_have_text("E7")
    other.close()
    player.kill()
    expect(page.locator("#alert")).to_contain_text("not answering")
    player.start()
    expect(page.locator("#alert")).to_be_hidden()
    page.click("#save")
    expect(page.locator("#message")).to_contain_text("Saved")
    assert clips.triads(read_labels(player.song.with_suffix(".lab")))[0] == "E:maj"


def test_a_tab_left_open_takes_up_another_recording(page, player, clip_file):
    player.kill()
    player.song = clip_file
    player.start()
    expect(page.locator("#title")).to_have_text("clip")
    wait_until(lambda: audio(page, "duration") == pytest.approx(6.2, abs=0.1))


def test_the_loop_the_speed_and_the_capo_outlast_a_reload(page, player):
    page.locator(".bar").nth(13).click()
    page.keyboard.press("l")
    page.select_option("#speed", "75")
    page.click("#more"), page.select_option("#capo", "2")
    expect(page.locator(".looped")).to_have_text(["Dm"])
    page.goto(player.url)
    expect(page.locator(".looped")).to_have_text(["Dm"])
    assert (audio(page, "playbackRate"), audio(page, "currentTime")) == (0.75, pytest.approx(26.5, abs=0.05))


def test_names_that_share_a_bar_stay_large_and_whole_on_a_small_phone(page, player):
    page.set_viewport_size({"width": 320, "height": 568})
    for seconds, name in ((0.6, "C#m7b5"), (1.6, "F#7/A#"), (2.6, "Bbmaj7"), (3.1, "Ebsus4"), (3.6, "Abdim7")):
        player.name(seconds, name)
    expect(page.locator(".bar").nth(1)).to_contain_text("dim7")
    assert page.locator(".bar .name").evaluate_all("""names => names.every((name, at) => {
        const [own, bar] = [name, name.closest('.bar')].map((node) => node.getBoundingClientRect());
        const next = names[at + 1]?.getBoundingClientRect();
        const isLarge = [name, ...name.children].every((node) => parseFloat(getComputedStyle(node).fontSize) >= 13);
        const isClear = !next || next.left >= own.right - 1 || next.top >= own.bottom - 1;
        return isLarge && isClear && own.right <= Math.min(bar.right + 1, innerWidth);
    })""")


def test_the_screen_stays_on_over_plain_http(browser, player):
    assert_stays_awake(browser, player.port)


def test_the_address_that_is_printed_for_a_name_is_answered(rig, song_file):
    player = Player(rig, song_file)
    player.url = f"http://127.1:{player.port}/"  # a name for loopback that is no address to the guard
    assert player.start("--web", f"127.1:{player.port}").status("chart") == 200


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

    assert json.load(from_afar("GET", "/chart"))["status"]["may_correct"] is False
    assert from_afar("POST", "/save").status == 403


def test_sections_are_corrected_looped_and_kept(page, player, command):
    headings = page.locator("section h2")
    bars = page.locator(".bar")
    page.click("#correct")
    while headings.count() > 1:
        count = headings.count()
        headings.last.click(), page.click("[data-do='join section']")
        expect(headings).to_have_count(count - 1)
    for bar, count in ((11, 2), (16, 3)):
        bars.nth(bar).click(), page.click("[data-do='split section']")
        expect(headings).to_have_count(count)
    page.select_option("#same-as", "A")
    expect(headings.last).to_contain_text("2 of 2")
    bars.nth(11).click(), page.click("[data-do='section later']")
    expect(headings.nth(1)).to_contain_text("bar 13")
    page.fill("#section-name", "<i>Solo c"), page.click("#rename")
    expect(headings.nth(1)).to_contain_text("B<i>Solo c")

    player.kill(), player.start(), page.reload()
    expect(headings.nth(1)).to_contain_text("B<i>Solo c")
    page.click("#loop"), headings.nth(1).click()
    expect(page.locator(".looped")).to_have_text(["Dm", "Em", "F", "G"])
    chart = command("transcribe", player.song, "--format", "chart")[1]
    assert ("Order: A B A" in chart, "[B] <i>Solo c   bar 13 (0:24)" in chart) == (True, True)


def test_a_long_recording_opens_as_a_list_and_a_correction_keeps_to_its_song(browser, rig, rehearsal, tmp_path):
    path, times = rehearsal
    player = Player(rig, shutil.copy(path, tmp_path / "rehearsal.wav")).start()
    page = browser.new_page(viewport={"width": 390, "height": 844})
    page.goto(player.url)
    songs = page.locator("#songs a")
    expect(songs).to_contain_text(["C major · 120 bpm", "E major · 144 bpm", "D minor · 100 bpm", "The whole"])
    songs.nth(1).click()
    expect(page.locator("#title")).to_have_text("rehearsal, song 2")
    assert audio(page, "currentTime") == pytest.approx(times[1][0], abs=2)
    page.click("#correct"), page.click("[data-do='half tempo']")
    expect(page.locator("#facts")).to_contain_text("72 bpm")
    player.kill(), player.start(), page.reload()
    page.click("#all-songs")
    expect(songs).to_contain_text(["120 bpm", "72 bpm", "100 bpm", "The whole"])
    page.close()

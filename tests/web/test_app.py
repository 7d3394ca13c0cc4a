"""The app in real browsers, with real sound and OSC servers."""

import base64
import re
import shutil
from pathlib import Path

import pytest
import soundfile
from playwright.sync_api import expect

from tests import clips
from tests.rig import LIVECHORDS, free_port, is_running, wait_until
from tests.web.home import Home
from tests.web.test_music_stand import SHEET, TITLE

RATE = clips.RENDERED_RATE
DROP = """([name, content]) => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([Uint8Array.from(atob(content), (each) => each.charCodeAt(0))], name));
  document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
}"""


@pytest.fixture
def app(rig, tmp_path):
    return Home(rig, tmp_path)


@pytest.fixture
def new_page(browser):
    """Each has a browser profile of its own, and may raise no error and load nothing from elsewhere."""
    contexts, faults = [], []

    def opened(url, width=1280, height=800):
        contexts.append(browser.new_context(viewport={"width": width, "height": height}))
        page = contexts[-1].new_page()
        page.on("pageerror", faults.append)
        page.on("request", lambda request: "//127.0.0.1:" in request.url or faults.append(request.url))
        page.goto(url)
        return page

    yield opened
    for context in contexts:
        context.close()
    assert not faults


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def go(page, tab):
    page.locator("#tabs").get_by_role("link", name=tab).click()


def drop(page, name, content):
    page.evaluate(DROP, [name, base64.b64encode(content).decode()])


def children(process):
    return [pid for path in Path(f"/proc/{process.pid}/task").glob("*/children") for pid in path.read_text().split()]


def test_a_rehearsal_and_a_gig_from_an_empty_folder_through_the_page_alone(rig, app, new_page, tmp_path):
    for name, bpm in (("rehearsal.flac", 170), ("gig.wav", 180)):
        soundfile.write(tmp_path / name, clips.band(clips.SONG, bpm=bpm)[0], RATE)
    rig.pulse()
    receiver = rig.oscdump(osc := free_port())
    page = new_page(app.start().url)
    go(page, "Songs")
    press(page, "Paste a chart")
    page.locator("#chart-text").fill(SHEET)
    expect(page.locator("#preview")).to_contain_text("<script>x</script>")
    press(page, "Save")
    expect(page.locator("#song-list")).to_have_text(TITLE)
    drop(page, "rehearsal.flac", (tmp_path / "rehearsal.flac").read_bytes())
    press(page, "Learn")
    expect(page.locator(".lesson")).to_contain_text("20 bars at 170 bpm")
    go(page, "Listen")
    page.get_by_label("Input", exact=True).select_option("pulse")
    page.get_by_role("radio", name="Channel 1").check()
    page.get_by_label("OSC address").fill(str(osc))
    for name in ("OSC", "Record", "Open to the band"):
        page.get_by_role("switch", name=name).check()
    press(page, "Start")
    expect(page.locator("#osc-state")).to_have_text(f"Sending to 127.0.0.1:{osc}.")
    band_port = page.locator("#band-url").inner_text().rpartition(":")[2]
    bandmate = new_page(f"http://127.0.0.1:{band_port}", 390, 500)
    rig.play(tmp_path / "gig.wav")
    expect(bandmate.locator("#song")).to_have_text(TITLE)
    expect(bandmate.locator(".order .now")).to_have_text("Chorus")
    expect(bandmate.locator(".page p.now")).to_be_in_viewport(ratio=1)
    assert bandmate.evaluate("document.querySelector('.page').scrollTop") > 100
    expect(bandmate.locator("#leader")).to_be_hidden()
    expect(page.frame_locator("#stage").locator("#leader")).to_be_visible()
    wait_until(lambda: '"D:min"' in receiver.out)
    assert clips.triads(re.findall(r'/livechords/chord ssiff "\S+" "(\S+)"', receiver.out))[-5:-1] == clips.TRIADS
    assert page.locator("img[src=x], #preview script").count() == 0

    helpers = children(app.process)
    assert helpers
    app.process.kill()
    expect(page.locator("#alert")).to_contain_text("Start it again")
    wait_until(lambda: not any(map(is_running, helpers)))
    app.start()
    expect(bandmate.locator("#alert")).to_have_text("Not listening just now.")
    page = new_page(app.url)
    expect(page.get_by_label("OSC address")).to_have_value(f"127.0.0.1:{osc}")
    expect(page.get_by_role("radio", name="Channel 1")).to_be_checked()
    go(page, "Songs")
    expect(page.locator("#song-list")).to_have_text(f"{TITLE}rehearsed")
    go(page, "Recordings")
    expect(page.locator("#recording-list .title")).to_have_text([re.compile(r"take-.*\.wav"), "rehearsal.flac"])
    assert soundfile.info(next(app.folder.glob("recordings/take-*.wav"))).duration > 15

    assert app.process.stop() == 0
    same_gig = rig.run(
        *LIVECHORDS, "listen", tmp_path / "gig.wav", "--fast", "--events", "--config", app.folder / "listen.toml"
    )
    assert TITLE in {each.get("song") for each in same_gig.changes()}


def test_a_first_visit_with_no_input_says_so_and_has_the_demo_by_keyboard(app, new_page):
    page = new_page(app.start().url, 360, 640)
    expect(page.locator("#input-problem")).to_have_text("There is no audio input; plug one in, or try the demo.")
    press(page, "Start")
    expect(page.locator("#run-problem")).to_have_text("There is no audio input; plug one in, or try the demo.")
    for key in ("Tab", "Tab", "Enter"):
        page.keyboard.press(key)
    expect(page.frame_locator("#stage").locator(".page p.now")).to_contain_text("borrowed van")
    for tab in ("Songs", "Recordings", "More", "Listen"):
        go(page, tab)
        assert page.evaluate(
            "[...document.querySelectorAll('main')].every((each) => each.scrollWidth <= each.clientWidth)"
        )
    press(page, "Stop")
    expect(page.get_by_role("button", name="Try the demo")).to_be_visible()
    drop(page, "memo.mp3", b"not a sound" * 100)
    expect(page.locator("#notice-text")).to_have_text(
        "memo.mp3 holds no audio that can be read; export it as WAV or FLAC."
    )
    assert not list((app.folder / "recordings").iterdir())


def test_the_leaders_phone_picks_the_song_until_its_code_is_revoked(rig, app, new_page):
    rig.pulse()
    app.start().send("add-chart", text=SHEET, title="")
    port = app.open_to_band()
    page = new_page(app.url)
    expect(page.locator("#input-problem")).to_contain_text("use the microphone, unmute it, or choose another input.")
    press(page, "Start")
    page.get_by_text("The leader's phone").click()
    secret = page.locator("#leader-url").get_attribute("href").rpartition("/")[2]
    phone = new_page(f"http://127.0.0.1:{port}/leader/{secret}", 390, 700)
    assert secret not in phone.url
    phone.locator("#songs").select_option(label=TITLE)
    expect(page.frame_locator("#stage").locator("#song")).to_have_text(TITLE)
    page.get_by_role("switch", name="OSC").check()
    expect(page.locator("#run-state")).to_have_text(re.compile("Listening to"))
    press(page, "Revoke it, and make a new one")
    expect(phone.locator("#leader")).to_be_hidden()


def test_no_edit_is_lost_to_another_tab_a_reload_or_a_deletion(app, new_page):
    app.start()
    (chart := app.folder / "songs" / "Van.txt").write_text("| C | G |\n")
    first, second = (new_page(f"{app.url}#songs") for _ in range(2))
    for page, text in ((first, "| C | F |\n"), (second, "| C | Dm |\n")):
        press(page, "Van")
        expect(page.locator("#chart-text")).to_have_value("| C | G |\n")
        page.locator("#chart-text").fill(text)
    press(first, "Save")
    wait_until(lambda: chart.read_text() == "| C | F |\n")
    second.reload()
    expect(second.locator("#conflict")).to_be_visible()
    press(second, "Save")
    expect(first.locator("#song-list li")).to_have_count(2)
    assert sorted(path.read_text() for path in app.folder.rglob("*.txt")) == [
        "| C | Dm |\n",
        "| C | F |\n",
        "| C | G |\n",
    ]
    chart.write_text("| Eb | Ab |\n")
    expect(first.locator("#preview .name")).to_have_text(["E♭", "A♭"])
    press(first, "Delete")
    expect(first.locator("#song-list li")).to_have_count(1)
    go(first, "More")
    first.get_by_role("button", name="Bring back").first.click()
    wait_until(lambda: chart.exists() and chart.read_text() == "| Eb | Ab |\n")


def test_a_setlist_is_put_in_order_and_keeps_its_other_lines(app, new_page):
    page = new_page(f"{app.start().url}#songs")
    for title in ("Älpha", "Beta"):
        drop(page, f"{title}.cho", b"[C]a [G]b")
    expect(page.locator("#song-list li")).to_have_count(2)
    page.get_by_label("Search").fill("alp")
    expect(page.locator("#song-list li")).to_have_text(["Älpha"])
    press(page, "New setlist")
    page.get_by_label("Name of the setlist").fill("Friday 1/2")
    press(page, "Add")
    expect(page.locator("#setlists li")).to_contain_text("1 song")
    (setlist := app.folder / "songs" / "Friday 1-2.txt").write_text("Set 1\nÄlpha (in D)\n")
    expect(page.locator("#setlist-lines li")).to_have_count(2)
    page.get_by_label("Song to add").select_option("Beta")
    press(page, "Add")
    press(page, "Move Beta up")
    wait_until(lambda: setlist.read_text() == "Set 1\nBeta\nÄlpha (in D)\n")
    go(page, "Listen")
    page.locator("#setlist").select_option(label="Setlist: Friday 1-2")
    wait_until(lambda: '["songs", "songs/Friday 1-2.txt"]' in (app.folder / "listen.toml").read_text())


def test_a_song_of_a_long_recording_is_corrected_downloaded_and_learned_alone(app, new_page, rehearsal):
    page = new_page(f"{app.start().url}#recordings")
    shutil.copy(rehearsal[0], app.folder / "recordings")
    press(page, "Find its songs")
    press(page, "Cancel")
    press(page, "Find its songs")
    second = page.locator(".song").nth(1)
    with page.expect_popup() as popup:
        second.get_by_role("link").click()
    player = popup.value
    press(player, "Correct")
    player.get_by_label("Chord name").fill("F#m7")
    press(player, "Set")
    expect(player.locator("#message")).to_have_text("Saved in rehearsal.lab.")
    player.close()
    with page.expect_download() as download:
        second.get_by_label("Download").select_option("chart")
    assert "F#m7" in download.value.path().read_text()
    second.get_by_role("button", name="Learn").click()
    expect(page.locator(".lesson")).to_contain_text("Wrote a chart for rehearsal, song 2")
    (chart,) = app.folder.glob("songs/*.txt")
    assert "F#m7" in chart.read_text()

"""The music stand, in a real browser and a real terminal."""

import json
import os
import socket
import urllib.error
import urllib.request

import pytest
import soundfile
from playwright.sync_api import expect

from tests import clips
from tests.live.terminal import RATE, Terminal
from tests.rig import free_port, wait_until
from tests.web.player import Player

TITLE = "<img src=x onerror=alert(1)>[bold]Van"
VERSE = "{sov}\n[C]one [G]two [Am]three <script>x</script> [F]four\n{eov}\n"
SHEET = f"{{title: {TITLE}}}\n" + VERSE * 3 + "{soc}\n[Dm]keep [Em]the [F]light [G]on\n{eoc}\n" + VERSE


@pytest.fixture
def setlist(tmp_path):
    (tmp_path / "van.cho").write_text(SHEET)
    (tmp_path / "other.cho").write_text("{title: Other}\n{sov}\n[E]far [B]away\n{eov}\n{soc}\n[A]and [F#m]back\n{eoc}")
    (tmp_path / "gig.txt").write_text("van\nOther\n")
    return tmp_path / "gig.txt"


def test_a_recording_through_pulseaudio_moves_the_lit_chord_and_tells_the_daw(rig, browser, setlist, tmp_path):
    soundfile.write(song := tmp_path / "song.wav", clips.band(clips.SONG, bpm=200)[0], RATE)
    rig.pulse(), rig.jack()
    web, osc = free_port(socket.SOCK_STREAM), free_port()
    receiver, monitor = rig.oscdump(osc), rig.midi_monitor()
    outputs = ["--web", web, "--osc", osc, "--osc-send", "/part {section}", "--record", tmp_path / "takes"]
    listener = rig.listen("--input", "PULS", "--songs", setlist, *outputs, "--midi", "midi-monitor", "--midi-program")
    page = browser.new_page(viewport={"width": 390, "height": 600})
    page.goto(f"http://127.0.0.1:{web}/?capo=0")
    expect(page.locator("#song")).to_have_text(f"Next: {TITLE}")
    rig.play(song)
    expect(page.locator("#song")).to_have_text(TITLE)
    expect(page.locator(".page p.now")).to_contain_text("<script>x</script>")
    expect(page.locator(".order .now")).to_have_text("Chorus")
    expect(page.locator(".page .name.now")).to_have_text("G")
    expect(page.locator(".page p.now")).to_be_in_viewport(ratio=1)
    assert page.locator("img, .page script").count() == 0
    assert listener.stop() == 0
    for message in (f'/livechords/song si "{TITLE}" 1', '/livechords/section si "Chorus" 4', '/part s "Chorus"'):
        assert message in receiver.out
    assert ": c0 00" in monitor.out
    (songs,) = (tmp_path / "takes").glob("*.songs")
    header, row = songs.read_text().splitlines()
    assert (header, row.split("\t")[2]) == ("# livechords songs 1", TITLE)
    page.close()


def test_the_leader_picks_the_song_and_the_section_and_each_viewer_reads_their_own_way(rig, browser, setlist):
    url = f"http://127.0.0.1:{(port := free_port(socket.SOCK_STREAM))}/"
    terminal = Terminal(rig, "--songs", setlist, "--web", port)
    terminal.play_silence()
    terminal.wait_for("s song")
    leader, viewer = browser.new_page(), browser.new_page()
    leader.goto(url)
    viewer.goto(f"{url}?capo=2")
    leader.locator("#songs").select_option(label="Other")
    expect(viewer.locator(".page .name.now")).to_have_text("D")
    leader.get_by_role("button", name="Chorus").click()
    terminal.wait_for("Other   Chorus", "and back")
    viewer.goto(f"{url}obs?view=line")
    expect(viewer.locator(".page p:visible")).to_have_text(["Aand F♯mback"])
    os.write(terminal.master, b"\x1b[D")
    expect(leader.locator(".order .now")).to_have_text("Verse")
    os.write(terminal.master, b"svan\r")
    terminal.wait_for(f"{TITLE}   Verse", "<script>")
    os.write(terminal.master, b"]")
    expect(leader.locator("#song")).to_have_text("Other")
    cue = json.dumps({"what": "song", "number": 0}).encode()
    headers = {"Content-Type": "application/json", "Origin": "http://elsewhere.example"}
    with pytest.raises(urllib.error.HTTPError, match="403"):
        urllib.request.urlopen(urllib.request.Request(f"{url}lead", cue, headers))
    leader.close(), viewer.close()


def test_play_shows_the_words_and_a_tap_on_a_section_goes_there(rig, browser, song_file, setlist, tmp_path):
    player = Player(rig, song_file).start("--chart", setlist.with_name("van.cho"), "--output", tmp_path)
    page = browser.new_page(viewport={"width": 390, "height": 500})
    page.goto(player.url)
    page.get_by_role("button", name="Chorus").click()
    expect(page.locator(".page p.now")).to_have_text("Dmkeep Emthe Flight Gon")
    assert page.evaluate("document.querySelector('audio').currentTime") == pytest.approx(24.5, abs=0.1)
    page.wait_for_timeout(1000)  # until it has glided there
    page.locator(".page").hover()
    page.mouse.wheel(0, -2000)
    wait_until(lambda: page.evaluate("document.querySelector('.page').scrollTop") == 0)
    page.get_by_role("button", name="Back to the music").click()
    expect(page.locator(".page p.now")).to_be_in_viewport(ratio=1)
    page.close()

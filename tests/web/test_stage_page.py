"""The stage page in a real browser."""

import asyncio
import json
import socket
import urllib.error
import urllib.request
from contextlib import closing
from itertools import islice
from types import SimpleNamespace
from unittest import mock

import pytest
from playwright.sync_api import Error as PlaywrightError
from playwright.sync_api import expect

from livechords import Beat
from livechords.changes import ChordExpected
from livechords.harmony.chord import NO_CHORD
from livechords.harmony.parse import parse_chord
from livechords.harmony.spelling import Spelling
from livechords.live.events import BeatDue, PulseEnded, Status
from livechords.support.address import Address
from livechords.web.server import network_address
from livechords.web.stage import StagePage
from tests import clips
from tests.outputs.heard import heard
from tests.rig import free_port, wait_until
from tests.web.screens import assert_stays_awake

NAME = "<img src=x onerror=alert(1)><b>take.wav"


@pytest.fixture
def stage():
    output = StagePage(Address("127.0.0.1", 0), Spelling())
    yield output
    output.close()


@pytest.fixture
def page(browser):
    opened = browser.new_page()
    yield opened
    opened.close()


def tell(stage, *events):
    for event in events:
        stage.handle(event)


def test_chords_appear_in_order_on_a_phone_and_a_desktop_and_after_a_restart(rig, browser):
    def listen(names, *flags):
        listener = rig.listen_to_pipe("--web", port, "--vocabulary", "majmin", *flags)
        listener.feed(clips.strummed(names, rate=16000), 16000)
        wait_until(lambda: "Listening to" in listener.err)
        return listener

    port, requested = free_port(socket.SOCK_STREAM), []
    pages = [browser.new_page(viewport={"width": w, "height": h}) for w, h in ((390, 844), (1440, 900))]
    listener = listen("C G Am F", "--key", "C")
    for page in pages:
        page.on("request", lambda request: requested.append(request.url))
        page.goto(f"http://127.0.0.1:{port}/")
    for page in pages:
        expect(page.locator("#chord")).to_have_text("F")
        expect(page.locator("#history li")).to_have_text(["C", "G", "Am"])
        expect(page.locator("#key")).to_have_text("C major")
        expect(page.locator("#alert")).to_contain_text("No audio is arriving")
        chord, window = page.locator("#chord").bounding_box(), page.viewport_size
        assert 0 <= chord["x"] < chord["x"] + chord["width"] <= window["width"]
        assert chord["height"] > window["height"] / 5

    phone, desktop = pages
    phone.click("#up"), phone.select_option("#notation", "solfege"), phone.select_option("#instrument", "guitar")
    expect(phone.locator("#chord")).to_have_text("Sol♭")
    expect(phone.locator("#diagram .barre")).to_have_count(1)
    expect(desktop.locator("#chord")).to_have_text("F")

    listener.kill()
    expect(phone.locator("#alert")).to_contain_text("Not connected")
    listen("Dm Dm")
    expect(desktop.locator("#chord")).to_have_text("Dm")
    expect(phone.locator("#chord")).to_have_text("Mi♭m")
    expect(phone.locator("#alert")).not_to_contain_text("Not connected")
    expect(phone.locator("#history li")).to_have_count(0)
    assert all(url.startswith(f"http://127.0.0.1:{port}/") for url in requested)


def test_a_name_that_holds_markup_stays_text(page, stage):
    tell(stage, Status(source=NAME))
    page.goto(stage.server.url)
    expect(page.locator("#source")).to_have_text(NAME)
    assert page.locator("img, b").count() == 0


def test_the_next_chord_and_the_beat_come_and_go(page, stage):
    tell(
        stage,
        *heard("C:maj", "G:maj"),
        ChordExpected(parse_chord("A:min"), 3, 1.2, 0.8),
        BeatDue(Beat(1, 1, 3, 4, 96), 0),
    )
    page.goto(stage.server.url + "?diagram=guitar")
    expect(page.locator("#next-chord")).to_have_text("Am")
    expect(page.locator("#next-diagram circle.down")).to_have_count(3)
    expect(page.locator("#bpm")).to_contain_text("96")
    assert page.locator("#chord").bounding_box()["x"] < page.locator("#next-chord").bounding_box()["x"]
    tell(stage, ChordExpected(NO_CHORD, 2, 2, 0), PulseEnded())
    expect(page.locator("#next-chord")).to_be_hidden()
    expect(page.locator("#bpm")).to_be_hidden()


def test_a_capo_changes_the_shapes_and_not_the_key(page, stage):
    tell(stage, *heard("A:maj", "B:min", key="A"), Status(tuning_hz=432))
    page.goto(stage.server.url)
    expect(page.locator("#chord")).to_have_text("Bm")
    page.select_option("#capo", "2")
    expect(page.locator("#chord")).to_have_text("Am")
    expect(page.locator("#key")).to_have_text("A=432 · A major · capo 2")


def test_history_is_numbered_in_the_key_on_display(page, stage):
    first, _ = heard("Bb:maj", "F:maj", key="A")
    _, second = heard("Bb:maj", "F:maj", key="Bb")
    tell(stage, first, second)
    page.goto(stage.server.url + "?notation=Nashville")
    expect(page.locator("#history li")).to_have_text(["1"])


def test_a_wrong_address_is_explained(page, stage):
    page.goto(stage.server.url + "?notation=tab")
    expect(page.locator("#alert")).to_contain_text("There is no notation 'tab'")


def test_solfege_notes_fit_a_phone_on_its_side(page, stage):
    tell(stage, *heard("Gb:maj7/3", key="Gb"))
    page.set_viewport_size({"width": 667, "height": 375})
    page.goto(stage.server.url + "?notation=solfege")
    expect(page.locator("#notes")).to_contain_text("Si♭")
    notes = page.locator("#notes")
    assert notes.evaluate("e => e.scrollWidth <= e.clientWidth && e.getBoundingClientRect().right <= innerWidth")


def test_nothing_stands_under_a_notch(page, stage):
    tell(stage, *heard("C:maj", key="C"))
    page.set_viewport_size({"width": 844, "height": 390})
    try:
        page.context.new_cdp_session(page).send("Emulation.setSafeAreaInsetsOverride", {"insets": {"right": 50}})
    except PlaywrightError:
        pytest.skip("this Chromium cannot pretend to have a notch")
    page.goto(stage.server.url)
    expect(page.locator("#key")).to_have_text("C major")
    key = page.locator("#key").bounding_box()
    assert key["x"] + key["width"] <= 844 - 50 + 1


def test_the_obs_page_is_transparent_and_takes_custom_css(page, stage):
    tell(stage, *heard("A:min7"))
    page.goto(stage.server.url + "obs")
    expect(page.locator("#chord")).to_have_text("Am7")
    expect(page.locator("body")).to_have_css("background-color", "rgba(0, 0, 0, 0)")
    expect(page.locator("footer:visible")).to_have_count(0)
    page.add_style_tag(content="#chord { color: rgb(1, 2, 3) }")
    expect(page.locator("#chord")).to_have_css("color", "rgb(1, 2, 3)")


def font_size(locator):
    return locator.evaluate("node => parseFloat(getComputedStyle(node).fontSize)")


@pytest.mark.parametrize(("now", "coming"), [("C:maj", "Eb:hdim7/b3"), ("Eb:hdim7/b3", "D:maj")])
def test_on_a_small_phone_the_next_chord_is_legible_and_smaller_and_the_capo_shows(page, stage, now, coming):
    status = Status(source="A long name for an audio interface", tuning_hz=432, held=True)
    tell(stage, *heard(now, key="F#m"), status, ChordExpected(parse_chord(coming), 3, 1, 0.8))
    tell(stage, BeatDue(Beat(1, 1, 3, 4, 126), 0))
    page.set_viewport_size({"width": 320, "height": 568})
    page.goto(stage.server.url + "?capo=2")
    expect(page.get_by_text("capo 2", exact=True)).to_be_in_viewport(ratio=1)
    expect(page.locator("#next-chord")).to_be_in_viewport(ratio=0.99)
    assert 32 <= font_size(page.locator("#next-chord")) < font_size(page.locator("#chord"))


def test_the_players_capo_moves_neither_a_piano_nor_obs(page):
    with closing(StagePage(Address("127.0.0.1", 0), Spelling(capo=2))) as stage:
        tell(stage, *heard("A:maj", "B:min", key="A"))
        with urllib.request.urlopen(stage.server.url + "events", timeout=20) as events:
            state = json.loads(events.readline()[6:])
        assert (state["name"], state["diagram"]["keys"]) == ("Am", [11, 14, 18])
        page.goto(stage.server.url)
        expect(page.locator("#notes")).to_have_text("sounds Bm: B · D · F♯")
        page.goto(stage.server.url + "obs?capo=4")
        expect(page.locator("#chord")).to_have_text("Bm")
        expect(page.locator("#history li")).to_have_text(["A"])


def test_the_notes_are_named_as_such_and_stand_clear_of_a_ukuleles_strings(page, stage):
    tell(stage, *heard("A:min7"))
    page.goto(stage.server.url + "?diagram=ukulele")
    expect(page.locator("#notes")).to_have_text("notes: A · C · E · G")
    assert page.locator("#notes").bounding_box()["y"] < page.locator("#diagram").bounding_box()["y"]


def test_obs_shows_each_earlier_chord_whole_or_not_at_all_and_marks_a_rest(page, stage):
    tell(stage, *heard(*["F#:hdim7", "Bb:maj7", "C:maj"] * 6, "N", "G:maj"))
    page.goto(stage.server.url + "obs")
    expect(page.locator("#history li").last).to_have_text("N.C.")
    expect(page.locator("#history li").last).to_be_in_viewport(ratio=0.99)
    frame = page.locator("#history").bounding_box()
    boxes = [item.bounding_box() for item in page.locator("#history li").all()]
    shown = [box for box in boxes if box["y"] < frame["y"] + frame["height"]]
    assert 1 < len(shown) < len(boxes)
    assert min(box["x"] for box in shown) >= frame["x"]


def test_a_viewers_choices_outlast_scanning_the_code_again_unless_the_address_has_its_own(page, stage):
    tell(stage, *heard("A:maj", key="A"))
    page.goto(stage.server.url)
    page.select_option("#capo", "2"), page.select_option("#instrument", "guitar")
    page.goto(stage.server.url)
    expect(page.locator("#chord")).to_have_text("G")
    expect(page.locator("#instrument")).to_have_value("guitar")
    page.goto(stage.server.url + "?notation=nashville")
    expect(page.locator("#capo")).to_have_value("0")


def test_more_tabs_than_a_browser_has_connections_all_follow(browser, stage):
    with browser.new_context() as context:
        pages = [context.new_page() for _ in range(8)]
        for page in pages:
            page.goto(stage.server.url + "obs")
        tell(stage, *heard("A:min7"))
        for page in pages:
            expect(page.locator("#chord")).to_have_text("Am7")


def test_the_screen_stays_on_over_plain_http(browser, stage):
    assert_stays_awake(browser, stage.server.port)


@pytest.mark.parametrize("path", ["", "events", "socket"])
def test_a_foreign_host_is_refused(stage, path):
    request = urllib.request.Request(stage.server.url + path, headers={"Host": f"rebound.example:{stage.server.port}"})
    with pytest.raises(urllib.error.HTTPError, match="403"):
        urllib.request.urlopen(request, timeout=20)


def test_another_site_cannot_open_the_socket(page, stage):
    opens = """address => new Promise((resolve) => Object.assign(new WebSocket(address), {
        onmessage: () => resolve(true),
        onerror: () => resolve(false),
    }))"""
    with closing(StagePage(Address("127.0.0.1", 0), Spelling())) as other:
        page.goto(other.server.url)
        opened = [page.evaluate(opens, f"ws://127.0.0.1:{each.server.port}/socket") for each in (other, stage)]
    assert opened == [True, False]


def test_a_stalled_viewer_holds_nobody_up(stage):
    with socket.socket() as stalled:
        stalled.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
        stalled.connect(("127.0.0.1", stage.server.port))
        stalled.sendall(b"GET /events HTTP/1.1\r\nHost: localhost\r\n\r\n")
        with urllib.request.urlopen(stage.server.url + "events", timeout=20) as events:
            states = (json.loads(line[6:]) for line in events if line.strip())
            tell(stage, Status(source="x" * 300_000))  # so that the stalled viewer's buffers overflow many times
            for each in heard(*["C:maj", "G:maj"] * 30):
                tell(stage, each)
                # Heartbeats never end, so only a few states are waited for.
                assert any(state["label"] == each.chord.label for state in islice(states, 10))


@pytest.mark.parametrize(
    ("path", "body", "status"), [("", b"x", 403), ("events?transpose=x", None, 400), ("../x", None, 404)]
)
def test_it_is_read_only_and_serves_only_its_own_files(stage, path, body, status):
    assert not stage.server.is_public
    with pytest.raises(urllib.error.HTTPError) as refusal:
        urllib.request.urlopen(stage.server.url + path, body, 20)
    assert refusal.value.code == status


def test_a_viewer_who_has_just_left_leaves_nothing_running():
    output = StagePage(Address("127.0.0.1", 0), Spelling())
    with urllib.request.urlopen(output.server.url + "events", timeout=20) as events:
        events.readline()
    urllib.request.urlopen(output.server.url, timeout=20).close()
    output.close()
    assert not asyncio.all_tasks(output.server.loop)


def test_an_open_page_has_a_qr_code():
    output = StagePage(Address("0.0.0.0", 0), Spelling())
    output.close()
    server = output.server
    assert server.is_public
    assert "0.0.0.0" not in server.url
    assert server.qr_lines(half_blocks=False)[2].startswith("####" + " " * 14 + "##")  # the corner's square
    assert len(server.qr_lines(half_blocks=True)) <= 17  # it fits the display at 80x24


@pytest.mark.parametrize(("routed", "wanted"), [([("10.0.0.7", 1)], "10.0.0.7"), (OSError, "192.168.1.5")])
def test_the_address_is_the_default_routes_and_not_a_virtual_adapters(routed, wanted):
    ips = [SimpleNamespace(ip=ip, is_IPv4=True) for ip in ("127.0.0.1", "172.17.0.1", "192.168.1.5", "10.0.0.7")]
    adapters = [SimpleNamespace(ips=ips)]
    with mock.patch("socket.socket") as made, mock.patch("ifaddr.get_adapters", return_value=adapters):
        made.return_value.__enter__.return_value.getsockname.side_effect = routed
        assert network_address() == wanted

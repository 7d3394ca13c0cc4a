"""The app's folder and settings."""

import http.client

import pytest
from hypothesis import given
from hypothesis import strategies as st

from livechords import LivechordsError
from livechords.cli import listen
from livechords.web.home.folder import Folder, claim, existing, file_name
from livechords.web.home.settings import Settings
from livechords.web.home.songs import ChangedElsewhere, Songs
from tests.rig import wait_until
from tests.web.home import Home

SWITCHES = st.one_of(
    st.fixed_dictionaries({"input": st.text(st.characters(categories="LPSZ")), "channel": st.sampled_from(["", "2"])}),
    st.fixed_dictionaries({"latency": st.sampled_from(["fast", "steady"])}),
    st.fixed_dictionaries({"record": st.booleans()}),
    st.fixed_dictionaries(
        {"osc": st.sampled_from(["", "127.0.0.1:9001"]), "recipe": st.sampled_from(["standard", "reaper", "ableton"])}
    ),
    st.fixed_dictionaries({"midi_port": st.just("Synth"), "midi_notes": st.booleans(), "midi_clock": st.just(True)}),
)


def as_listen_reads(path):
    return listen.command.make_context("listen", ["--config", str(path)]).params


@given(st.lists(SWITCHES, min_size=1, max_size=5))
def test_any_switches_give_a_config_that_listen_reads_alike_and_keep_the_rest(tmp_path_factory, changes):
    settings = Settings(tmp_path_factory.mktemp("settings") / "listen.toml")
    settings.path.write_text("capo = 2  # for the singer\n")
    wanted = {}
    for change in changes:
        settings.switch(change)
        wanted |= change
    assert wanted.items() <= settings.switches().items()
    options = as_listen_reads(settings.path)
    assert "capo = 2  # for the singer" in settings.path.read_text()
    assert (options["input"] or "", bool(options["record"])) == (wanted.get("input", ""), wanted.get("record", False))
    assert "".join(map(str, options["osc"])) == wanted.get("osc", "")
    assert bool(options["osc_send"]) == bool(wanted.get("osc") and wanted["recipe"] != "standard")


def test_a_config_with_tables_and_its_own_messages_loses_nothing(tmp_path):
    settings = Settings(tmp_path / "listen.toml")
    settings.path.write_text(typed := '# mine\n[osc]\nport = 7000\nsend = ["/a {name}"]\n')
    for address in ("", "7001"):
        settings.switch({"osc": address, "recipe": "own"})
    with pytest.raises(LivechordsError, match="messages of your own"):
        settings.switch({"osc": "8000", "recipe": "reaper"})
    options = as_listen_reads(settings.path)
    assert (options["osc"][0].port, len(options["osc_send"])) == (7001, 1)
    assert (tmp_path / "listen.toml.bak").read_text() == typed


@given(st.text(max_size=400))
def test_any_title_gets_a_visible_file_of_its_own(tmp_path_factory, title):
    folder = tmp_path_factory.mktemp("songs")
    first, second = (claim(folder / file_name(title, ".cho")) for _ in range(2))
    assert first != second
    assert {existing(folder, each.name) for each in (first, second)} == set(folder.iterdir())


def test_a_recording_comes_back_with_its_corrections_even_if_its_name_is_taken(tmp_path):
    folder = Folder(tmp_path)
    for suffix in (".wav", ".lab"):
        (folder.recordings / f"take{suffix}").write_text(f"old{suffix}")
    kept = folder.delete(folder.recordings / "take.wav")
    assert not list(folder.recordings.iterdir())
    (folder.recordings / "Take.m4a").write_text("new")
    folder.restore(kept)
    found = {path.name: path.read_text() for path in folder.recordings.iterdir()}
    assert found == {"Take.m4a": "new", "take (2).wav": "old.wav", "take (2).lab": "old.lab"}
    assert not list(folder.trash.iterdir())


def test_a_chart_is_never_written_over_by_a_namesake_or_a_stale_page(tmp_path):
    songs = Songs(Folder(tmp_path))
    names = [songs.add_file("a.cho", content) for content in (b"[C]a", b"[D]a", b"[C]a")]
    assert names == ["a.cho", "a (2).cho", "a.cho"]
    revision = songs.open("a.cho")["revision"]
    songs.save("a.cho", "[E]a", revision)
    with pytest.raises(ChangedElsewhere):
        songs.save("a.cho", "[F]a", revision)
    assert songs.open("a.cho")["text"] == "[E]a"


def test_another_folder_is_kept_over_a_restart_and_a_slip_in_the_settings_is_named(rig, tmp_path):
    app = Home(rig, tmp_path).start()
    app.send("folder", path=str(band := tmp_path / "the band"))
    app.send("add-chart", text="| C | G |", title="Van")
    assert app.process.stop() == 0
    assert [song["title"] for song in app.start().read("songs")["songs"]] == ["Van"]
    (band / "listen.toml").write_text("latency = fast")
    assert app.read("state")["problem"].startswith("listen.toml is not valid TOML")
    assert app.try_to("settings", record=True).status == 400
    assert (band / "listen.toml").read_text() == "latency = fast"
    assert app.process.stop() == 0
    band.rename(tmp_path / "unplugged")
    assert "is not there, so the usual folder is used" in app.start().read("state")["problem"]
    assert not band.exists()


def test_a_switch_that_cannot_work_goes_back_and_the_run_goes_on(rig, tmp_path):
    rig.pulse()
    app = Home(rig, tmp_path).start()
    app.send("start")
    app.until("listening")
    refusal = app.try_to("settings", midi_port="no such port", midi_notes=True, midi_clock=False)
    assert (refusal.status, "MIDI" in refusal.text, "--" in refusal.text) == (400, True, False)
    assert not app.until("listening")["switches"]["midi_notes"]


def test_an_upload_that_is_cut_off_leaves_nothing(rig, tmp_path, clip_file):
    app = Home(rig, tmp_path).start()
    content = clip_file.read_bytes()
    connection = http.client.HTTPConnection("127.0.0.1", app.port)
    headers = {"Origin": app.url[:-1], "Content-Type": "application/octet-stream", "Content-Length": len(content)}
    connection.request("POST", "/api/upload-recording?name=a.wav", content[:-100], headers)
    wait_until(lambda: list(app.folder.glob("recordings/.*")))
    connection.close()
    wait_until(lambda: not list(app.folder.glob("recordings/*")))
    assert [app.upload("recording", "a.wav", content).text for _ in range(2)] == ['"a.wav"', '"a (2).wav"']

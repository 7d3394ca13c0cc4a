"""`listen` and `demo` as processes, with no sound server."""

import json
import os
import resource
import signal
import subprocess
import sys

import numpy as np
import pytest
import soundfile

from livechords.annotations.beat_files import read_beats
from livechords.annotations.labels import read_labels
from livechords.annotations.pairing import find_pairs
from tests import clips
from tests.rig import LIVECHORDS, wait_until


def test_demo_needs_neither_portaudio_nor_midi(rig, tmp_path):
    (tmp_path / "sounddevice.py").write_text("raise OSError('PortAudio library not found')")
    (tmp_path / "rtmidi.py").write_text("raise ImportError('No module named rtmidi')")
    without = {"environment": {"PYTHONPATH": os.pathsep.join((str(tmp_path), *sys.path))}}
    demo = rig.start(*LIVECHORDS, "demo", "--json", "--vocabulary", "majmin", **without)
    listed, midi, device = (
        rig.run(*LIVECHORDS, *call, **without) for call in (["devices"], ["demo", "--fast", "--midi"], ["listen"])
    )
    assert (listed.returncode, midi.returncode, device.returncode) == (0, 1, 1)
    assert "libportaudio2" in listed.out
    assert midi.err.endswith("reinstall livechords\n")
    assert "libportaudio2" in device.err
    wait_until(lambda: "F:maj" in demo.labels(), 60)
    assert demo.stop() == 0
    assert clips.triads(demo.labels())[:4] == clips.TRIADS


def test_the_demo_repeats_for_long_enough_to_show_forecasts_and_bars(rig):
    demo = rig.run(*LIVECHORDS, "demo", "--fast", "--events")
    events = {
        kind: [each for each in demo.changes() if each["event"] == kind] for kind in ("chord", "next", "beat", "place")
    }
    assert sum(map(len, events.values())) == len(demo.changes())
    assert clips.triads(each["label"] for each in events["chord"])[:8] == 2 * clips.TRIADS
    assert len([each for each in events["next"] if each["label"]]) >= 8
    assert {each["position"] for each in events["beat"][-16:]} == {1, 2, 3, 4}


def test_json_stays_chords_only_with_the_keys_of_the_first_release(rig, song_file):
    keys = "label name start decided confidence root quality bass notes key number".split()
    listener = rig.run(*LIVECHORDS, "listen", song_file, "--fast", "--json", "--record", rig.folder)
    assert {tuple(change) for change in listener.changes()} == {tuple(keys)}
    beats = read_beats(next(rig.folder.glob("*.beats")))
    assert np.median(np.diff(beats.times)) == pytest.approx(0.5, abs=0.01)


def test_json_onto_a_full_disk_fails(rig, clip_file):
    with open("/dev/full", "wb") as full:
        listener = rig.run(*LIVECHORDS, "listen", clip_file, "--fast", "--json", stdout=full)
    assert (listener.returncode, "JSON lost" in listener.err) == (1, True)


def test_a_file_says_that_it_is_silent_and_points_to_play(rig, clip_file):
    listener = rig.listen(clip_file)
    wait_until(lambda: "livechords play" in listener.err)
    assert listener.stop() == 0


def test_a_loud_master_is_not_taken_for_clipping(rig, song_file, tmp_path):
    sound, rate = soundfile.read(song_file)
    soundfile.write(path := tmp_path / "master.wav", np.clip(3 * sound, -1, 1), rate)
    assert "gain" not in rig.run(*LIVECHORDS, "listen", path, "--fast").err


def test_a_stream_on_stdin_is_tracked_and_recorded(rig, clip, clip_file, tmp_path):
    stream = bytearray(clip_file.read_bytes())
    stream[4:8] = stream[40:44] = b"\xff" * 4  # as a program that cannot know the length writes it
    listener = rig.start(*LIVECHORDS, "listen", "-", "--json", "--record", tmp_path, stdin=subprocess.PIPE)
    listener.communicate(bytes(stream), 60)
    assert listener.returncode == 0
    heard = soundfile.read(clip_file, dtype="float32")[0]
    assert [(c["label"], c["start"], c["decided"]) for c in listener.changes()] == [
        (c.label, c.start, round(c.decided, 3)) for c in clips.track(heard)
    ]
    (take,) = find_pairs([tmp_path], pytest.fail)
    assert np.array_equal(soundfile.read(take.audio, dtype="float32")[0], heard)
    spans = read_labels(take.labels)
    assert clips.triads(span.chord.label for span in spans) == clips.TRIADS
    assert spans[-1].end == pytest.approx(len(clip) / clips.RATE, abs=0.001)


def test_plain_lines_follow_the_display_options_and_clipping_is_warned_of(rig, clip, tmp_path):
    soundfile.write(path := tmp_path / "two.wav", np.c_[0 * clip, np.clip(12 * clip, -1, 1)], clips.RATE)
    options = [
        "--fast",
        "--channel",
        "2",
        "--capo",
        "2",
        "--key",
        "C",
        "--notation",
        "german",
        "--vocabulary",
        "majmin",
    ]
    listener = rig.run(*LIVECHORDS, "listen", path, *options)
    assert [line.split()[1] for line in listener.out.splitlines() if "N.C." not in line] == ["B", "F", "Gm", "Es"]
    assert listener.err.count("Clipping") == 1


def test_a_closed_pipe_ends_the_run_quietly(rig, tmp_path):
    soundfile.write(path := tmp_path / "long.wav", clips.strummed("C " * 60, rate=8000), 8000)
    listener = rig.start(*LIVECHORDS, "listen", path, "--json", "--record", tmp_path / "takes", stdout=subprocess.PIPE)
    assert "label" in json.loads(listener.stdout.readline())
    listener.stdout.close()
    assert listener.wait(40) == 0
    assert "livechords: " not in listener.err
    assert 0 < soundfile.info(next(tmp_path.glob("takes/*.wav"))).duration < 40


def test_a_reader_that_never_reads_cannot_stop_ctrl_c(rig, clip_file):
    reading, writing = os.pipe()
    os.set_blocking(writing, False)
    with pytest.raises(BlockingIOError):
        os.write(writing, bytes(2**20)), os.write(writing, b"full")
    os.set_blocking(writing, True)
    listener = rig.listen(clip_file, "--json", "--record", rig.folder, stdout=writing)
    wait_until(lambda: any("G:maj" in path.read_text() for path in rig.folder.glob("*.lab")))
    assert listener.stop(signal.SIGINT) == 0
    os.close(reading), os.close(writing)


def test_a_full_disk_stops_neither_the_tracking_nor_the_take_from_opening(rig, clip_file, tmp_path):
    room = 3 * 3 * clips.RATE + 1000
    limit = lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))  # noqa: E731
    listener = rig.run(*LIVECHORDS, "listen", clip_file, "--fast", "--json", "--record", tmp_path, preexec_fn=limit)
    assert clips.triads(listener.labels()) == clips.TRIADS
    assert (listener.returncode, listener.err.count("free some space")) == (1, 1)
    (take,) = find_pairs([tmp_path])
    assert soundfile.info(take.audio).duration > 1
    assert clips.triads(span.chord.label for span in read_labels(take.labels))[:2] == clips.TRIADS[:2]


@pytest.mark.parametrize(("call", "absent"), [(["--help"], "numpy"), (["devices"], "torch")])
def test_light_commands_import_nothing_heavy(rig, call, absent):
    imports = rig.run(sys.executable, "-X", "importtime", *LIVECHORDS[1:], *call).err
    assert "livechords.cli" in imports
    assert absent not in imports


def test_nothing_live_imports_training_or_torch(rig, clip_file):
    imports = rig.run(sys.executable, "-X", "importtime", *LIVECHORDS[1:], "listen", clip_file, "--fast").err
    assert "livechords.tracker" in imports
    assert "livechords.training" not in imports
    assert " torch" not in imports
    assert " av" not in imports

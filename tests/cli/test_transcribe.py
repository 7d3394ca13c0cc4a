import csv
import json
import shutil
import sys
from pathlib import Path

import jams
import mido
import mir_eval
import pytest
from matplotlib.image import imread

from livechords import transcribe
from livechords.annotations.labels import read_labels
from tests import clips
from tests.rig import LIVECHORDS, held_notes, is_running, wait_until


@pytest.fixture(scope="module")
def segments(clip_file):
    return [(s.start, pytest.approx(s.end, abs=0.001), s.label) for s in transcribe(clip_file)]


def read_lab(path):
    intervals, labels = mir_eval.io.load_labeled_intervals(str(path))
    mir_eval.chord.encode_many(labels)
    return [(*interval, label) for interval, label in zip(intervals.tolist(), labels, strict=True)]


READERS = {
    "lab": read_lab,
    "jams": lambda path: [
        (o.time, o.time + o.duration, o.value) for o in jams.load(str(path), validate=True).annotations[0]
    ],
    "csv": lambda path: [
        (float(r["start"]), float(r["end"]), r["label"]) for r in csv.DictReader(path.read_text().splitlines())
    ],
    "json": lambda path: [(c["start"], c["end"], c["label"]) for c in json.loads(path.read_text())["chords"]],
}


@pytest.mark.parametrize("form", READERS)
def test_each_export_is_read_by_the_tool_it_is_meant_for(command, clip_file, segments, tmp_path, form):
    assert command("transcribe", clip_file, "--output", path := tmp_path / f"chords.{form}") == (0, "", "")
    assert READERS[form](path) == segments
    assert command("transcribe", clip_file, "--format", form)[1] == path.read_text()
    assert [(span.start, span.end, span.chord.label) for span in read_labels(path)] == segments


def test_midi_has_notes_and_markers_and_the_plot_is_drawn(command, clip_file, tmp_path):
    midi, plot = tmp_path / "chords.mid", tmp_path / "chords.png"
    assert command("transcribe", clip_file, "-o", midi, "--plot", plot, "--vocabulary", "majmin")[0] == 0
    song = mido.MidiFile(midi)
    assert [message.text for message in song if message.type == "marker"][-4:] == clips.CHORDS.split()
    held = held_notes(message.bytes() for message in song if not message.is_meta)
    assert ({(1, 69), (1, 72), (1, 76)} in held, held[-1], song.length) == (True, set(), pytest.approx(6.2, abs=0.01))
    assert imread(plot).std() > 0.2


def test_a_bad_file_does_not_stop_the_rest(rig, clip_file, segments, tmp_path):
    for name in ("a/song.wav", "b/song.wav", "b/song.WAV", "v1.2 mix.wav", "._junk.wav"):
        (tmp_path / "in" / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(clip_file, tmp_path / "in" / name)
    (tmp_path / "in" / "a" / "bad.mp3").write_text("not audio")
    result = rig.run(*LIVECHORDS, "transcribe", tmp_path / "in", "--output", out := tmp_path / "out", "--jobs", 2)
    (line,) = result.err.splitlines()
    assert (result.returncode, "bad.mp3" in line) == (1, True)
    written = {path.relative_to(out).as_posix(): read_lab(path) for path in out.rglob("*") if path.is_file()}
    assert written == dict.fromkeys(("a/song.lab", "b/song.lab", "b/song-2.lab", "v1.2 mix.lab"), segments)


def test_wildcards_are_matched_where_the_shell_leaves_them(command, clip_file, tmp_path):
    for name in ("a.wav", "b [live].wav"):
        shutil.copy(clip_file, tmp_path / name)
    status, out, _ = command("transcribe", tmp_path / "*.wav", "--jobs", 1)
    assert (status, out.count("# "), "b [live].wav" in out) == (0, 2, True)


def test_workers_ignore_the_working_folder_and_leave_with_their_parent(rig, song_file, tmp_path):
    (tmp_path / "signal.py").write_text("open('hijacked', 'w')")
    for number in range(200):
        (tmp_path / f"{number:03}.wav").symlink_to(song_file)
    call = [sys.executable, "-c", "import sys; del sys.path[0]; from livechords.cli.main import main; main()"]
    parent = rig.start(*call, "transcribe", ".", "-o", "out", "--jobs", 2, cwd=tmp_path)
    wait_until(lambda: list(tmp_path.glob("out/*.lab")))
    workers = Path(f"/proc/{parent.pid}/task/{parent.pid}/children").read_text().split()
    parent.stop()
    assert len(workers) >= 2
    wait_until(lambda: not any(map(is_running, workers)))
    assert not (tmp_path / "hijacked").exists()

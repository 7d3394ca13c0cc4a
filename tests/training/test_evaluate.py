import json
import subprocess
import sys

import pytest
import soundfile
from matplotlib.image import imread

from livechords import ChordChange
from livechords.annotations.beat_files import format_beats
from livechords.changes import Span
from livechords.decoding.beats.pulse import Pulse
from livechords.evaluation.measures import Tally, score
from livechords.harmony.parse import parse_chord
from tests import clips
from tests.reference_data import reference_path


def test_the_measures_on_a_case_worked_by_hand():
    reference = [
        Span(a, b, parse_chord(name)) for a, b, name in ((0, 4, "C"), (4, 8, "G7"), (8, 9, "X"), (9, 11, "Am"))
    ]
    said = [("C:maj", 0, 0.5), ("G:maj", 4, 4.2), ("G:7", 4, 5), ("E:min", 7, 7), ("A:maj", 9, 9.4)]
    tally = score(reference, [ChordChange(*each, 1) for each in said], live=True)
    wanted = {"root": 90, "majmin": 70, "sevenths": 70, "named": 75, "shown": 63, "delay": 200, "caught": 50}
    assert tally.figures().items() >= (wanted | {"flicker": 1.33, "redraws": 1.25}).items()
    assert tally.commonest_confusions()[0] == {"reference": "A:min", "estimate": "A:maj", "seconds": 2}
    (total := Tally()).add(tally)
    total.add(score([Span(0, 30, parse_chord("D"))], [ChordChange("D:maj", 0, 0, 1)], live=True))
    assert total.figures()["majmin"] == 92.5


def test_the_table_has_each_file_and_the_whole(command, tmp_path):
    clips.write_take(tmp_path / "a.wav", "C G"), clips.write_take(tmp_path / "b.wav", "D Em")
    (tmp_path / "b.lab").write_text("0.2 1.7 D\n1.7 3.2 E\n")
    status, out, _ = command("evaluate", tmp_path, "--live", "--vocabulary", "majmin")
    header, a, b, overall = (line.split() for line in out.splitlines()[:4])
    column = header.index("majmin")
    assert (status, overall[-1], "flicker" in header) == (0, "overall", True)
    assert float(a[column]) > 90 > float(overall[column]) > float(b[column])
    assert "E:maj heard as E:min" in out


@pytest.mark.parametrize("flags", [["--live"], []])
def test_beats_are_scored_where_there_is_a_beats_file(command, tmp_path, flags):
    sound, chart = clips.band(clips.SONG, bpm=120)
    for name, late in (("right", 0.0), ("off", 0.25), ("none", None)):
        soundfile.write(tmp_path / f"{name}.wav", sound, clips.RENDERED_RATE)
        (tmp_path / f"{name}.lab").write_text(clips.format_labels(chart.spans()))
        if late is not None:
            (tmp_path / f"{name}.beats").write_text(
                format_beats(Pulse(chart.pulse().times + late, chart.pulse().positions))
            )
    none, off, right = json.loads(command("evaluate", tmp_path, "--json", *flags)[1])["files"].values()
    assert "beat" not in none
    assert off["beat"] < 10 < 90 < min(right["beat"], right["downbeat"])


@pytest.mark.parametrize("live", [True, False])
def test_it_agrees_with_the_reference_scorer(command, tmp_path, live):
    for path in reference_path("dev/guitar").glob("*Rock2*"):
        (tmp_path / path.name).symlink_to(path)
    call = [sys.executable, reference_path("../tools/score.py"), tmp_path, *["--offline"] * (not live)]
    wanted = json.loads(subprocess.run(call, check=True, capture_output=True, text=True).stdout.split(maxsplit=1)[1])
    found = json.loads(command("evaluate", tmp_path, "--json", *["--live"] * live)[1])["overall"]
    for name in ("majmin", "sevenths", *["shown", "flicker"] * live):
        assert found[name] == pytest.approx(wanted[name], abs=0.01 if name == "flicker" else 0.5)


@pytest.mark.parametrize(("model", "plots"), [("live", 1), ("paper", 4)])
def test_inspect(command, tmp_path, model, plots):
    status, out, _ = command("inspect", model, "--plot", tmp_path)
    assert status == 0
    assert all(word in out for word in ("Parameters", "look-ahead", "cheapest from Am"))
    assert ("Section 5" in out) == (model == "paper")
    assert [imread(path).std() > 0.05 for path in tmp_path.iterdir()] == [True] * plots

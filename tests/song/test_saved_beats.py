"""A .beats file means what it says."""

import shutil

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from livechords import LivechordsError
from livechords.annotations.beat_files import format_beats, read_beats
from livechords.decoding.beats.pulse import Pulse
from livechords.song import grid
from livechords.song.exports.formats import FORMATS
from tests.song.sheets import segments, sheet_of, steady


def places(*positions):
    return Pulse(0.5 * np.arange(len(positions)), np.array(positions))


@pytest.fixture
def take(song_file, tmp_path):
    """The band's song, which is 40.5 s long, with a waltz's labels beside it."""
    shutil.copy(song_file, song := tmp_path / "song.wav")
    song.with_suffix(".lab").write_text("".join(f"{0.5 + 1.5 * bar} {'CG'[bar % 2]}\n" for bar in range(26)))
    return song


def chart(command, take, *flags):
    status, out, err = command("transcribe", take, "--labels", take.with_suffix(".lab"), "--format", "chart", *flags)
    assert status == 0, err
    return out.splitlines()[1], err


@given(st.sampled_from([2, 3, 4, 5]), st.integers(1, 5), st.sets(st.integers(0, 59), max_size=15))
def test_beats_of_unknown_place_are_counted_from_their_neighbours(metre, first, unknown):
    pulse = steady(60, metre=metre, first=first)
    holed = Pulse(pulse.times, np.where(np.isin(np.arange(60), list(unknown)), 0, pulse.positions))
    assert grid.with_all_places(holed, changes=[]).positions.tolist() == pulse.positions.tolist()


def test_a_short_bar_and_a_change_of_metre_survive_an_unknown_place():
    positions = [*[1, 2, 3, 4] * 5, 1, 2, *[1, 2, 3] * 5]
    holed = places(*(0 if beat in (0, 7, 27, 36) else place for beat, place in enumerate(positions)))
    assert grid.with_all_places(holed, changes=[]).positions.tolist() == positions


@pytest.mark.parametrize("bar", ["1 2 3", "1 0 0", "0 1 2", "- - -"])
def test_a_waltz_stays_a_waltz_however_its_beats_are_numbered(command, take, bar):
    numbers = bar.split() * 26
    if bar == "1 2 3":
        numbers[0] = numbers[31] = "0"
    lines = [f"{0.5 + beat / 2} {number.strip('-')}\n" for beat, number in enumerate(numbers)]
    take.with_suffix(".beats").write_text("".join(lines))
    out = command("transcribe", take, "--labels", take.with_suffix(".lab"), "--format", "beats")[1]
    assert out.startswith(format_beats(steady(78, 0.5, metre=3)))


def test_the_beats_of_a_longer_recording_are_left_out(command, take):
    take.with_suffix(".beats").write_text(format_beats(steady(200, period=0.7, metre=3)))
    heading, err = chart(command, take)
    assert ("Tempo: 120" in heading, "it goes on to 139.3 s" in err) == (True, True)


def test_beats_that_stop_early_are_told_of(command, take):
    take.with_suffix(".beats").write_text(format_beats(steady(21, metre=3)))
    assert "stops at 10.0 s" in chart(command, take)[1]


@pytest.mark.parametrize(("bpm", "is_kept"), [(118, True), (60, False)])
def test_a_given_tempo_leaves_the_saved_beats_out_only_if_it_differs_and_says_so(command, take, bpm, is_kept):
    take.with_suffix(".beats").write_text(format_beats(steady(79, 0.5, metre=5)))
    heading, err = chart(command, take, "--bpm", bpm)
    assert ("Time: 5/4" in heading, "Leaving out the beats" in err) == (is_kept, not is_kept)


@pytest.mark.parametrize("flags", [["--meter", 4], ["--bpm", 60], ["--overwrite"]])
def test_the_beats_that_go_with_the_labels_are_never_written_over(command, take, flags):
    (beats := take.with_suffix(".beats")).write_text(saved := format_beats(steady(79, 0.5, metre=3)))
    status, _, err = command("transcribe", take, "--labels", take.with_suffix(".lab"), "-o", beats, *flags)
    assert (status, "is an input" in err, beats.read_text()) == (1, True, saved)


@pytest.mark.parametrize(
    ("pulse", "complaint"),
    [(places(1, *[2] * 300), "line 33: its bar has over 32 beats"), (steady(300, period=0.01), "600 beats a minute")],
)
def test_what_cannot_be_bars_is_refused(tmp_path, pulse, complaint):
    (path := tmp_path / "song.beats").write_text(format_beats(pulse))
    with pytest.raises(LivechordsError, match=complaint):
        read_beats(path)


@pytest.mark.parametrize("form", FORMATS)
def test_no_format_fails_on_an_endless_bar(form):
    assert FORMATS[form].write(sheet_of(segments(0, "C", 80, "G", 150), places(1, *[2] * 299)))

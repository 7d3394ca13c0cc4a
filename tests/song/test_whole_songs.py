"""Sections, keys and the songs of a rehearsal, from freshly rendered audio and with the shipped models."""

import json

import numpy as np
import pytest
import soundfile

from livechords import ChordChange, transcribe, transcribe_song
from livechords.changes import Span
from livechords.evaluation.measures import score
from livechords.harmony.parse import parse_chord
from tests import clips

RATE = clips.RENDERED_RATE
VERSE = "C C Am Am Dm Dm G G "
CHORUS = "F G C Am F G Em C "
BRIDGE = "Bb Bb F F Ab Ab G G "
FORM = [VERSE, CHORUS, VERSE, CHORUS, BRIDGE, CHORUS]


def test_a_songs_sections_begin_on_its_phrases_and_its_choruses_share_a_letter():
    sections = transcribe_song(clips.band("".join(FORM), 120)[0], sample_rate=RATE).sections
    assert [each.start for each in sections] == pytest.approx(0.5 + 16 * np.arange(6), abs=0.1)
    assert "".join(each.letter for each in sections) == "ABABCB"
    assert sections[1].name == "Chorus"


@pytest.mark.parametrize("bar", [3, 11, 28])
def test_sections_survive_a_misheard_bar(bar):
    names = "".join(FORM).split()
    names[bar] = "F#"
    sections = transcribe_song(clips.band(" ".join(names), 120)[0], sample_rate=RATE).sections
    assert [each.start for each in sections] == pytest.approx(0.5 + 16 * np.arange(6), abs=0.1)


def test_a_last_chorus_that_goes_up_is_spelled_in_its_new_key_live_and_in_a_file():
    sound, _ = clips.band("E B C#m A E G#m B E " * 3 + "F C Dm Bb F Am C F " * 2, 132)
    changes = [event for event in clips.events(sound, RATE) if isinstance(event, ChordChange)]
    for heard in (changes, transcribe(sound, sample_rate=RATE)):
        assert {each.key for each in heard if 10 < each.start < 43} == {"E"}
        assert {each.key for each in heard if each.start > 58} == {"F"}
    assert "A#" not in {each.name for each in heard}


def test_a_file_with_a_chord_to_each_beat_is_no_worse_than_live():
    names = "G Em Bm C G D Em Am D G C Am Bm Em D G".split() * 3
    sound = np.concatenate([clips.held(name, 0.7) for name in names])
    spans = [Span(0.7 * at, 0.7 * (at + 1), parse_chord(name)) for at, name in enumerate(names)]
    whole = [ChordChange(each.label, each.start, 0, 1) for each in transcribe(sound, sample_rate=RATE)]
    live, from_file = (score(spans, each, live=False).figures()["majmin"] for each in (clips.track(sound, RATE), whole))
    assert from_file >= max(90, live - 1)


def test_split_writes_each_song_with_its_own_key_and_tempo_and_the_recordings_times(command, rehearsal, tmp_path):
    path, times = rehearsal
    status, _, err = command("transcribe", path, "--split", "--bars", "--format", "json", "-o", tmp_path / "out")
    assert (status, err.count(": song ")) == (0, 3)
    songs = [json.loads((tmp_path / "out" / f"rehearsal-0{number}.json").read_text()) for number in (1, 2, 3)]
    assert [(each["key"], round(each["bpm"])) for each in songs] == [("C", 120), ("E", 144), ("Dm", 100)]
    assert np.allclose([(each["chords"][0]["start"], each["chords"][-1]["end"]) for each in songs], times, atol=2)
    assert [each["sections"][0]["letter"] for each in songs] == ["A"] * 3


def test_a_chart_of_a_whole_rehearsal_points_to_split(command, rehearsal):
    assert "seems to hold 3 songs; add --split" in command("transcribe", rehearsal[0], "--format", "chart")[2]


def test_split_leaves_one_song_whole(command, song_file):
    out = command("transcribe", song_file, "--split")[1]
    assert clips.triads(out.partition("\n")[2].split()[2::3]) == clips.triads(clips.SONG.split())


def test_start_and_end_take_a_part_and_keep_its_times(command, song_file, tmp_path):
    command("transcribe", song_file, "-o", labels := tmp_path / "all.lab")
    for flags in ([], ["--bars"], ["--labels", labels]):
        rows = command("transcribe", song_file, "--start", "0:24.6", "--end", 32.4, *flags)[1].split()
        assert (rows[0], rows[-2], clips.triads(rows[2::3])) == ("24.600", "32.400", clips.triads("Dm Em F G".split()))


@pytest.mark.parametrize(("flags", "cause"), [("--start 99", "past the end"), ("--start 5 --end 4", "after --start")])
def test_a_part_that_cannot_be_is_refused(command, song_file, flags, cause):
    status, out, err = command("transcribe", song_file, *flags.split())
    assert (status != 0, out, cause in err) == (True, "", True)


@pytest.mark.parametrize("suffix", ["flac", "ogg", "mp3", "wav"])
def test_a_charts_title_comes_from_the_files_tags(command, tmp_path, suffix):
    with soundfile.SoundFile(path := tmp_path / f"track01.{suffix}", "w", RATE, 1) as file:
        file.title = "Open Road"
        file.write(clips.band(clips.CHORDS)[0])
    assert command("transcribe", path, "--format", "chart")[1].startswith("Open Road\n")
    assert command("transcribe", path, "--format", "chart", "--title", "Mine")[1].startswith("Mine\n")

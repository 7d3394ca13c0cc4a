"""Folders, setlists, learned timings, and the commands `songs` and `learn`."""

import json
import shutil
from pathlib import Path

import pytest

from livechords import ChartWarning, LivechordsError, Tracker
from livechords.chart.songbook import read_songbook
from tests import clips

FROZEN = Path(__file__).parents[1] / "frozen"
SHEET = (
    "{title: Van}\n{sov}\n" + "[C]one [G]two [Am]three [F]four\n" * 3 + "{eov}\n{soc}\n[Dm]a [Em]b [F]c [G]d\n{eoc}\n"
)
ENDING = "{start_of_outro}\n[C]one [G]two [Am]three [F]last\n{end_of_outro}\n"


def test_a_setlist_is_read_as_people_type_it(tmp_path):
    for title in ("Café Blue", "The Long Road", "Unplayed"):
        (tmp_path / f"{title[-4:]}.cho").write_text(f"{{title: {title}}}\n[C]la [G]la", "utf-8")
    (tmp_path / "gig.txt").write_text("Set 1\n1. long road (in G)\n2) Missing One\n\nEncore:\nCafe Blue - slow\n")
    book = read_songbook([tmp_path / "gig.txt"])
    assert [(n, book.songs[song].chart.title) for n, song in book.setlist] == [(1, "The Long Road"), (3, "Café Blue")]
    assert len(book.songs) == 3
    assert ["line 3" in each for each in book.troubles] == [True]
    assert not read_songbook([tmp_path]).setlist


def test_a_folders_bad_file_is_passed_over_and_a_named_one_is_refused(tmp_path):
    (tmp_path / "good.cho").write_text(SHEET)
    (tmp_path / "bad.xml").write_text("<score")
    with pytest.warns(ChartWarning, match="bad.xml"):
        Tracker(clips.RATE, songs=tmp_path)
    for name in ("bad.xml", "absent.cho"):
        with pytest.raises(LivechordsError, match=name):
            Tracker(clips.RATE, songs=[tmp_path / name])


def test_songs_shows_each_chart_as_text(command, tmp_path):
    (tmp_path / "a.cho").write_text("{title: \x1b[2JVan}\n[C]la [Hello]la")
    status, out, _ = command("songs", tmp_path)
    assert (status, "?[2JVan" in out, "\x1b" in out, "Line 2 is not all read" in out) == (0, True, False, True)
    assert (
        json.loads(command("songs", tmp_path, "--json")[1])["sections"][0]["lines"][0]["chords"][0]["label"] == "C:maj"
    )


@pytest.mark.parametrize(
    ("old", "new", "opening"),
    [
        ("", "", "C4 G4 A4 F4 C4"),
        ("{key: C}", "# a remark\n\n{key: C}", "C4 G4 A4 F4 C4"),
        ("[G]borrowed", "[Em]borrowed", "C4 E4 A4 F4 C4"),
        ("[G]borrowed van", "[G]borrowed [D]van", "C4 G2 D2 A4 F4"),
        ("[G]borrowed", "borrowed", "C4 C4 A4 F4 C4"),
    ],
)
def test_a_stored_timing_opens_and_survives_a_small_edit(tmp_path, old, new, opening):
    (tmp_path / "song.cho").write_text((FROZEN / "song.cho").read_text().replace(old, new))
    shutil.copy(FROZEN / "song-v1.timing", tmp_path / "song.cho.timing")
    (song,) = read_songbook([tmp_path]).songs
    assert " ".join(f"{step.chord.label[0]}{step.beats}" for step in song.steps[:5]) == opening
    assert (sum(step.beats for step in song.steps), round(song.steps[0].setting.bpm)) == (128, 132)


@pytest.mark.parametrize("timing", ['{"version": 1, "songs": [{"title": 3}]}', (FROZEN / "song-v1.timing").read_text()])
def test_a_damaged_timing_or_another_songs_is_passed_over(tmp_path, timing):
    (tmp_path / "song.cho").write_text("[E]la [B]la " * 20)
    (tmp_path / "song.cho.timing").write_text(timing)
    book = read_songbook([tmp_path])
    assert (book.songs[0].is_timed, "livechords learn" in book.troubles[0]) == (False, True)


def test_learn_keeps_the_bars_says_where_the_band_differs_and_leaves_the_chart(command, song_file, tmp_path):
    (chart := tmp_path / "van.cho").write_text(typed := SHEET.replace("[Em]", "[Bb]") + ENDING)
    status, out, _ = command("learn", song_file, "--songs", tmp_path)
    assert (status, "20 bars at 120 bpm" in out, "line 8: the band plays Em for Bb" in out) == (0, True, True)
    (song,) = read_songbook([tmp_path]).songs
    assert (chart.read_text(), song.is_timed) == (typed, True)


def test_learn_writes_a_chart_for_each_song_that_has_none_and_knows_them_next_time(command, rehearsal, tmp_path):
    for is_first in (True, False):
        status, out, _ = command("learn", rehearsal[0], "--songs", tmp_path / "book")
        assert (status, out.count("a new chart")) == (0, 3 * is_first)
    assert [song.chart.bars[1][0].chord.label for song in read_songbook([tmp_path / "book"]).songs] == [
        "G:maj",
        "A:maj",
        "G:min",
    ]


def test_transcribe_takes_the_chords_the_sections_and_the_title_of_a_chart(command, song_file, tmp_path):
    (chart := tmp_path / "van.cho").write_text(SHEET.replace("[Dm]", "[Dm9]") + ENDING)
    status, out, _ = command("transcribe", song_file, "--chart", chart, "--format", "chart")
    assert (status, out.split("\n")[0], "[B] Chorus   bar 13" in out, "| Dm9" in out) == (0, "Van", True, True)
    chart.write_text("[C]a [F#]b [D]c [Abm]d [Eb]e [Bm]f\n" * 4)
    status, _, err = command("transcribe", song_file, "--chart", chart)
    assert (status, "does not follow" in err) == (1, True)

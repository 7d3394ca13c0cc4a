"""Following charts with the trained models."""

import pickle
from itertools import groupby, pairwise
from pathlib import Path

import numpy as np
import pytest

from livechords import ChordChange, Forecast, Place, Tracker
from tests import clips

RATE = clips.RENDERED_RATE
PARTS = {"Verse": "C G Am F C G F C", "Chorus": "Dm E Am C F G C C", "Bridge": "Bb F Gm Eb Bb F G G"}
ORDER = ("Verse", "Chorus", "Bridge", "Chorus")
OTHER = "E A B C#m F#m A E B"
BAR_SECONDS = 2.0


def played(*parts):
    return clips.band(" ".join(PARTS.get(part, part) for part in parts), bpm=120)[0]


def of_kind(kind, events):
    return [each for each in events if isinstance(each, kind)]


def place_in_bar(events, bar):
    return [each for each in of_kind(Place, events) if each.decided < 0.5 + BAR_SECONDS * (bar + 0.7)][-1]


@pytest.fixture(params=["bars", "sheet"])
def book(request, tmp_path):
    line = "| {} |".format if request.param == "bars" else "{}\nla la".format
    between = " | " if request.param == "bars" else "   "
    for title, parts in (("Van", [(name, PARTS[name]) for name in ORDER]), ("Other", [("Verse", OTHER)] * 2)):
        sections = [f"[{name}]\n{line(between.join(chords.split()))}\n" for name, chords in parts]
        (tmp_path / f"{title}.txt").write_text("\n".join([f"{title}\nTempo: 116\n", *sections]))
    return tmp_path


def test_it_finds_the_song_and_each_section_and_foresees_the_chords_at_any_block_size(book):
    sound = played(*ORDER)
    events = Tracker(RATE, songs=book).feed_events(sound)
    places = of_kind(Place, events)
    assert {each.song for each in places} == {"", "Van"}
    assert [name for name, _ in groupby(each.section for each in places if each.song)] == list(ORDER)
    assert "Eb" in (book / "Van.txt").read_text().split("\n")[place_in_bar(events, 19).line - 1]
    assert [each for each in of_kind(Forecast, events) if each.decided < 37.5][-1].name == "Eb"
    assert all(before.start <= after.start for before, after in pairwise(of_kind(ChordChange, events)))
    tracker = Tracker(RATE, songs=book)
    first, *others = np.split(sound, np.sort(np.random.default_rng(0).integers(len(sound) // 3, len(sound), 300)))
    again = tracker.feed_events(first)
    tracker = pickle.loads(pickle.dumps(tracker))
    assert again + [each for block in others for each in tracker.feed_events(block)] == events


def test_it_copes_with_an_extra_chorus_and_a_restart_from_the_bridge(book):
    extra = Tracker(RATE, songs=book).feed_events(played("Verse", "Chorus", "Chorus", "Bridge"))
    assert [place_in_bar(extra, bar).section for bar in (20, 28)] == ["Chorus", "Bridge"]
    stopped = np.concatenate((played("Verse", "C G")[: 20 * RATE], np.zeros(6 * RATE), played("Bridge")))
    assert place_in_bar(Tracker(RATE, songs=book).feed_events(stopped), 13 + 4).section == "Bridge"


def test_it_shows_what_it_hears_when_the_band_leaves_the_chart_and_says_so(book):
    events = Tracker(RATE, songs=book).feed_events(played("Verse", "Dm E Ab Ab F G C C"))
    assert next(each for each in of_kind(ChordChange, events) if each.label == "Ab:maj").decided < 21.5
    assert [place_in_bar(events, bar).is_off_chart for bar in (9, 11, 14)] == [False, True, False]


def test_it_claims_no_song_that_it_has_no_chart_for(book):
    sound = played("D Bm G A D F#m G Em " * 2)
    events = Tracker(RATE, songs=book).feed_events(sound)
    assert {each.song for each in of_kind(Place, events)} == {""}
    assert of_kind(ChordChange, events) == Tracker(RATE).feed(sound)


def test_the_chart_gives_its_sevenths_basses_spelling_and_key_in_the_bands_own_key(tmp_path):
    (chart := tmp_path / "a.cho").write_text("{key: E}\n" + "[E]a [B/D#]b [G#m7]c [Aadd9]d\n" * 3)
    for chords, semitones, key, names in (
        ("E B G#m A ", 0, "E", ["E", "B/D#", "G#m7", "Aadd9"]),
        ("D A F#m G ", -2, "D", ["D", "A/C#", "F#m7", "Gadd9"]),
    ):
        events = Tracker(RATE, songs=chart).feed_events(played(chords * 3))
        changes = of_kind(ChordChange, events)
        assert ([each.name for each in changes[-4:]], changes[-1].key) == (names, key)
        assert of_kind(Place, events)[-1].semitones == semitones
    plain = Tracker(RATE, songs=chart, vocabulary="majmin").feed(played("E B G#m A"))
    assert [each.name for each in plain[-3:]] == ["B", "G#m", "A"]


def test_a_setlist_settles_which_of_two_alike_songs_comes_first(tmp_path):
    for title in ("Alpha", "Beta"):
        (tmp_path / f"{title}.cho").write_text("[C]a [G]b [Am]c [F]d\n" * 2)
    (tmp_path / "gig.txt").write_text("Beta\nAlpha\n")
    song = np.concatenate((played("C G Am F " * 2), np.zeros(6 * RATE)))
    places = of_kind(Place, Tracker(RATE, songs=tmp_path / "gig.txt").feed_events(np.tile(song, 2)))
    told = [key for key, _ in groupby((each.song, each.setlist_number) for each in places)]
    assert told == [("", 0), ("Beta", 1), ("", 0), ("Alpha", 2), ("", 0)]


@pytest.mark.parametrize("tempo", [60, 90])
def test_a_chart_whose_tempo_is_wrong_or_counted_in_half_time_is_still_followed(tmp_path, tempo):
    sections = [f"[{name}]\n| {' | '.join(PARTS[name].split())} |\n" for name in ORDER]
    (chart := tmp_path / "van.txt").write_text("\n".join([f"Van\nTempo: {tempo}\n", *sections]))
    events = Tracker(RATE, songs=chart).feed_events(played(*ORDER))
    assert [place_in_bar(events, bar).section for bar in (12, 20, 28)] == list(ORDER[1:])


def test_a_follow_model_of_version_1_still_opens(book):
    frozen = Path(__file__).parents[1] / "frozen" / "follow-v1.safetensors"
    events = Tracker(RATE, songs=book, follow_model=frozen).feed_events(played("Verse", "Chorus"))
    assert place_in_bar(events, 12).section == "Chorus"

import io
import json
import shutil
import warnings
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import jams
import mido
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from livechords.annotations.labels import read_labels
from livechords.chart.files import charts_in
from livechords.harmony.key import Key
from livechords.harmony.parse import parse_chord
from livechords.harmony.spelling import Spelling
from livechords.song.exports.formats import FORMATS
from livechords.song.lead_sheet import LeadSheet
from tests import clips
from tests.song.sheets import BLUES, segments, sheet_of, steady, written

MARKUP = "<script>alert(1)</script> & {title: x} [C]\n%{key}"


def text(form, sheet):
    return FORMATS[form].write(sheet).decode()


def midi_markers(sheet):
    """Each with its seconds, and its place in the bar as a share, by the file's own tempos and time signatures."""
    song = mido.MidiFile(file=io.BytesIO(FORMATS["midi"].write(sheet)))
    seconds = bars = 0.0
    bar_ticks = 4 * song.ticks_per_beat
    markers = []
    for timed, ticked in zip(song, song.tracks[0], strict=True):
        seconds += timed.time
        bars += ticked.time / bar_ticks
        if ticked.type == "time_signature":
            assert bars == pytest.approx(round(bars))
            bar_ticks = 4 * song.ticks_per_beat * ticked.numerator / ticked.denominator
        elif ticked.type == "marker":
            markers.append((seconds, round(bars, 6) % 1))
    return markers


@pytest.mark.parametrize("start", [0, 0.01, 0.03, 0.4, 1.7, 9.3])
@pytest.mark.parametrize("metre", [2, 3, 4])
def test_midi_lines_up_with_five_drifting_minutes_and_sits_on_the_bar_lines(start, metre):
    rng = np.random.default_rng(0)
    beats = 600
    periods = 0.5 * np.exp(np.cumsum(rng.normal(0, 0.004, beats))) + rng.normal(0, 0.005, beats)
    sheet = written("C G " * (beats // metre // 2), metre=metre, times=start + np.cumsum([0, *periods]))
    markers = midi_markers(sheet)[-len(sheet.bars) :]
    errors = np.abs([seconds - bar.slots[0].start for (seconds, _), bar in zip(markers, sheet.bars, strict=True)])
    assert (errors[0] < 0.05, errors[1:].max() < 0.015) == (True, True)
    assert {place for _, place in markers} == {0}


@pytest.mark.parametrize("start", [0.0, 0.1, 3.0])
def test_a_pickup_leads_to_a_bar_line_in_midi(start):
    heard = segments(start, "G", start + 0.5, "C", start + 2.5, "F", start + 4.5)
    *_, first, second = midi_markers(sheet_of(heard, steady(9, start, first=4)))
    assert [first, second] == [(pytest.approx(start + 0.5, abs=0.008), 0), (pytest.approx(start + 2.5, abs=0.008), 0)]


@given(st.floats(0, 3), st.floats(0.25, 1.5), st.sampled_from([3, 4]), st.integers(1, 3))
def test_no_lead_in_gives_a_tempo_that_a_daw_refuses(start, period, metre, first):
    sheet = sheet_of(segments(start, "C", start + 12 * period), steady(12, start, period, metre, first))
    song = mido.MidiFile(file=io.BytesIO(FORMATS["midi"].write(sheet)))
    assert max(mido.tempo2bpm(each.tempo) for each in song if each.type == "set_tempo") <= 301


@pytest.mark.parametrize("spelling", [Spelling(capo=2), Spelling(semitones=3)])
def test_midi_markers_name_the_notes_under_them(spelling):
    song = mido.MidiFile(file=io.BytesIO(FORMATS["midi"].write(written("A F#m D E", spelling=spelling))))
    assert [each.text for each in song if each.type == "marker"] == ["A", "F#m", "D", "E"]


def test_musicxml_has_thirteenths_and_silent_slashes():
    score = ElementTree.fromstring(text("musicxml", written("Cmaj13 Am13 G13")))
    assert [each.text for each in score.iter("kind")] == ["major-13th", "minor-13th", "dominant-13th"]
    assert {(each.get("dynamics"), each[0].tag) for each in score.iter("note")} == {("1", "cue")}


@pytest.mark.parametrize(
    ("names", "style", "wanted"),
    [
        ("Gb Cb Fdim Db/F", {"key": Key.parse("Gb")}, "Gb B Fdim Db/F"),
        ("F# Fdim C#/F B", {"key": Key.parse("F#")}, "F# Fdim C#/F B"),
        ("E7b9 AmMaj7 D9sus4 Caug7", {}, "E7b9 Ammaj7 D9sus C7#5"),
        ("F Bb Bm C", {"spelling": Spelling("german")}, "F Bb Bm C"),
        ("C Dm G7 C", {"spelling": Spelling("solfege")}, "C Dm G7 C"),
        ("C Dm G C", {"spelling": Spelling("nashville")}, "1 2m 5 1"),
    ],
)
def test_chordpro_has_only_names_that_its_own_parser_reads_rightly(names, style, wanted):
    grid = text("chordpro", written(names, **style)).splitlines()[-2]
    assert grid.replace("|", "").replace(".", "").split() == wanted.split()


@pytest.mark.parametrize("title", ["می\u200cخواهم", "👩\u200d🎤 live", "\u200fשיר", "🫩"])  # noqa: RUF001
@pytest.mark.parametrize("form", ["chart", "html", "chordpro", "musicxml"])
def test_a_title_keeps_its_joiners_and_marks(title, form):
    assert title in text(form, written(BLUES, title=title))


@pytest.mark.parametrize("form", ["lab", "csv", "json", "jams"])
def test_nothing_shorter_than_a_millisecond_is_written(tmp_path, form):
    heard = segments(0, "N", 0.0003, "C", 2, "G", 2.0002, "F", 4)
    (path := tmp_path / f"song.{form}").write_bytes(FORMATS[form].write(LeadSheet("song.wav", 4, heard)))
    with warnings.catch_warnings(action="error"):
        assert [span.label for span in read_labels(path)] == ["C:maj", "F:maj"]


def test_musicxml_has_the_heading_the_repeats_and_the_chords():
    score = ElementTree.fromstring(text("musicxml", written("Eb Cm7 Ab/C Bb7,N " * 3, metre=2)))
    assert [score.findtext(f".//{tag}") for tag in ("work-title", "fifths", "beats", "beat-type", "per-minute")] == [
        *["song", "-3", "6", "8", "120"]
    ]
    chords = [" ".join("".join(each.itertext()).split()) for each in score.iter("harmony")]
    assert chords == ["E -1 major", "C minor-seventh", "A -1 major C", "B -1 dominant", "C none"]
    assert [each.attrib for each in score.iter("repeat")] == [
        {"direction": "forward"},
        {"direction": "backward", "times": "3"},
    ]


def test_chordpro_is_a_grid_with_the_heading():
    lines = text("chordpro", written("A F#m D,E A " * 2, spelling=Spelling(capo=2))).splitlines()
    assert {"{title: song}", "{key: G}", "{capo: 2}", "{tempo: 120}", "{time: 4/4}"} <= set(lines)
    assert lines[-3:] == [
        '{start_of_grid shape="4x4"}',
        "|: G . . . | Em . . . | C . D . | G . . . :|",
        "{end_of_grid}",
    ]


@pytest.mark.parametrize(
    ("style", "heading", "first_line"),
    [
        ({"spelling": Spelling("nashville")}, "Key: Ab major", "1 6m 4 5"),
        ({"spelling": Spelling(semitones=2)}, "Key: Bb major", "Bb Gm Eb F"),
        ({"finds_capo": True}, "Key: Ab major   Capo: 1 (shapes in G major)", "G Em C D"),
        ({"key": Key.parse("Fm"), "spelling": Spelling("roman")}, "Key: F minor", "bIII i bVI bVII"),
    ],
)
def test_a_chart_takes_the_spelling_options(style, heading, first_line):
    lines = text("chart", written("Ab Fm Db Eb Ab Db Eb Ab", **style)).splitlines()
    assert (lines[1], lines[3].replace("|", "").split()) == (f"{heading}   Tempo: 120   Time: 4/4", first_line.split())


def test_a_title_that_holds_markup_stays_text():
    sheet = written(BLUES, title=MARKUP)
    tags = []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, _: tags.append(tag)
    parser.feed(text("html", sheet))
    assert ("h1" in tags, "script" in tags) == (True, False)
    assert ElementTree.fromstring(text("musicxml", sheet)).findtext(".//work-title").startswith("<script>alert")
    first, second, *_ = text("chordpro", sheet).splitlines()
    assert (set(first[1:-1]) & set("{}[]<>"), second) == (set(), "{key: C}")


@pytest.mark.parametrize("form", FORMATS)
@pytest.mark.parametrize("names", [(0, "N", 3), (0, "C", 0.01), (0, "C13", 1, "X", 2, "F#m7b5/A", 9)])
def test_every_format_takes_silence_a_moment_and_rare_chords(form, names):
    content = FORMATS[form].write(sheet_of(segments(*names), steady(0)))
    assert bool(content) == (form != "beats")


def test_a_recording_becomes_a_chart(command, song_file):
    status, out, err = command("transcribe", song_file, "--format", "chart", "--vocabulary", "majmin")
    assert (status, err) == (0, "")
    assert " ".join(out.split()).startswith("song Key: C major Tempo: 120 Time: 4/4 Order: A")
    (chart,) = charts_in(out.encode(), Path("song.txt"))
    assert [bar[0].chord for bar in chart.bars] == list(map(parse_chord, clips.SONG.split()))


def test_json_and_jams_gain_beats_and_the_key_only_with_bars(command, song_file):
    assert list(json.loads(command("transcribe", song_file, "--format", "json")[1])) == [
        "version",
        "file",
        "duration",
        "chords",
    ]
    document = json.loads(command("transcribe", song_file, "--format", "json", "--bars")[1])
    assert (document["key"], len(document["beats"]), document["beats"][4]["position"]) == ("C", 80, 1)
    assert {chord["start"] for chord in document["chords"][1:]} <= {beat["time"] for beat in document["beats"]}
    loaded = jams.load(io.StringIO(command("transcribe", song_file, "--format", "jams", "--bars")[1]), validate=True)
    assert [(each.namespace, len(each.data)) for each in loaded.annotations[1:3]] == [("beat", 80), ("key_mode", 1)]


def test_three_numbers_give_an_exact_grid(command, song_file):
    out = command("transcribe", song_file, "--format", "beats", "--bpm", 100, "--meter", 5, "--first-beat", 1.1)[1]
    assert out.splitlines()[:4] == ["0.500\t5", "1.100\t1", "1.700\t2", "2.300\t3"]


def test_a_users_labels_and_beats_go_into_every_format(command, song_file, tmp_path):
    shutil.copy(song_file, song := tmp_path / "take.wav")
    (labels := tmp_path / "fixed.txt").write_text("0.5\t3.5\tF#m7b5\n3.5\t6.5\tB7\n")
    labels.with_suffix(".beats").write_text("".join(f"{0.5 + beat}\t{beat % 3 + 1}\n" for beat in range(6)))
    assert command("transcribe", song, "--labels", labels)[1] == "0.500\t3.500\tF#:hdim7\n3.500\t6.500\tB:7\n"
    assert "Tempo: 60 Time: 3/4 | F#m7b5 | B7 |" in " ".join(
        command("transcribe", song, "--labels", labels, "--format", "chart")[1].split()
    )
    flags = ["--bars", "--midi-voicing", "bass", "--midi-channel", 3, "-o", midi := tmp_path / "take.mid"]
    assert command("transcribe", song, "--labels", labels, *flags)[0] == 0
    assert [(each.channel, each.note) for each in mido.MidiFile(midi) if each.type == "note_on"] == [(2, 54), (2, 59)]


def test_bars_keep_the_chords(command, song_file):
    assert clips.triads(command("transcribe", song_file, "--bars")[1].split()[2::3]) == clips.triads(clips.SONG.split())

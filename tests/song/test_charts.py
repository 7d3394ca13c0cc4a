"""Sections, endings, and changes of key, tempo and metre, in each chart."""

import io
import json
from dataclasses import replace
from xml.etree import ElementTree

import mido
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from livechords.decoding.beats.pulse import Doubt, Pulse
from livechords.harmony.spelling import Spelling
from livechords.song.exports.formats import FORMATS
from tests.song.sheets import in_sections, segments, sheet_of, written

VERSE = "C Am F G C Am"
CHORUS = "F G C Am F G C C"
SONG = (
    f"A Verse:{VERSE} Dm G",
    f"A Verse:{VERSE} F C",
    f"B Chorus:{CHORUS}",
    f"A Verse:{VERSE} Dm G",
    f"B Chorus:{CHORUS}",
)
LIFTED = "E B C#m A " * 8 + "F C Dm Bb " * 4


def text(form, sheet):
    return FORMATS[form].write(sheet).decode()


def lines(sheet):
    return [" ".join(line.split()) for line in text("chart", sheet).splitlines()[1:] if line]


def midi(sheet, kind):
    return [each for each in mido.MidiFile(file=io.BytesIO(FORMATS["midi"].write(sheet))) if each.type == kind]


def test_a_section_is_written_once_with_its_endings_under_the_order():
    assert lines(in_sections(*SONG))[1:] == [
        "Order: A x2 B A B",
        "[A] Verse bars 1 (0:00), 9 (0:16), 25 (0:48)",
        *["| C | Am | F | G |", "| C | Am |", "1, 3. | Dm | G |", "2. | F | C |"],
        "[B] Chorus bars 17 (0:32), 33 (1:04)",
        *["| F | G | C | Am |", "| F | G | C | C |"],
    ]


def test_one_bar_that_differs_is_a_note_and_empty_bars_are_counted():
    sheet = in_sections("A:N N N", f"B:{CHORUS}", f"B:{CHORUS.replace('G', 'Em', 1)}", f"B:{CHORUS}")
    _, order, count, heading, *_, note = lines(sheet)
    assert (order, count, note) == ("Order: B x3", "3 bars with no chord", "Bar 2, 2nd time: | Em |")
    assert heading.startswith("[B] bars 4 (0:06)")


def test_the_sections_are_in_every_export():
    sheet = in_sections(*SONG)
    assert json.loads(text("json", sheet))["sections"][2] == {"start": 32, "end": 48, "letter": "B", "name": "Chorus"}
    assert json.loads(text("jams", sheet))["annotations"][-1]["data"][2]["value"] == "[B] Chorus"
    assert [each.text for each in midi(sheet, "marker") if each.text[0] == "["][1:3] == ["[A] Verse", "[B] Chorus"]
    assert {"{comment: Order: A x2 B A B}", "{comment: Ending, 2nd time:}"} < set(text("chordpro", sheet).splitlines())
    assert text("html", sheet).count('class="ending"') == 2
    score = ElementTree.fromstring(text("musicxml", sheet))
    assert [each.text for each in score.iter("rehearsal")] == list("ABAB")
    assert [each.get("number") for each in score.iter("ending")] == list("1122")


@pytest.mark.parametrize("form", ["html", "chordpro", "musicxml", "midi"])
def test_a_sections_name_stays_text(form):
    content = FORMATS[form].write(in_sections("A <b>}Привет:C G", "B:F"))
    assert "Привет".encode() in content
    assert form == "midi" or b"<b>}" not in content


def test_a_change_of_key_is_marked_and_spelled_in_every_export():
    sheet = written(LIFTED)
    heading, *rest = lines(sheet)
    assert heading.startswith("Key: E major")
    assert rest == ["|:E | B | C#m | A :| x8", "Key: F major", "| F | C | Dm | Bb |", "|:F | C | Dm | Bb :| x3"]
    assert set(text("chart", written(LIFTED, spelling=Spelling("nashville"))).split("\n", 2)[2]) & set("b#") == set()
    assert json.loads(text("json", sheet))["keys"] == [{"start": 0, "key": "E"}, {"start": 64, "key": "F"}]
    assert [each.key for each in midi(sheet, "key_signature")] == ["E", "F"]
    assert [each.text for each in ElementTree.fromstring(text("musicxml", sheet)).iter("fifths")] == ["4", "-1"]
    assert "{key: F}" in text("chordpro", sheet)


def test_a_change_of_tempo_is_marked_and_each_tempo_was_played():
    sheet = written("C G Am F " * 4, times=np.cumsum([0, *[0.6] * 32, *[60 / 132] * 32]))
    assert [line for line in lines(sheet) if "Tempo" in line] == ["Key: C major Tempo: 100 Time: 4/4", "Tempo: 132"]
    assert [round(mido.tempo2bpm(each.tempo), 2) for each in midi(sheet, "set_tempo")] == [100, 132]


@given(st.floats(0, 9), st.integers(90, 180), st.integers(0, 99))
def test_a_take_made_to_a_click_has_one_tempo_event(start, bpm, seed):
    times = start + 0.02 + 60 / bpm * np.arange(129) + np.random.default_rng(seed).normal(0, 0.004, 129)
    sheet = written("C G Am F " * 8, times=times)
    assert [round(mido.tempo2bpm(each.tempo), 2) for each in midi(sheet, "set_tempo")] == [bpm]
    song = mido.MidiFile(file=io.BytesIO(FORMATS["midi"].write(sheet)))
    assert song.length == pytest.approx(times[-1], abs=0.04)


def test_a_passage_in_three_gets_one_time_signature():
    positions = np.array([1, 2, 3, 4] * 4 + [1, 2, 3] * 8)
    sheet = sheet_of(segments(0, "C", 8, "G", 20), Pulse(0.5 * np.arange(40), positions))
    assert lines(sheet)[1:] == ["| C | C | C | C |", "Time: 3/4", *["| G | G | G | G |"] * 2]


@pytest.mark.parametrize("form", ["chart", "html", "chordpro", "musicxml"])
def test_a_doubtful_tempo_is_said_to_be_so(form):
    sheet = written("C G Am F")
    assert "The tempo is in doubt." in text(form, replace(sheet, doubted=[Doubt("tempo", 0, 8)]))
    assert "doubt" not in text(form, replace(sheet, doubted=[Doubt("tempo", 0, 1)]))

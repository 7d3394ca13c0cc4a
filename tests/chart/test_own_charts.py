"""Every chart that we write reads back as the same bars."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.charts import read_back
from livechords.changes import Section, Span
from livechords.chart.files import charts_in, read_chart
from livechords.harmony.key import Key
from livechords.harmony.parse import parse_chord
from livechords.harmony.spelling import NOTATIONS, Spelling
from livechords.song.bars import Bar, FreeTime
from livechords.song.exports.formats import FORMATS
from livechords.song.lead_sheet import LeadSheet, Style
from tests.song.sheets import in_sections

FORMS = ("chart", "html", "chordpro", "musicxml")
NAMES = ("C", "G7", "Am", "F/A", "Bb", "Bdim", "Dsus4", "Ebmaj7", "F#m7b5", "N")
FROZEN = Path(__file__).parents[1] / "frozen"


@st.composite
def sheets(draw):
    """Sections made of a few phrases, with odd bars, other metres, tempos and keys, and free time between."""
    metre = draw(st.sampled_from([4, 4, 3, 2]))
    beats = st.sampled_from([metre] * 8 + [1, 2, 3, 5])
    chords = st.sampled_from(draw(st.lists(st.sampled_from(NAMES), min_size=2, max_size=4, unique=True)))
    held = st.tuples(chords, beats).map(lambda pair: [pair[0]] * pair[1])
    bars = held | held | beats.flatmap(lambda count: st.lists(chords, min_size=count, max_size=count))
    phrases = st.sampled_from(draw(st.lists(st.lists(bars, min_size=1, max_size=4), min_size=1, max_size=3)))
    parts, form, now = [], [], 0.0

    def slots(names, seconds, lift):
        nonlocal now
        edges = (now + seconds * np.arange(len(names) + 1)).tolist()
        now = edges[-1]
        rows = zip(edges, edges[1:], names, strict=False)
        return tuple(Span(*times, parse_chord(name).transposed(lift), key=Key.on(lift, False)) for *times, name in rows)

    for letter in [*draw(st.lists(st.sampled_from("AAB"), max_size=6)), "C"]:
        seconds, lift = draw(st.sampled_from([(0.5, 0)] * 6 + [(0.7, 0), (0.5, 2)]))
        if draw(st.integers(0, 5)) == 0:
            parts.append(FreeTime(slots(["Em", "D"], 1.5, lift)))
            if draw(st.booleans()):
                parts.append(Bar(slots(["A"], seconds, lift), is_pickup=True))
        start = now
        own = [bar for phrase in draw(st.lists(phrases, min_size=1, max_size=4)) for bar in phrase]
        parts += [Bar(slots(names, seconds, lift)) for names in own + [["D"] * metre] * (letter == "C")]
        form.append(Section(start, now, letter, draw(st.sampled_from(["", "", "Verse", "Am <b>"]))))
    spelling = Spelling(draw(st.sampled_from(NOTATIONS)), capo=draw(st.sampled_from([0, 0, 3])))
    title = draw(st.sampled_from(["Song", "C G", "[Verse]", "Key: D", "{soc}"]))
    return LeadSheet("song.wav", now, [], parts, Style(spelling, title=title), form)


@pytest.mark.parametrize("form", FORMS)
@settings(max_examples=120)
@given(sheets())
def test_a_chart_reads_back_as_its_bars(form, sheet):
    capo = sheet.spelling.capo
    assert read_back(sheet, form) == [tuple(slot.chord.transposed(-capo) for slot in bar.slots) for bar in sheet.bars]


@pytest.mark.parametrize("form", FORMS)
def test_its_title_sections_key_capo_and_tempo_come_back_too(form):
    sections = ("A Verse:D Bm G A", "B Chorus:G A D D", "A Verse:D Bm G A")
    sheet = in_sections(*sections, spelling=Spelling(capo=2), title="Open & Road")
    (chart,) = charts_in(FORMATS[form].write(sheet), Path(f"x{FORMATS[form].suffixes[0]}"))
    assert (chart.title, [part.name for part in chart.parts]) == ("Open & Road", ["Verse", "Chorus", "Verse"])
    assert (chart.opening.key.name, chart.semitones, chart.opening.bpm, chart.problems) == ("C", 2, 120, ())


def test_an_edit_to_the_text_counts():
    text = FORMATS["chart"].write(in_sections("A:C Am F G", "B:F G C C", "A:C Am F G"))
    (chart,) = charts_in(text.replace(b"A B A", b"B x2 A").replace(b"Am", b"Em Dm"), Path("x.chart.txt"))
    assert " ".join(each.chord.label[0] for each in chart.chords) == "F G C C F G C C C E D F G"


def test_a_piece_with_no_beat_keeps_how_long_its_chords_last():
    spans = [Span(start, start + 2.5, parse_chord(name)) for start, name in [(0, "C"), (2.5, "G"), (5, "Am")]]
    sheet = replace(in_sections("A:C"), seconds=7.5, parts=[FreeTime(tuple(spans))], form=())
    (chart,) = charts_in(FORMATS["chart"].write(sheet), Path("x.chart.txt"))
    assert [(each.chord, each.seconds) for each in chart.chords] == [(span.chord, 2.5) for span in spans]


@pytest.mark.parametrize("name", ["chart-0.2.0.chart.txt", "chart-0.2.0.cho", "chart-0.2.0.html"])
def test_the_charts_of_the_last_release_are_read(name):
    verse, chorus = "C A F G C A D G ", "F G C C F G E A "
    assert "".join(f"{bar[0].chord.label[0]} " for bar in read_chart(FROZEN / name).bars) == 2 * verse + chorus + verse

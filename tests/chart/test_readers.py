"""Charts as people type them."""

import io
import zipfile
from pathlib import Path
from urllib.parse import quote

import pytest
from hypothesis import given
from hypothesis import strategies as st

from livechords import LivechordsError
from livechords.chart.files import charts_in
from livechords.harmony.parse import parse_chord
from livechords.harmony.spelling import Spelling

OVER_WORDS = """Porch Light
The Vans

Capo 2

[Verse 1]
C             G
Four tyres, a borrowed van
Am           F
two amps and half a plan

[Chorus]
F        G7
Keep the light on   x2

[Verse 2]
Ten people and a dog
came in to beat the fog

[Chorus]
"""
SCORE = """<score-partwise><work><work-title>Waltz</work-title></work><part id="P1">
<measure><attributes><divisions>1</divisions><time><beats>3</beats><beat-type>4</beat-type></time></attributes>
<harmony><root><root-step>B</root-step><root-alter>-1</root-alter></root><kind>major-seventh</kind></harmony>
<note><duration>2</duration><lyric number="1"><text>one</text></lyric><lyric number="2"><text>two</text></lyric></note>
<harmony><root><root-step>F</root-step></root><kind>major</kind><bass><bass-step>A</bass-step></bass></harmony>
<note><duration>1</duration></note><barline><repeat direction="backward"/></barline></measure>
</part></score-partwise>"""


def read(content, name="song.txt"):
    (chart,) = charts_in(content.encode() if isinstance(content, str) else content, Path(name))
    return chart


def names(chords):
    return " ".join(Spelling().name(each.chord, None) for each in chords)


@pytest.mark.parametrize(
    "saved",
    [
        OVER_WORDS,
        OVER_WORDS.replace("\n", "\r\n").encode("utf-16"),
        OVER_WORDS.replace("\n", "\n\n"),
        OVER_WORDS.replace(" ", "\u00a0"),
        OVER_WORDS.replace("[", "").replace("]", ":"),
        OVER_WORDS.replace("Capo 2", "Capo: 2nd fret\nG 320003\ne|---0---1---|"),
    ],
)
def test_chords_over_words_with_a_repeat_a_borrowed_verse_and_a_recalled_chorus(saved):
    chart = read(saved)
    assert (chart.title, chart.artist, chart.semitones, chart.problems) == ("Porch Light", "The Vans", 2, ())
    verse, chorus = "C G Am F", "F G7 F G7"
    played = [("Verse 1", verse), ("Chorus", chorus), ("Verse 2", verse), ("Chorus", chorus)]
    assert [(part.name, names(part.chords)) for part in chart.parts] == played
    line = chart.parts[0].lines[0]
    assert line.words[line.chords[1].at :] == "borrowed van"


def test_a_chord_knows_the_line_that_it_is_written_on():
    assert [each.line for each in read(OVER_WORDS).chords[:6]] == [7, 7, 9, 9, 13, 13]


@pytest.mark.parametrize(
    ("typed", "chords"),
    [
        ("H  Fis  B  e\nwords", "B F# Bb Em"),
        ("Do  Sol7  Lam  Re/Fa#\nwords", "C G7 Am D/F#"),
        ("Key: G\n| 1 | 6m | 4 5 |", "G Em C D"),
        ("Tom: C\nC7M  G7+  Bº  A4\nwords", "Cmaj7 Gmaj7 Bdim Asus4"),
        ("(C)one and (G)two and (Am)three", "C G Am"),
        ("some words   C G\nA man came in\nmore words   F", "C G F"),
        ("Intro: C-G (Am) F x2", "C G Am F C G Am F"),
        ("|: C | G |1 Am :|2 F |", "C G Am C G F"),
        ("| C | % | G | Fine\n| Am | D.C. al Fine", "C C G Am C C G"),
        ("Flow: V1 C V1\n\nVerse 1:\n[C]one [G]two\n\nChorus:\n[F]three", "C G F C G"),
        ("{soc}\n[F]a [*soft]b\\\n[G]c\n{eoc}\n# [E]\n[C]d\n{sot}\n[D]\n{eot}\n{chorus}", "F G C F G"),
        ("{sog}\nA || C . | % . | %% . | . . | G~D . |.\n{eog}", "C C C C G D"),
    ],
)
def test_notations_and_signs(typed, chords):
    chart = read(typed)
    assert (names(chart.chords), chart.problems) == (chords, ())


def test_a_line_that_cannot_be_read_is_named_and_the_rest_is_used():
    chart = read("C  G7/xyz  Am\nwords\n[F]more [Hello]words")
    assert (names(chart.chords), [problem.line for problem in chart.problems]) == ("C Am F", [1, 3])


def test_ireal_has_its_endings_and_its_coda():
    music = "{*AT44C^7   |N1D-7 G7 }|N2F Q |G<D.C. al Coda>   ][QC   Z"
    chart = read("irealbook://" + quote(f"Tune=Nobody=Swing=C=n={music}"), "tune.irealb")
    assert (chart.title, names(chart.chords)) == ("Tune", "Cmaj7 Dm7 G7 Cmaj7 F G Cmaj7 F C")
    assert [each.beats for each in chart.chords[:3]] == [4, 2, 2]


def test_musicxml_zipped_or_not_has_a_verse_for_each_time_through():
    with zipfile.ZipFile(zipped := io.BytesIO(), "w") as archive:
        archive.writestr("META-INF/container.xml", '<container><rootfile full-path="a.xml"/></container>')
        archive.writestr("a.xml", SCORE)
    for chart in (read(SCORE, "a.musicxml"), read(zipped.getvalue(), "a.mxl")):
        assert (names(chart.chords), [each.beats for each in chart.chords]) == ("Bbmaj7 F/A Bbmaj7 F/A", [2, 1, 2, 1])
        assert [line.words.strip() for line in chart.parts[0].lines] == ["one", "two"]


@pytest.mark.parametrize(
    ("content", "name", "cause"),
    [
        ("C G x1000000", "a.txt", "limit is 99"),
        ("[Verse] x99\n" + "C G Am F x99\n" * 9, "a.txt", "over 5,000"),
        ("C G\n" * 300_000, "a.txt", "over the limit"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><score-partwise/>', "a.xml", "entities"),
        ("<html><pre>C G</pre>", "a.html", "paste its chart"),
        ("%PDF-1.4", "a.txt", "not plain text"),
    ],
    ids=range(6),
)
def test_what_is_past_a_limit_or_is_no_chart_is_refused(content, name, cause):
    with pytest.raises(LivechordsError, match=cause):
        read(content, name)


PIECES = "C|Am7|/|.|%|%%|x2|1.|[|]|{soc}|{eoc}|{sog}|{chorus}|Verse 1:|[A]|Order: A V1|Capo 3|(2/4)|Pickup|la la".split(
    "|"
)


@given(
    st.lists(st.lists(st.sampled_from([*PIECES, "|", "|:", ":|", "|2", "  "]), max_size=7).map(" ".join), max_size=12)
)
def test_any_jumble_gives_charts_whose_chords_are_on_its_lines(lines):
    for chart in charts_in("\n".join(lines).encode(), Path("a.txt")):
        assert all(1 <= each.line <= len(lines) for each in chart.chords)


@pytest.mark.parametrize("name", ["Cmadd9/G", "Emadd9", "Amadd11", "Cma7", "Gmaj7"])
def test_a_minor_chord_with_an_added_note_is_a_chord(name):
    for text in (f"[{name}]la [F]la", f"| {name} | F |", f"{name}   F\nla la la la la"):
        assert read(text).chords[0].chord == parse_chord(name)

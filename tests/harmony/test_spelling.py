import pytest
from hypothesis import given
from hypothesis import strategies as st

from livechords.decoding.keys import KeyTracker
from livechords.harmony.chord import Chord
from livechords.harmony.fingering import GUITAR, UKULELE, shapes
from livechords.harmony.key import Key
from livechords.harmony.parse import parse_chord
from livechords.harmony.spelling import NOTATIONS, Spelling
from livechords.live.outputs.terminal.big_type import big_lines
from tests.strategies import chords, keys


@pytest.mark.parametrize(
    ("key", "notation", "semitones", "played", "written"),
    [
        ("F", "letters", 0, "A# Gm7 C/E", "Bb Gm7 C/E"),
        ("F#", "letters", 0, "Bbm Bb Db7 Fdim", "A#m A# C#7 E#dim"),
        ("Gb", "letters", 0, "F# B D#m", "Gb Cb Ebm"),
        ("C", "letters", 0, "G# A# Dbdim7 D/Gb", "Ab Bb C#dim7 D/F#"),
        ("Eb", "letters", 2, "Eb Ab Cm7", "F Bb Dm7"),
        ("G", "nashville", 5, "G Em7 D7 F D/F# Cmaj7", "1 6m7 5(7) b7 5/7 4maj7"),
        ("Am", "roman", 0, "Am C Dm7 E7 Bm7b5 G#dim", "i bIII iv7 V7 ii7b5 viio"),
        ("D", "german", 0, "Bm Bb F#m Eb A/C#", "Hm B Fism Es A/Cis"),
        ("F", "solfege", 0, "F Bb Am7 C/G", "Fa Sib Lam7 Do/Sol"),
    ],
)
def test_names(key, notation, semitones, played, written):
    spelling = Spelling(notation, semitones)
    assert [spelling.name(parse_chord(name), Key.parse(key)) for name in played.split()] == written.split()


@pytest.mark.parametrize(("name", "notes"), [("Ebm7", "Eb Gb Bb Db"), ("Caug", "C E G#"), ("Bdim7", "B D F Ab")])
def test_notes_are_spelled_in_thirds(name, notes):
    assert Spelling().notes(parse_chord(name), Key.parse("Db" if name == "Ebm7" else "C")) == notes.split()


@given(
    chords,
    keys,
    st.sampled_from(NOTATIONS),
    st.integers(-24, 24),
    st.integers(1, 200),
    st.integers(1, 60),
    st.booleans(),
)
def test_every_name_can_be_drawn_in_any_window(chord, key, notation, semitones, columns, rows, half_blocks):
    name = Spelling(notation, semitones).name(chord, key)
    lines = big_lines(name, columns, rows, half_blocks)
    assert name.isascii()
    assert lines == [name] or (len(lines) <= rows and max(map(len, lines)) <= columns)


def followed_keys(names):
    tracker = KeyTracker()
    return [tracker.hear(parse_chord(name), 2.0 * at).name for at, name in enumerate(names.split())]


@pytest.mark.parametrize(
    ("names", "key"), [("F Bb C7 F Dm Gm C ", "F"), ("F# A#m B C# ", "F#"), ("Am Dm E7 Am ", "Am")]
)
def test_the_key_is_found_and_does_not_flap(names, key):
    assert set(followed_keys(names * 6)[4:]) == {key}


def test_the_key_follows_a_modulation():
    assert followed_keys("C F G C " * 6 + "E A B E " * 10)[-1] == "E"


@given(st.lists(chords, max_size=30))
def test_adding_a_seventh_never_changes_the_key(progression):
    tracker = KeyTracker()
    for at, chord in enumerate(each for each in progression if each.triad):
        key = tracker.hear(Chord.of(chord.root, chord.triad), float(at))
        assert tracker.hear(chord, at + 0.5) == key


@pytest.mark.parametrize(
    ("tuning", "fingerings"),
    [
        (GUITAR, "C=x32010 G=320003 D=xx0232 Am=x02210 E=022100 Em=022000 A7=x02020"),
        (UKULELE, "C=0003 F=2010 G=0232 Am=2000"),
    ],
)
def test_the_easiest_shape_is_the_one_that_beginners_learn(tuning, fingerings):
    for name, frets in (pair.split("=") for pair in fingerings.split()):
        assert "".join("x" if fret is None else str(fret) for fret in shapes(parse_chord(name), tuning)[0]) == frets


def test_the_next_songs_key_is_found_within_ten_seconds_of_a_gap():
    first = [(name, 2 * at) for at, name in enumerate(["A", "D", "E", "A"] * 25)]
    second = [(name, 206 + 2 * at) for at, name in enumerate(["Bb", "Eb", "F", "Bb"] * 4)]
    tracker = KeyTracker()
    keys = {start: tracker.hear(parse_chord(name), start).name for name, start in [*first, ("N", 200), *second]}
    assert {key for start, key in keys.items() if 20 < start < 200} == {"A"}
    assert {key for start, key in keys.items() if start >= 214} == {"Bb"}

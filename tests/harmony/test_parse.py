import tarfile

import mir_eval
import pytest
from hypothesis import given
from hypothesis import strategies as st

from livechords.harmony.chord import NO_CHORD, QUALITIES, UNKNOWN_CHORD
from livechords.harmony.parse import parse_chord
from livechords.harmony.spelling import NOTATIONS, Spelling
from tests.reference_data import reference_path
from tests.strategies import chords, keys


def assert_agrees_with_mir_eval(label):
    chord = parse_chord(label)
    for folded in (False, True):
        root, bitmap, bass = mir_eval.chord.encode(label, reduce_extended_chords=folded)
        notes = {interval % 12 for interval in chord.intervals if folded or interval < 12} | {chord.bass}
        assert (chord.root, notes, chord.bass) == (root, set(bitmap.nonzero()[0]), bass), label


@pytest.mark.parametrize(
    ("name", "label"),
    [
        pair.split("=")
        for pair in """
            Am7=A:min7 F#m=F#:min Bb/D=Bb:maj/3 C=C:maj CM7=C:maj7 Cmaj7=C:maj7 CΔ=C:maj7 C-7=C:min7
            Bm7b5=B:hdim7 Bø=B:hdim7 Bm7(b5)=B:hdim7 C°=C:dim Cdim7=C:dim7 C+=C:aug Dsus=D:sus4 Dsus2=D:sus2
            C6=C:maj6 Cm6=C:min6 G7sus4=G:sus4(b7) Cadd9=C:maj(9) C6/9=C:maj6(9) E7#9=E:7(#9) CmMaj7=C:minmaj7
            E5=E:5 B♭m=Bb:min Amin=A:min am=A:min Hm=B:min Am/G=A:min/b7 G13=G:13 Cmaj9=C:maj9 N.C.=N nc=N
            A:m7=A:min7
        """.split()
    ]
    + [("A minor", "A:min"), (" Db Major ", "C#:maj")],
)
def test_everyday_names(name, label):
    assert parse_chord(name) == parse_chord(label)


@pytest.mark.parametrize(
    "label", ["C", "Cb:min", "F##:7/b7", "A:(3,5)", "G:maj(*3,9)/5", "D:min11", "E:1/1", "B:13(#11)", "C:maj6/9", "C/3"]
)
def test_harte_syntax(label):
    assert_agrees_with_mir_eval(label)


def test_no_chord_and_unknown_differ():
    assert (parse_chord("N"), parse_chord("X")) == (NO_CHORD, UNKNOWN_CHORD)


@pytest.mark.parametrize(
    "text", ["", "Z", "a", "C:", "C:foo", "Chorus", "Bridge", "End", "C/", "C:maj(", "Cm77", "A" * 999]
)
def test_what_is_no_chord_is_refused(text):
    with pytest.raises(ValueError, match="is not a chord"):
        parse_chord(text)


@given(chords, keys)
def test_our_labels_and_names_read_back(chord, key):
    assert parse_chord(chord.label) == chord
    assert parse_chord(Spelling().name(chord, key)) == chord
    if chord:
        assert_agrees_with_mir_eval(chord.label)


@given(
    st.lists(st.sampled_from([*"ABCHb#:/(),*+-°mM0123456789 x", *QUALITIES, "sus", "add", "no"])).map("".join)
    | st.text()
)
def test_any_text_is_a_chord_or_a_value_error(text):
    try:
        chord = parse_chord(text)
    except ValueError:
        return
    assert parse_chord(chord.label) == chord


def test_every_billboard_label():
    with tarfile.open(reference_path("train/billboard-chords.tar.xz")) as archive:
        texts = [archive.extractfile(member).read().decode() for member in archive if member.name.endswith(".lab")]
    labels = {line.split()[2] for text in texts for line in text.splitlines() if line.strip()} - {"N", "X"}
    assert len(labels) > 900
    for label in labels:
        assert_agrees_with_mir_eval(label)


@pytest.mark.parametrize("notation", NOTATIONS)
@given(chords, keys.filter(bool))
def test_names_read_back_in_every_notation(notation, chord, key):
    assert parse_chord(Spelling(notation).name(chord, key), notation, key) == chord


@pytest.mark.parametrize(
    ("name", "label"),
    [("Fis", "F#:maj"), ("Sol7", "G:7"), ("Mim7", "E:min7"), ("Am(add9)", "A:min(9)"), ("Cmadd9", "C:min(9)"),
     ("C7M", "C:maj7"), ("F#h", "F#:hdim7"), ("C sharp minor", "C#:min"), ("B flat", "Bb:maj"), ("a-Moll", "A:min")],
)  # fmt: skip
def test_names_from_other_lands_and_in_words(name, label):
    assert parse_chord(name) == parse_chord(label)

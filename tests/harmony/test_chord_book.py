import pytest

from livechords.harmony.chord import QUALITIES, Chord
from livechords.harmony.chord_book import barre, book_shape, easiest_capo
from livechords.harmony.fingering import GUITAR, UKULELE
from livechords.harmony.parse import parse_chord
from livechords.harmony.spelling import Spelling
from livechords.web.viewer import Viewer


def frets(name, tuning=GUITAR):
    return "".join("x" if fret is None else str(fret) for fret in book_shape(parse_chord(name), tuning))


def test_guitar_shapes_are_the_ones_that_guitarists_play():
    wanted = {"Bb": "x13331", "Bm": "x24432", "Cm": "x35543", "Gm7": "353333", "C7": "x32310", "F": "133211"}
    wanted |= {"E": "022100", "Am": "x02210", "F#m": "244222", "D/F#": "200232", "G5": "355xxx"}
    assert {name: frets(name) for name in wanted} == wanted


def test_ukulele_shapes():
    wanted = {"C": "0003", "Bb": "3211", "E7": "1202", "Bm": "4222"}
    assert {name: frets(name, UKULELE) for name in wanted} == wanted


@pytest.mark.parametrize(("name", "wanted"), [("F", (1, 0)), ("Bm", (2, 1)), ("D", None), ("G", None), ("A", None)])
def test_barres(name, wanted):
    assert barre(book_shape(parse_chord(name), GUITAR)) == wanted


@pytest.mark.parametrize("tuning", [GUITAR, UKULELE])
@pytest.mark.parametrize("quality", QUALITIES)
def test_every_shape_sounds_its_chord_within_a_hands_reach(tuning, quality):
    for chord in (Chord.of(root, quality) for root in range(12)):
        shape = book_shape(chord, tuning)
        notes = [(low + fret) % 12 for low, fret in zip(tuning, shape, strict=True) if fret is not None]
        assert set(chord.pitch_classes) - {(chord.root + 7) % 12} <= set(notes) <= set(chord.pitch_classes)
        assert tuning == UKULELE or notes[0] == chord.root
        stopped = [fret for fret in shape if fret] or [0]
        assert max(stopped) - min(stopped) <= 3


def test_the_piano_and_the_notes_show_a_slash_bass():
    shown = Viewer(Spelling(), "piano").chord(parse_chord("C/Bb"), None)
    assert (shown["notes"], shown["diagram"]) == (["Bb", "C", "E", "G"], {"keys": [10, 12, 16, 19], "bass": 10})


@pytest.mark.parametrize(("names", "fret"), [("G C D Em", 0), ("Ab Db Eb Fm", 1), ("Bb Eb F Gm", 3), ("E A B7", 0)])
def test_the_easiest_capo(names, fret):
    assert easiest_capo(dict.fromkeys(map(parse_chord, names.split()), 1.0)) == fret

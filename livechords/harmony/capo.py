"""Choosing the fret at which a capo makes a song easiest to play."""

from collections.abc import Mapping

from livechords.harmony.chord import Chord
from livechords.harmony.chord_book import barre, book_shape
from livechords.harmony.fingering import GUITAR

HIGHEST_FRET = 7
# As shares of the effort of a barre chord.
CLOSED_SHAPE = 0.6
CAPO = 0.06
EACH_FRET = 0.015


def easiest_capo(seconds: Mapping[Chord, float]) -> int:
    """From how long each chord is played. 0 is no capo."""
    total = sum(seconds.values()) or 1.0

    def effort(fret: int) -> float:
        shapes = sum(length * _effort(chord.transposed(-fret)) for chord, length in seconds.items())
        return shapes / total + (CAPO + EACH_FRET * fret if fret else 0.0)

    return min(range(HIGHEST_FRET + 1), key=effort)


def _effort(chord: Chord) -> float:
    shape = book_shape(chord, GUITAR)
    if shape is None or barre(shape):
        return 1.0
    return 0.0 if 0 in shape else CLOSED_SHAPE

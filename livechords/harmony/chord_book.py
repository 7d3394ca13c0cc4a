"""The shape that a chord book gives for a chord, on guitar and on ukulele."""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from itertools import product

from livechords.harmony.chord import Chord
from livechords.harmony.fingering import GUITAR, UKULELE, Shape, shapes
from livechords.harmony.parse import parse_chord

_OPEN_GUITAR = """
    C=x32010 C7=x32310 Cmaj7=x32000 C6=x32210 Csus2=x30013 Csus4=x33011 Caug=x32110 Cadd9=x32030
    D=xx0232 Dm=xx0231 D7=xx0212 Dm7=xx0211 Dmaj7=xx0222 D6=xx0202 Dm6=xx0201 Dsus2=xx0230 Dsus4=xx0233 Daug=xx0332
    D5=xx023x Emaj7=021100 E6=022120 Em6=022020 Esus2=024400 Eaug=032110 Fmaj7=xx3210 Fsus2=xx3011 Fadd9=xx3213
    G=320003 G7=320001 Gmaj7=320002 G6=320000 Gsus2=300033 Gsus4=330013 Gaug=321003
    Am6=x02212 Aaug=x03221 Adim7=x01212 B7=x21202
    C/E=032010 C/G=332010 C/B=x22010 D/F#=200232 D/A=x00232 D/C=x30232 Dm/F=xx3231 Dm/A=x00231 Dm/C=x30231
    D7/F#=200212 E/G#=4x2100 E/B=x22100 Em/G=322000 Em/B=x22000 Em/D=xx0000 F/A=x03211 F/C=x33211
    G/B=x20003 G/D=xx0003 G/F=1x0003 G7/B=x20001 A/C#=x42220 A/E=002220 A/G=3x2220
    Am/C=x32210 Am/E=002210 Am/G=302210 Bm/A=x04432 Bm/D=xx0432 Bm/F#=224432
"""
_MOVABLE_GUITAR = """
    A=577655 Am=577555 A7=575655 Am7=575555 Amaj7=5x665x Asus4=577755 A6=5x465x Am6=5x455x Am7b5=5x554x A5=577xxx
    A7sus4=575755 A13=5x567x
    D=x57775 Dm=x57765 D7=x57575 Dm7=x57565 Dmaj7=x57675 Dsus4=x57785 Dsus2=x57755 D6=x57777 Dm6=x5x465 D5=x577xx
    Dm7b5=x5656x Ddim=x5676x Ddim7=x5646x Daug=x5433x D7sus4=x57585 D9=x54555 Dm9=x5355x Dmaj9=x5465x D7#9=x5456x
    Gdim=xx5686 Gdim7=xx5656 Gm7b5=xx5666 Gaug=xx5443 Gsus2=xx5785
"""
"""Each with its root at the fifth fret."""
_UKULELE = """
    C=0003 Db=1114 D=2220 Eb=0331 E=4442 F=2010 Gb=3121 G=0232 Ab=5343 A=2100 Bb=3211 B=4322
    Cm=0333 C#m=1104 Dm=2210 Ebm=3321 Em=0432 Fm=1013 F#m=2120 Gm=0231 G#m=4342 Am=2000 Bbm=3111 Bm=4222
    C7=0001 Db7=1112 D7=2223 Eb7=3334 E7=1202 F7=2313 F#7=3424 G7=0212 Ab7=1323 A7=0100 Bb7=1211 B7=2322
    Cm7=3333 C#m7=4444 Dm7=2213 Ebm7=3324 Em7=0202 Fm7=1313 F#m7=2424 Gm7=0211 G#m7=1322 Am7=0000 Bbm7=1111 Bm7=2222
    Cmaj7=0002 Dbmaj7=1113 Dmaj7=2224 Ebmaj7=3335 Emaj7=1302 Fmaj7=2413 Gbmaj7=3524 Gmaj7=0222 Abmaj7=1333 Amaj7=1100
    Bbmaj7=3210 Bmaj7=4321
    C5=0033 Db5=1144 D5=22xx Eb5=33xx E5=44xx F5=x013 Gb5=x124 G5=023x Ab5=134x A5=2400 Bb5=3x11 B5=4x22
"""
WIDEST_STRETCH = 3


@lru_cache
def _table(text: str) -> list[tuple[Chord, Shape]]:
    entries = (entry.split("=") for entry in text.split())
    return [(parse_chord(name), tuple(None if fret == "x" else int(fret) for fret in frets)) for name, frets in entries]


@lru_cache(maxsize=1024)
def book_shape(chord: Chord, tuning: tuple[int, ...]) -> Shape | None:
    """None if no hand can hold the chord."""
    return _guitar_shape(chord) if tuning == GUITAR else _ukulele_shape(replace(chord, bass=0))


def barre(shape: Shape) -> tuple[int, int] | None:
    """The fret that the first finger lies across, and the string from which it reaches to the top one."""
    stopped = [fret for fret in shape if fret]
    if len(stopped) < 3:
        return None
    fret = min(stopped)
    first = shape.index(fret)
    covered = shape[first:]
    on_every_string = len(stopped) == len(shape) and covered.count(fret) > 2
    is_needed = len(stopped) > 4 or on_every_string or (len(stopped) == 4 and covered[-1] == fret) or covered == (1, 1)
    return (fret, first) if is_needed and covered.count(fret) > 1 and all(covered) else None


def _guitar_shape(chord: Chord) -> Shape | None:
    known = dict(_table(_OPEN_GUITAR))
    if chord in known:
        return known[chord]
    moved = []
    for model, shape in _table(_MOVABLE_GUITAR):
        if model and model.transposed(chord.root - model.root) == chord:
            moved.append(_lowest_position(shape, chord.root - model.root))
    if moved:
        return min(moved, key=lambda shape: next(fret for fret in shape if fret is not None))
    found = shapes(chord, GUITAR)
    if found:
        return found[0]
    return _guitar_shape(replace(chord, bass=0)) if chord.bass else None


def _lowest_position(shape: Shape, semitones: int) -> Shape:
    lowest = min(fret for fret in shape if fret is not None)
    move = (lowest + semitones) % 12 - lowest
    return tuple(None if fret is None else fret + move for fret in shape)


def _ukulele_shape(chord: Chord) -> Shape | None:
    """For the rarer chords, books give whatever holds all the notes nearest the nut."""
    known = dict(_table(_UKULELE))
    if chord in known:
        return known[chord]
    wanted = set(chord.pitch_classes)
    options = [[fret for fret in range(10) if (low + fret) % 12 in wanted] for low in UKULELE]
    playable = []
    for frets in product(*options):
        stopped = [fret for fret in frets if fret] or [0]
        notes = {(low + fret) % 12 for low, fret in zip(UKULELE, frets, strict=True)}
        if notes == wanted and max(stopped) - min(stopped) <= WIDEST_STRETCH:
            playable.append(frets)
    if playable:
        return min(playable, key=lambda frets: (max(frets), sum(frets)))
    return next(iter(shapes(chord, UKULELE)), None)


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

"""Finding the shapes in which a hand can hold a chord on a fretboard."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import product

from livechords.harmony.chord import Chord

GUITAR = (40, 45, 50, 55, 59, 64)
UKULELE = (67, 60, 64, 69)
HIGHEST_POSITION = 9

Shape = tuple[int | None, ...]
"""The fret of each string in the order of the tuning: 0 if open, None if not played."""


@lru_cache(maxsize=4096)
def shapes(chord: Chord, tuning: tuple[int, ...]) -> list[Shape]:
    """Playable shapes, the easiest first. A guitar's lowest note is the chord's bass; a ukulele has no bass."""
    needed = _needed_notes(chord)
    efforts: dict[Shape, float] = {}
    for shape in _candidates(chord, tuning):
        notes = [(low + fret) % 12 for low, fret in zip(tuning, shape, strict=True) if fret is not None]
        effort = _effort(shape) if len(notes) >= 4 and needed.issubset(notes) else None
        if effort is not None:
            efforts[shape] = effort + 1.5 * len(set(chord.pitch_classes).difference(notes))
    return sorted(efforts, key=efforts.__getitem__)


def _needed_notes(chord: Chord) -> set[int]:
    """A crowded chord gives up its fifth, then its eleventh and ninth, then its root."""
    needed = set(chord.pitch_classes)
    for interval, room in ((7, 3), (17, 4), (14, 4), (0, 4)):
        if interval in chord.intervals and len(needed) > room:
            needed.discard((chord.root + interval) % 12)
    return needed


def _candidates(chord: Chord, tuning: tuple[int, ...]) -> Iterator[Shape]:
    """Every way to sound only the chord's notes within four frets."""
    has_bass = list(tuning) == sorted(tuning)
    allowed = {*chord.pitch_classes, chord.bass_pitch_class} if has_bass else set(chord.pitch_classes)
    for position, skipped in product(range(1, HIGHEST_POSITION + 1), range(3 if has_bass else 1)):
        frets = (0, *range(position, position + 4))
        options: list[list[int | None]] = []
        for low in tuning[skipped:]:
            wanted = {chord.bass_pitch_class} if has_bass and not options else allowed
            options.append([fret for fret in frets if (low + fret) % 12 in wanted])
        if has_bass:
            options[-1].append(None)
        if has_bass and not skipped:
            options[1].append(None)
        for played in product(*options):
            yield (None,) * skipped + played


def _effort(shape: Shape) -> float | None:
    """None if it takes more than four fingers."""
    stopped = [fret for fret in shape if fret]
    if not stopped:
        return 0.0
    lowest = min(stopped)
    stretch = max(stopped) - lowest
    fingers = len(stopped)
    if 0 not in shape[shape.index(lowest) :]:
        fingers -= stopped.count(lowest) - 1  # one finger can lie across them
    if fingers > 4:
        return None
    sounding = [string for string, fret in enumerate(shape) if fret is not None]
    damped_inside = len(shape) - sounding[0] - len(sounding)
    open_far_up = 0 in shape and max(stopped) > 4
    return (
        0.6 * max(stopped)
        + 0.3 * fingers
        + 0.25 * stretch**2
        + 2.0 * damped_inside
        + 0.7 * sounding[0]
        + 3 * open_far_up
    )

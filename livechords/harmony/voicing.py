"""Which MIDI notes stand for a chord."""

from livechords.harmony.chord import Chord

VOICINGS = ("root", "smooth", "bass")


def bass_note(chord: Chord, octave: int) -> int:
    """In the octave below the chord's. Middle C, note 60, begins octave 4."""
    return 12 * octave + chord.bass_pitch_class


def root_position(chord: Chord, octave: int) -> tuple[int, ...]:
    return tuple(12 * (octave + 1) + chord.root + interval for interval in sorted(chord.intervals))


def nearest_inversion(chord: Chord, octave: int, previous: tuple[int, ...]) -> tuple[int, ...]:
    """The close voicing that moves least from `previous`, without wandering out of the octave's neighbourhood."""
    if not previous:
        return root_position(chord, octave)
    low_c = 12 * (octave + 1)
    inversions = []
    for lowest in range(low_c, low_c + 12):
        inversions.append(tuple(sorted(lowest + (tone - lowest) % 12 for tone in chord.pitch_classes)))
    return min(inversions, key=lambda notes: _distance(notes, previous) + _distance(previous, notes))


def _distance(notes: tuple[int, ...], others: tuple[int, ...]) -> int:
    """From each of `notes` to the nearest of `others`."""
    return sum(min(abs(note - other) for other in others) for note in notes)

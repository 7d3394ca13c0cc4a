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
    c = 12 * (octave + 1)
    inversions = [
        tuple(sorted(lowest + (tone - lowest) % 12 for tone in chord.pitch_classes)) for lowest in range(c, c + 12)
    ]

    def movement(notes: tuple[int, ...]) -> int:
        pairs = ((notes, previous), (previous, notes))
        return sum(min(abs(note - other) for other in others) for these, others in pairs for note in these)

    return min(inversions, key=movement)

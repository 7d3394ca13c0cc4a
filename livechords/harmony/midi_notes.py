"""Chords as MIDI messages: which notes to play, and what to send as one chord follows another."""

from dataclasses import dataclass

from livechords.harmony.chord import NO_CHORD, Chord

VOICINGS = ("root", "smooth", "bass")

NOTE_OFF = 0x80
NOTE_ON = 0x90
START = 0xFA
CONTINUE = 0xFB
STOP = 0xFC
HIGHEST_NOTE = 127
Message = tuple[int, ...]

# Yamaha's Chord Control: the accidental in the high nibble (2 flat, 3 natural, 4 sharp), and C = 1 in the low.
_YAMAHA_ROOTS = (0x31, 0x41, 0x32, 0x23, 0x33, 0x34, 0x44, 0x35, 0x26, 0x36, 0x27, 0x37)
_YAMAHA_TYPES = {
    **{"maj": 0x00, "maj6": 0x01, "maj7": 0x02, "aug": 0x07, "min": 0x08, "min6": 0x09, "min7": 0x0A, "hdim7": 0x0B},
    **{"dim": 0x11, "dim7": 0x12, "7": 0x13, "sus4": 0x20, "sus2": 0x21, "5": 0x1F, "N": 0x22},
}
_YAMAHA_NONE = 0x7F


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


@dataclass(frozen=True)
class MidiStyle:
    channel: int = 1
    octave: int = 4
    velocity: int = 90
    voicing: str = "root"
    bass_channel: int | None = None
    restrike: bool = False
    """Strike the notes that two chords share again, rather than hold them."""
    sysex: bool = False


def yamaha_sysex(chord: Chord) -> Message:
    bass = _YAMAHA_ROOTS[chord.bass_pitch_class] if chord.bass else _YAMAHA_NONE
    root = _YAMAHA_ROOTS[max(chord.root, 0)]
    quality = chord.quality if chord.quality in _YAMAHA_TYPES else chord.triad or "5"
    return (0xF0, 0x43, 0x7E, 0x02, root, _YAMAHA_TYPES[quality], bass, _YAMAHA_NONE, 0xF7)


class Keyboard:
    """Remembers which notes are down."""

    def __init__(self, style: MidiStyle) -> None:
        self._style = style
        self._chord = NO_CHORD
        self._voicing: tuple[int, ...] = ()
        self._down: list[tuple[int, int]] = []

    def play(self, chord: Chord) -> list[Message]:
        """NO_CHORD releases everything. New notes go down before old ones come up: a gap would stop a harmoniser."""
        if chord == self._chord:
            return []
        style = self._style
        wanted = self._notes(chord)
        messages: list[Message] = [yamaha_sysex(chord)] if style.sysex else []
        messages += [self._on(key) for key in wanted if key not in self._down]
        if style.restrike and not chord.shares_triad(self._chord):
            for key in self._down:
                if key in wanted:
                    messages += [self._off(key), self._on(key)]
        messages += [self._off(key) for key in self._down if key not in wanted]
        self._chord = chord
        self._down = wanted
        return messages

    def _on(self, key: tuple[int, int]) -> Message:
        channel, note = key
        return NOTE_ON | channel, note, self._style.velocity

    def _off(self, key: tuple[int, int]) -> Message:
        channel, note = key
        return NOTE_OFF | channel, note, 0

    def _notes(self, chord: Chord) -> list[tuple[int, int]]:
        """Each with its channel, counted from 0."""
        style = self._style
        if not chord:
            return []
        if style.voicing == "smooth":
            self._voicing = nearest_inversion(chord, style.octave, self._voicing)
        elif style.voicing == "root":
            self._voicing = root_position(chord, style.octave)
        notes = [(style.channel - 1, note) for note in self._voicing if note <= HIGHEST_NOTE]
        if style.bass_channel or style.voicing == "bass" or chord.bass:
            notes.insert(0, ((style.bass_channel or style.channel) - 1, bass_note(chord, style.octave)))
        return notes

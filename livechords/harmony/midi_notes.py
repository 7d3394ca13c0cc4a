"""The MIDI messages that take a receiver from one chord to the next."""

from dataclasses import dataclass

from livechords.harmony.chord import NO_CHORD, Chord
from livechords.harmony.voicing import bass_note, nearest_inversion, root_position

NOTE_OFF, NOTE_ON = 0x80, 0x90
Message = tuple[int, ...]

# Yamaha's Chord Control: the accidental in the high nibble (2 flat, 3 natural, 4 sharp), and C = 1 in the low.
_YAMAHA_ROOTS = (0x31, 0x41, 0x32, 0x23, 0x33, 0x34, 0x44, 0x35, 0x26, 0x36, 0x27, 0x37)
_YAMAHA_TYPES = {
    **{"maj": 0x00, "maj6": 0x01, "maj7": 0x02, "aug": 0x07, "min": 0x08, "min6": 0x09, "min7": 0x0A, "hdim7": 0x0B},
    **{"dim": 0x11, "dim7": 0x12, "7": 0x13, "sus4": 0x20, "sus2": 0x21, "N": 0x22},
}
_YAMAHA_NONE = 0x7F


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
    return (0xF0, 0x43, 0x7E, 0x02, root, _YAMAHA_TYPES[chord.quality], bass, _YAMAHA_NONE, 0xF7)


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
        style, wanted = self._style, self._notes(chord)
        again = style.restrike and not chord.shares_triad(self._chord)
        messages: list[Message] = [yamaha_sysex(chord)] if style.sysex else []
        messages += [
            (NOTE_ON | channel, note, style.velocity) for channel, note in wanted if (channel, note) not in self._down
        ]
        for channel, note in self._down:
            if again and (channel, note) in wanted:
                messages += [(NOTE_OFF | channel, note, 0), (NOTE_ON | channel, note, style.velocity)]
        messages += [(NOTE_OFF | channel, note, 0) for channel, note in self._down if (channel, note) not in wanted]
        self._chord, self._down = chord, wanted
        return messages

    def _notes(self, chord: Chord) -> list[tuple[int, int]]:
        style = self._style
        if not chord:
            return []
        if style.voicing == "smooth":
            self._voicing = nearest_inversion(chord, style.octave, self._voicing)
        elif style.voicing == "root":
            self._voicing = root_position(chord, style.octave)
        has_bass = style.bass_channel or style.voicing == "bass" or chord.bass
        bass = [((style.bass_channel or style.channel) - 1, bass_note(chord, style.octave))] if has_bass else []
        return bass + [(style.channel - 1, note) for note in self._voicing]

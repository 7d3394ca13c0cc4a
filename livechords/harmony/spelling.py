"""Writing a chord the way a musician reads it: spelled by the key, transposed, in their own notation."""

from dataclasses import dataclass, replace

from livechords.harmony.chord import Chord
from livechords.harmony.key import LETTERS_BY_FIFTHS, Key, fifths_from, letter_name
from livechords.harmony.qualities import suffix_of

NOTATIONS = ("letters", "nashville", "roman", "german", "solfege")
NO_CHORD_NAME = "N.C."

_SOLFEGE = {"C": "Do", "D": "Re", "E": "Mi", "F": "Fa", "G": "Sol", "A": "La", "B": "Si"}
_GERMAN = {"B": "H", "Bb": "B", "B#": "His", "Eb": "Es", "Ab": "As"}
_NUMERALS = ("I", "II", "III", "IV", "V", "VI", "VII")
_ROMAN_SUFFIXES = {"min6": "add6", "maj6": "add6", "hdim7": "7b5", "dim": "o", "dim7": "o7", "aug": "+"}
_INTERVAL_FIFTHS = {13: -5, 15: 9, 18: 6, 20: -4}
"""Of a b9, a #9, a #11 and a b13, which must not be spelled as the notes that they sound like."""


@dataclass(frozen=True)
class Spelling:
    """How one reader wants chords written.

    `semitones` is for a transposing instrument, and moves the key too. A `capo` changes only the shapes.
    """

    notation: str = "letters"
    semitones: int = 0
    capo: int = 0

    @property
    def shift(self) -> int:
        """From the chord that sounds to the one that is written."""
        return self.semitones - self.capo

    def name(self, chord: Chord, key: Key | None) -> str:
        return "".join(self.name_parts(chord, key))

    def name_parts(self, chord: Chord, key: Key | None) -> tuple[str, str, str]:
        """The root, the suffix, and any slash with its bass."""
        if not chord:
            return NO_CHORD_NAME, "", ""
        chord = chord.transposed(self.shift)
        key = key and key.transposed(self.shift)
        root = root_fifths(chord, key)
        bass = tone_fifths(chord, root, chord.bass)
        if key and self.notation in ("nashville", "roman"):
            number, suffix = self._numbered(chord, root - key.fifths)
            return number, suffix, "/{}{}".format(*_degree(bass - key.fifths)) if chord.bass else ""
        return self._note(root, key), suffix_of(chord), f"/{self._note(bass, key)}" if chord.bass else ""

    def notes(self, chord: Chord, key: Key | None) -> list[str]:
        """From the root upwards, or from the bass if that is another note."""
        chord = chord.transposed(self.shift)
        root = root_fifths(chord, key and key.transposed(self.shift))
        intervals = sorted(chord.intervals)
        if chord.bass:
            intervals = [chord.bass, *(interval for interval in intervals if interval != chord.bass)]
        return [self._note_name(readable(tone_fifths(chord, root, interval), True)) for interval in intervals]

    def key_name(self, key: Key | None) -> str:
        """Of the chords as they are written."""
        return self._key_name(key and key.transposed(self.shift))

    def sounding_key_name(self, key: Key | None) -> str:
        return self._key_name(key and key.transposed(self.semitones))

    def _key_name(self, key: Key | None) -> str:
        if key is None:
            return ""
        return f"{self._note(key.fifths, key)} {'minor' if key.minor else 'major'}"

    def _numbered(self, chord: Chord, fifths_above_tonic: int) -> tuple[str, str]:
        accidental, degree = _degree(fifths_above_tonic)
        suffix = suffix_of(chord)
        if self.notation == "nashville":
            digits = suffix[: len(suffix) - len(suffix.lstrip("0123456789"))]
            return f"{accidental}{degree}", f"({digits}){suffix[len(digits) :]}" if digits else suffix
        numeral = _NUMERALS[degree - 1]
        is_minor = suffix.startswith("m") and not suffix.startswith("maj")
        if is_minor or suffix.startswith("dim"):
            numeral = numeral.lower()
        return accidental + numeral, _ROMAN_SUFFIXES.get(chord.quality, suffix[1:] if is_minor else suffix)

    def _note(self, fifths: int, key: Key | None) -> str:
        return self._note_name(readable(fifths, key is not None and key.holds(fifths)))

    def _note_name(self, fifths: int) -> str:
        name = letter_name(fifths)
        if self.notation == "german":
            return _GERMAN.get(name) or name.replace("#", "is").replace("b", "es")
        if self.notation == "solfege":
            return _SOLFEGE[name[0]] + name[1:]
        return name


def readable(fifths: int, strict: bool) -> int:
    """Nobody wants to read Cb or E# on a stage, unless the spelling must be `strict`, and never a double flat."""
    flattest, sharpest = (-8, 12) if strict else (-6, 10)
    if fifths < flattest:
        return fifths + 12
    return fifths - 12 if fifths > sharpest else fifths


def root_fifths(chord: Chord, key: Key | None) -> int:
    """Outside the key, major chords are borrowed from the flat side; minor and diminished ones lead from the sharp."""
    if chord.fifths is not None:
        return chord.fifths
    flattest = -4 if key and key.minor else -5
    if chord.triad in ("min", "dim"):
        flattest = -2
    return fifths_from(chord.root, (key.signature if key else 0) + flattest)


def tone_fifths(chord: Chord, root: int, interval: int) -> int:
    flattest = {"dim": -9, "aug": -3}.get(chord.triad or "", -6)
    return root + _INTERVAL_FIFTHS.get(interval, fifths_from(interval, flattest))


def spelled(chord: Chord, name: str) -> Chord:
    """It keeps the spelling of the letter and the accidental that `name` begins with."""
    accidental = {"#": 7, "♯": 7, "b": -7, "♭": -7}.get(name[1:2], 0)
    fifths = LETTERS_BY_FIFTHS.find(name[0]) - 1 + accidental
    return replace(chord, fifths=fifths) if fifths * 7 % 12 == chord.root else chord


def with_signs(name: str) -> str:
    """With real flats and sharps. No name of ours has a b or a # that is anything else."""
    return name.replace("b", "♭").replace("#", "♯")


def _degree(fifths_above_tonic: int) -> tuple[str, int]:
    """As a step of the tonic's major scale: an accidental, and a number."""
    if not -6 <= fifths_above_tonic <= 10:
        fifths_above_tonic = fifths_from(fifths_above_tonic * 7, -5)
    name = letter_name(fifths_above_tonic)
    return name[1:], "CDEFGAB".index(name[0]) + 1

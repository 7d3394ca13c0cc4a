"""Writing a chord the way a musician reads it: spelled by the key, transposed, in their own notation."""

from dataclasses import dataclass

from livechords.harmony.chord import QUALITIES, Chord
from livechords.harmony.key import Key, fifths_from, letter_name

NOTATIONS = ("letters", "nashville", "roman", "german", "solfege")
NO_CHORD_NAME = "N.C."

_SOLFEGE = {"C": "Do", "D": "Re", "E": "Mi", "F": "Fa", "G": "Sol", "A": "La", "B": "Si"}
_GERMAN = {"B": "H", "Bb": "B", "B#": "His", "Eb": "Es", "Ab": "As"}
_NUMERALS = ("I", "II", "III", "IV", "V", "VI", "VII")
_ROMAN_SUFFIXES = {
    "min": "",
    "min7": "7",
    "min6": "add6",
    "maj6": "add6",
    "hdim7": "7b5",
    "dim": "o",
    "dim7": "o7",
    "aug": "+",
}


@dataclass(frozen=True)
class Spelling:
    """How one reader wants chords written."""

    notation: str = "letters"
    semitones: int = 0

    def name(self, chord: Chord, key: Key | None) -> str:
        if not chord:
            return NO_CHORD_NAME
        chord, key = self._moved(chord, key)
        root, suffix = _root_fifths(chord, key), QUALITIES[chord.quality][1]
        bass = _tone_fifths(chord, root, chord.bass)
        if key and self.notation in ("nashville", "roman"):
            accidental, degree = _degree(root - key.fifths)
            if self.notation == "nashville":
                body = f"{degree}({suffix})" if suffix.isdigit() else f"{degree}{suffix}"
            else:
                numeral = _NUMERALS[degree - 1].lower() if chord.triad in ("min", "dim") else _NUMERALS[degree - 1]
                body = numeral + _ROMAN_SUFFIXES.get(chord.quality, suffix)
            return accidental + body + ("/{}{}".format(*_degree(bass - key.fifths)) if chord.bass else "")
        return self._note(root, key) + suffix + (f"/{self._note(bass, key)}" if chord.bass else "")

    def notes(self, chord: Chord, key: Key | None) -> list[str]:
        chord, key = self._moved(chord, key)
        root = _root_fifths(chord, key)
        return [self._note(_tone_fifths(chord, root, interval), None, True) for interval in sorted(chord.intervals)]

    def key_name(self, key: Key | None) -> str:
        if key is None:
            return ""
        key = key.transposed(self.semitones)
        return f"{self._note(key.fifths, key)} {'minor' if key.minor else 'major'}"

    def _moved(self, chord: Chord, key: Key | None) -> tuple[Chord, Key | None]:
        return chord.transposed(self.semitones), key and key.transposed(self.semitones)

    def _note(self, fifths: int, key: Key | None, strict: bool = False) -> str:
        # Nobody wants to read Cb or E# on a stage, unless the key has them, and never a double flat.
        in_key = strict or (key is not None and -1 <= fifths - key.signature <= 5)
        lowest, highest = (-8, 12) if in_key else (-6, 10)
        name = letter_name(fifths + 12 * (fifths < lowest) - 12 * (fifths > highest))
        if self.notation == "german":
            return _GERMAN.get(name) or name.replace("#", "is").replace("b", "es")
        return _SOLFEGE[name[0]] + name[1:] if self.notation == "solfege" else name


def _root_fifths(chord: Chord, key: Key | None) -> int:
    """Outside the key, major chords are borrowed from the flat side; minor and diminished ones lead from the sharp."""
    flattest = -2 if chord.triad in ("min", "dim") else -4 if key and key.minor else -5
    return fifths_from(chord.root, (key.signature if key else 0) + flattest)


def _tone_fifths(chord: Chord, root_fifths: int, interval: int) -> int:
    return root_fifths + fifths_from(interval, {"dim": -9, "aug": -3}.get(chord.triad or "", -6))


def _degree(fifths_above_tonic: int) -> tuple[str, int]:
    """As a step of the tonic's major scale."""
    name = letter_name(
        fifths_above_tonic if -6 <= fifths_above_tonic <= 10 else fifths_from(fifths_above_tonic * 7, -5)
    )
    return name[1:], "CDEFGAB".index(name[0]) + 1

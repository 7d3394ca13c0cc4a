"""A key as a value."""

import re
from dataclasses import dataclass

LETTERS_BY_FIFTHS = "FCGDAEB"


def letter_name(fifths: int) -> str:
    """The note that many fifths above C: 1 is G, -2 is Bb, 6 is F#."""
    sharps, letter = divmod(fifths + 1, 7)
    return LETTERS_BY_FIFTHS[letter] + "#" * sharps + "b" * -sharps


def fifths_from(pitch_class: int, flattest: int) -> int:
    """Of a pitch class's places on the line of fifths, the first from `flattest` upwards."""
    return flattest + (pitch_class * 7 - flattest) % 12


@dataclass(frozen=True)
class Key:
    fifths: int
    """The tonic's place on the line of fifths, which tells F# from Gb."""
    minor: bool = False

    @classmethod
    def on(cls, tonic: int, minor: bool) -> "Key":
        """With the spelling that needs the fewest sharps or flats."""
        return cls(fifths_from(tonic, -3 if minor else -5), minor)

    @classmethod
    def parse(cls, text: str) -> "Key":
        name = text.strip().replace("♭", "b").replace("♯", "#")
        match = re.fullmatch(r"([A-Ga-g])([#b]?)[ :]*(?:(m|(?i:min|minor))|(?i:maj|major))?", name)
        if not match:
            raise ValueError(f"{text!r:.40} is not a key; write it like G, Bb or F#m")
        letter, accidental, minor = match.groups()
        natural = LETTERS_BY_FIFTHS.index(letter.upper()) - 1
        key = cls(natural + {"#": 7, "b": -7, "": 0}[accidental], bool(minor))
        return key if abs(key.signature) <= 7 else cls.on(key.tonic, key.minor)

    @property
    def tonic(self) -> int:
        return self.fifths * 7 % 12

    @property
    def signature(self) -> int:
        """Sharps, or flats if negative."""
        return self.fifths - 3 * self.minor

    @property
    def name(self) -> str:
        return letter_name(self.fifths) + "m" * self.minor

    def holds(self, fifths: int) -> bool:
        """Whether its scale has the note at this place on the line of fifths."""
        return -1 <= fifths - self.signature <= 5

    def transposed(self, semitones: int) -> "Key":
        return Key.on(self.tonic + semitones, self.minor) if semitones % 12 else self

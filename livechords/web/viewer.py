"""How one viewer of a page wants chords written and drawn."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

from livechords.harmony.chord import Chord
from livechords.harmony.chord_book import barre, book_shape
from livechords.harmony.fingering import GUITAR, UKULELE
from livechords.harmony.key import Key
from livechords.harmony.spelling import NOTATIONS, Spelling

TUNINGS = {"guitar": GUITAR, "ukulele": UKULELE}
DIAGRAMS = ("piano", *TUNINGS, "none")
VIEWS = ("chart", "words", "chord", "line")


@dataclass(frozen=True)
class Viewer:
    spelling: Spelling
    diagram: str

    @classmethod
    def from_query(cls, query: Mapping[str, str], default: Spelling) -> "Viewer":
        """Raises ValueError, with a message for the viewer."""
        notation = _choice(query, "notation", NOTATIONS, default.notation)
        semitones = _number(query, "transpose", range(-24, 25), default.semitones)
        # An address that gives only a transposition means the whole of it, whatever capo the player has.
        capo = _number(query, "capo", range(25), 0 if "transpose" in query else default.capo)
        # The page itself obeys these two.
        _choice(query, "view", VIEWS, VIEWS[0])
        _number(query, "size", range(25, 401), 100)
        return cls(Spelling(notation, semitones, capo), _choice(query, "diagram", DIAGRAMS, DIAGRAMS[0]))

    def chord(self, chord: Chord, key: Key | None) -> dict[str, Any]:
        """Names are in ASCII. The page draws the flats and sharps. A capo moves neither a piano nor its notes."""
        if not chord:
            return {"name": "", "parts": ["N.C.", "", ""], "notes": [], "diagram": None, "sounding_name": ""}
        played = self.without_capo() if self.diagram == "piano" else self
        return {
            "name": self.spelling.name(chord, key),
            "parts": self.spelling.name_parts(chord, key),
            "notes": played.spelling.notes(chord, key),
            "diagram": self._diagram(chord.transposed(played.spelling.shift)),
            "sounding_name": self.without_capo().spelling.name(chord, key),
        }

    def without_capo(self) -> "Viewer":
        return replace(self, spelling=replace(self.spelling, capo=0))

    def settings(self) -> dict[str, Any]:
        return {"transpose": self.spelling.semitones, "capo": self.spelling.capo, "notation": self.spelling.notation}

    def _diagram(self, chord: Chord) -> dict[str, Any] | None:
        if self.diagram == "piano":
            return _piano_keys(chord)
        shape = book_shape(chord, TUNINGS[self.diagram]) if self.diagram in TUNINGS else None
        return {"frets": shape, "barre": barre(shape)} if shape else None


def _piano_keys(chord: Chord) -> dict[str, Any]:
    """Within two octaves from C, with the chord's bass lowest."""
    bass = chord.bass_pitch_class
    keys = sorted({bass, *(bass + (note - bass) % 12 for note in chord.pitch_classes)})
    return {"keys": keys, "bass": bass if chord.bass else None}


def _choice(query: Mapping[str, str], name: str, choices: Collection[str], default: str) -> str:
    value = query.get(name, "").strip().lower().replace("è", "e") or default
    if value not in choices:
        raise ValueError(f"There is no {name} {value[:20]!r}. Use {', '.join(choices)}.")
    return value


def _number(query: Mapping[str, str], name: str, numbers: range, default: int) -> int:
    value = query.get(name, "").strip().lstrip("+") or str(default)
    if value not in map(str, numbers):
        raise ValueError(f"A {name} of {value[:20]!r} is not possible. Use {numbers[0]} to {numbers[-1]}.")
    return int(value)

"""Reading a chord from Harte's syntax (`A:min7/b3`), or from its name in any notation that we write."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from livechords.harmony.chord import NO_CHORD, UNKNOWN_CHORD, UNPLAYED_THIRDS, Chord
from livechords.harmony.key import Key
from livechords.harmony.qualities import DEGREE, everyday_intervals, harte_intervals, semitones

NUMBERED = ("nashville", "roman")
LONGEST_NAME = 80
_LETTERS = {"c": 0, "d": 2, "e": 4, "f": 5, "g": 7, "a": 9, "b": 11, "h": 11}
_SYLLABLES = {"do": 0, "ut": 0, "re": 2, "mi": 4, "fa": 5, "sol": 7, "la": 9, "si": 11}
_NUMERALS = ("i", "ii", "iii", "iv", "v", "vi", "vii")
_NO_CHORD_NAMES = {"n", "nc", "n.c.", "n.c", "n/c", "no chord", "none", "silence"}
_UNKNOWN_NAMES = ("X", "x", "?")
_NOTES = {
    "letters": r"[A-Ha-h][b#]*",
    "german": r"(?:[A-Ha-h]is|[CDFGcdfg]es|[AEae]s|[A-Ha-h][b#]*)",
    "solfege": r"(?i:do|ut|re|mi|fa|sol|la|si)[b#]?",
    "nashville": r"[b#]?[1-7]",
    "roman": r"[b#]?(?:VII|VI|V|IV|III|II|I|vii|vi|v|iv|iii|ii|i)",
}
_SYMBOLS = str.maketrans({"♭": "b", "♯": "#", "−": "-", "–": "-", "º": "°", "∆": "Δ", "△": "Δ", "Ø": "ø", "♮": None})
_GERMAN_WORDS = r"(?i)[ -]*(dur|moll)\b"
# Each spelled-out word, in English and the languages of solfege, and the sign that it stands for.
_WORDS = {
    r"sharp|diese|diesis|sostenido|sustenido": "#",
    r"flat|bemol|bemolle": "b",
    r"natural|chord|triad": "",
    r"half[ -]?dim(?:inished)?": "ø",
    r"diminished": "dim",
    r"augmented": "aug",
    r"suspended": "sus",
    r"dominant": "dom",
    r"minor|mineur|minore|menor": "min",
    r"major|majeur|maggiore|mayor|maior": "maj",
    r"added": "add",
    r"over": "/",
    r"power|five|fifth|5th": "5",
    r"two|second|2nd": "2",
    r"four|fourth|4th": "4",
    r"six|sixth|6th": "6",
    r"seven|seventh|7th": "7",
    r"nine|ninth|9th": "9",
    r"eleven|eleventh|11th": "11",
    r"thirteen|thirteenth|13th": "13",
}


@lru_cache(maxsize=4096)
def parse_chord(text: str, notation: str | None = None, key: Key | None = None) -> Chord:
    """The chord that `text` names.

    Without a `notation`, the name is judged alone. Numbers need a `key`. Letters are read in any notation.
    """
    name = text.strip()
    if name.lower() in _NO_CHORD_NAMES:
        return NO_CHORD
    if name in _UNKNOWN_NAMES:
        return UNKNOWN_CHORD
    for candidate in (notation or _own_notation(name), "letters", "german", "solfege"):
        chord = read_chord(name, candidate)
        if chord and candidate in NUMBERED:
            if key is None:
                raise ValueError(f"{name!r} is a number, and needs a key; write it in letters, or add a line: key: G")
            return chord.transposed(key.tonic)
        if chord:
            return chord
    raise ValueError(f"{name[:LONGEST_NAME]!r} is not a chord; write it like Am7, Bb/D, A:min7 or N")


def is_chord(text: str) -> bool:
    """In any notation."""
    name = text.strip()
    return name.lower() in _NO_CHORD_NAMES or name in _UNKNOWN_NAMES or bool(_fitting_notations(name))


def judge_notation(names: Iterable[str]) -> str:
    """The one that a whole file is written in. It settles whether `B` is B flat, and whether `Do` is C or D dim."""
    fits = {name: _fitting_notations(name.strip()) for name in names}
    has_harte = any(":" in name for name in fits)
    everyday = [fitting for name, fitting in fits.items() if fitting and ":" not in name]
    has_letters = any("german" in fitting and len(fitting - {"letters"}) == 1 for fitting in everyday)
    for notation in NUMBERED:
        if {notation} in everyday:
            return notation
    if {"solfege"} in everyday and not has_letters:
        return "solfege"
    doubtful = [name for name, fitting in fits.items() if {"solfege", "letters"} <= fitting and ":" not in name]
    if doubtful and ({"solfege"} in everyday or (has_harte and not has_letters)):
        raise ValueError(f"{doubtful[0]!r} may be solfege or a diminished D; write it like C7 or Ddim7")
    if doubtful and not has_letters:
        return "solfege"
    return "german" if any(_own_notation(name) == "german" for name in fits if ":" not in name) else "letters"


def parse_note(name: str) -> int:
    """The pitch class of a letter with any sharps or flats."""
    return (_LETTERS[name[0].lower()] + name.count("#") - name[1:].count("b")) % 12


def _fitting_notations(name: str) -> set[str]:
    return {notation for notation in _NOTES if read_chord(name, notation)}


def _own_notation(name: str) -> str:
    fitting = _fitting_notations(name)
    sounds_german = re.search(rf"{_GERMAN_WORDS}|(^|/)h", name.lower()) or "letters" not in fitting
    if "german" in fitting and sounds_german:
        return "german"
    return next((notation for notation in _NOTES if notation in fitting), "letters")


@lru_cache(maxsize=4096)
def read_chord(name: str, notation: str) -> Chord | None:
    """In this notation and no other. Numbers are read as if in C."""
    if len(name) > LONGEST_NAME:
        return None
    if ":" in name:
        notation = "letters" if notation == "german" else notation
    signs = _in_signs(name)
    bass_pattern = rf"{_NOTES[notation]}|{DEGREE}"
    # The root's longest reading comes first: `Asus4` is not As and `us4`, so it falls to A and `sus4`.
    for length in range(min(len(signs), 5), 0, -1):
        root = signs[:length]
        rest = re.fullmatch(rf"(:?)(.*?)(?:/({bass_pattern}))?", signs[length:])
        if not rest or not re.fullmatch(_NOTES[notation], root):
            continue
        colon, body, bass = rest.groups()
        if chord := _built(root, colon, body, bass, notation):
            return chord
    return None


def _in_signs(name: str) -> str:
    """With words turned into the signs that they stand for, and no spaces or accents."""
    letters = unicodedata.normalize("NFD", name.translate(_SYMBOLS))
    signs = "".join(letter for letter in letters if not unicodedata.combining(letter))
    signs = re.sub(_GERMAN_WORDS, lambda word: "maj" if word[1].lower() == "dur" else "min", signs)
    for words, sign in _WORDS.items():
        signs = re.sub(rf"(?i)[\s-]+(?:{words})\b", f" {sign}", signs)
    signs = re.sub(r"\s", "", signs)
    # In Harte's syntax, maj6/9 has the ninth in the bass.
    return signs if ":maj6/9" in signs else signs.replace("6/9", "69")


def _built(root: str, colon: str, body: str, bass: str | None, notation: str) -> Chord | None:
    intervals = harte_intervals(body) if colon else None
    if intervals is None:
        # A small letter alone means minor to some people and major to others.
        is_doubtful = notation in ("letters", "german") and root[0].islower()
        if not body and (colon or is_doubtful):
            return None
        intervals = everyday_intervals(_numbered_body(root, body, notation) if notation in NUMBERED else body)
    if intervals is None:
        return None
    pitch_class = _pitch_class(root, notation)
    if not bass:
        above_root = 0
    elif re.fullmatch(_NOTES[notation], bass):
        above_root = _pitch_class(bass, notation) - pitch_class
    else:
        above_root = semitones(bass) - (pitch_class if notation in NUMBERED else 0)
    implied = next((triad for triad, written in UNPLAYED_THIRDS.items() if written == body), "")
    return Chord(pitch_class, frozenset(intervals), above_root % 12, implied)


def _numbered_body(root: str, body: str, notation: str) -> str:
    """The everyday suffix. A Nashville number's own number is in brackets, and a small numeral is minor."""
    if notation == "nashville":
        return "?" if body[:1].isdigit() else re.sub(r"^\((\d+)\)", r"\1", body)
    body = re.sub(r"^add6", "6", body)
    return f"m{body}" if root[-1].islower() and not body.startswith(("o", "°", "ø", "dim")) else body


def _pitch_class(note: str, notation: str) -> int:
    if notation in NUMBERED:
        step = note.lstrip("b#")
        number = step if notation == "nashville" else str(_NUMERALS.index(step.lower()) + 1)
        return semitones(note.removesuffix(step) + number) % 12
    if notation == "solfege":
        syllable = note.rstrip("b#")
        return (_SYLLABLES[syllable.lower()] + note.count("#") - note[len(syllable) :].count("b")) % 12
    if notation == "german" and note.lower() == "b":
        return 10
    if note.endswith("s"):
        return (_LETTERS[note[0].lower()] + (1 if note.endswith("is") else -1)) % 12
    return parse_note(note)

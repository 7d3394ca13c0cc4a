"""Reading a chord from Harte's syntax (`A:min7/b3`) or from an everyday name (`Am7/C`)."""

import re
from functools import lru_cache

from livechords.harmony.chord import NO_CHORD, QUALITIES, UNPLAYED_THIRDS, Chord

_LETTERS = {"C": 0, "D": 2, "E": 4, "F": 5, "G": 7, "A": 9, "B": 11, "H": 11}
_MAJOR_SCALE = (0, 2, 4, 5, 7, 9, 11, 12, 14, 16, 17, 19, 21, 23)
_NO_CHORD_NAMES = {"n", "nc", "n.c.", "n.c", "n/c", "no chord", "none", "silence"}
_LONGEST_NAME = 80
_SYMBOLS = str.maketrans(
    {"♭": "b", "♯": "#", "−": "-", "–": "-", "º": "°", "∆": "Δ", "△": "Δ", "Ø": "ø", " ": None, "\u00a0": None}
)

_SHORTHANDS = {name: intervals for name, (intervals, _) in QUALITIES.items()} | {
    "1": (0,),
    "5": (0, 7),
    "minmaj7": (0, 3, 7, 11),
    "aug7": (0, 4, 8, 10),
    "9": (0, 4, 7, 10, 14),
    "maj9": (0, 4, 7, 11, 14),
    "min9": (0, 3, 7, 10, 14),
    "11": (0, 4, 7, 10, 14, 17),
    "maj11": (0, 4, 7, 11, 14, 17),
    "min11": (0, 3, 7, 10, 14, 17),
    "13": (0, 4, 7, 10, 14, 17, 21),
    "maj13": (0, 4, 7, 11, 14, 17, 21),
    "min13": (0, 3, 7, 10, 14, 17, 21),
}
_NOTE = r"[A-Ha-h][b#]*"
_DEGREE = r"[b#]*(?:1[0-4]|[1-9])"
_CHORD = re.compile(rf"(?P<root>{_NOTE})(?P<colon>:?)(?P<body>.*?)(?:/(?P<bass>{_NOTE}|{_DEGREE}))?")
_HARTE_BODY = re.compile(rf"(?P<shorthand>[a-z0-9]*)(?:\((?P<degrees>\*?{_DEGREE}(?:,\*?{_DEGREE})*)\))?")
_EVERYDAY_BODY = re.compile(
    r"(?P<triad>(?i:minor|min|mi)|m(?!a)|-|(?i:dim)|°|o(?!m)|ø|(?i:aug)|\+)?"
    r"(?P<major>(?i:major|maj|ma)|M|Δ|\^)?(?:dom)?(?P<top>69|13|11|[245679])?(?P<rest>.*)"
)
_MODIFIER = re.compile(r"(sus|add|no|omit|alt|aug|)([b#+-]?)(13|11|[2-79]|)")


@lru_cache(maxsize=4096)
def parse_chord(text: str) -> Chord | None:
    """The chord that `text` names; None for `X`, a chord that its labeller could not name."""
    name = text.strip()
    if name.lower() in _NO_CHORD_NAMES:
        return NO_CHORD
    if name in ("X", "x", "?"):
        return None
    match = _CHORD.fullmatch(name.translate(_SYMBOLS).replace("6/9", "69")) if len(name) <= _LONGEST_NAME else None
    if match and ":" in name and match["body"] == "maj69":  # Harte's maj6/9 has the ninth in the bass
        match = _CHORD.fullmatch(name)
    if match:
        intervals = _harte_intervals(match["body"]) if match["colon"] else None
        # A lower-case letter alone means minor to some people and major to others.
        if intervals is None and (match["body"] or (not match["colon"] and match["root"][0].isupper())):
            intervals = _everyday_intervals(match["body"])
        if intervals is not None:
            root, bass = parse_note(match["root"]), match["bass"] or "1"
            above_root = _semitones(bass) if bass[-1].isdigit() else parse_note(bass) - root
            implied = next((triad for triad, body in UNPLAYED_THIRDS.items() if body == match["body"]), "")
            return Chord(root, frozenset(intervals), above_root % 12, implied)
    raise ValueError(f"{name[:_LONGEST_NAME]!r} is not a chord; write it like Am7, Bb/D, A:min7 or N")


def parse_note(name: str) -> int:
    """The pitch class of a letter with any sharps or flats."""
    return (_LETTERS[name[0].upper()] + name.count("#") - name[1:].count("b")) % 12


def _semitones(degree: str) -> int:
    interval = _MAJOR_SCALE[int(degree.lstrip("*b#")) - 1] + degree.count("#") - degree.count("b")
    return interval if 0 <= interval < 24 else interval % 12


def _harte_intervals(body: str) -> set[int] | None:
    match = _HARTE_BODY.fullmatch(body)
    if not body or not match or match["shorthand"] not in ("", *_SHORTHANDS):
        return None
    intervals = set(_SHORTHANDS.get(match["shorthand"], (0,)))
    for degree in match["degrees"].split(",") if match["degrees"] else ():
        (intervals.discard if degree.startswith("*") else intervals.add)(_semitones(degree))
    return intervals


def _everyday_intervals(body: str) -> set[int] | None:
    match = _EVERYDAY_BODY.fullmatch(re.sub(r"[(),]", "", re.sub(r"\((?=9|11|13)", "add", body)))
    if not match or body.count("(") != body.count(")"):
        return None
    sign, top = (match["triad"] or "").lower(), match["top"] or ""
    diminished = sign in ("dim", "°", "o")
    triad = "dim" if diminished or sign == "ø" else "aug" if sign in ("aug", "+") else "min" if sign else "maj"
    intervals = set(_SHORTHANDS[triad])
    if top in ("7", "9", "11", "13") or sign == "ø" or (match["major"] in ("Δ", "^") and not top):
        intervals.add(11 if match["major"] else 9 if diminished else 10)
    intervals |= {"2": {14}, "6": {9}, "69": {9, 14}, "9": {14}, "11": {14, 17}, "13": {14, 17, 21}}.get(top, set())
    if top == "5" and triad == "maj":
        intervals.remove(4)
    elif top == "5" and sign == "-":
        intervals = {0, 4, 6}
    rest = ("sus4" if top == "4" else "") + match["rest"].lower()
    while rest:
        modifier = _MODIFIER.match(rest)
        if not modifier or not _modify(intervals, *modifier.groups()):
            return None
        rest = rest[modifier.end() :]
    return intervals


def _modify(intervals: set[int], verb: str, accidental: str, number: str) -> bool:
    """Apply one of sus4, add9, no3, b5 and their kin; False if it is none of them."""
    degree = accidental.replace("+", "#").replace("-", "b") + number
    if verb == "sus" and degree in ("", "2", "4"):
        intervals -= {3, 4}
        intervals.add(2 if degree == "2" else 5)
    elif verb == "alt" and not degree:
        intervals |= {10, 13, 15}
    elif (verb, degree) in (("aug", ""), ("", "#")):
        return _modify(intervals, "", "#", "5")
    elif verb in ("no", "omit") and number:
        intervals -= {3, 4} if number == "3" else {_semitones(degree)}
    elif verb == "add" and number:
        intervals.add(_semitones(degree))
    elif not verb and accidental and number:
        intervals.discard(_semitones(number))
        intervals.add(_semitones(degree))
    else:
        return False
    return True

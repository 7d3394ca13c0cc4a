"""From what follows a chord's root in its name (`min7`, `m7b5`, `(add9)`) to its intervals, and back."""

import re

from livechords.harmony.chord import QUALITIES, Chord, degree_name

MAJOR_SCALE = (0, 2, 4, 5, 7, 9, 11, 12, 14, 16, 17, 19, 21, 23)
DEGREE = r"[b#]*(?:1[0-4]|[1-9])"
SHORTHANDS = {name: intervals for name, (intervals, _) in QUALITIES.items()} | {
    "1": (0,),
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
_TOPS = {"2": {14}, "6": {9}, "69": {9, 14}, "9": {14}, "11": {14, 17}, "13": {14, 17, 21}}
"""What the number after the triad adds, a seventh aside."""
_BASES = [
    *(suffix for _, suffix in QUALITIES.values()),
    *"9 maj9 m9 11 m11 13 maj13 m13 69 m69 mMaj7 7sus4 9sus4 13sus4 7sus2 aug7 add9 madd9 7b5".split(),
    *"13b9 13#9 13#11 7alt".split(),
]
"""The suffixes that the names of all other chords are built on."""

_HARTE = re.compile(rf"(?P<shorthand>[a-z0-9]*)(?:\((?P<degrees>\*?{DEGREE}(?:,\*?{DEGREE})*)\))?")
_EVERYDAY = re.compile(
    r"(?P<triad>(?i:minor|min|mi)|m(?!a(?!dd|ug|lt))|-|(?i:dim)|°|o(?!m)|ø|h|(?i:aug)|\+)?"
    r"(?P<major>(?i:major|maj|ma(?!dd))|M|Δ|\^)?(?:dom)?(?P<top>69|13|11|[245679])?(?P<rest>.*)"
)
_MODIFIER = re.compile(r"(sus|add|no|omit|alt|aug|)([b#+-]?)(13|11|[2-79]|)")


def semitones(degree: str) -> int:
    """Of a degree such as `b7` or `#11`."""
    interval = MAJOR_SCALE[int(degree.lstrip("*b#")) - 1] + degree.count("#") - degree.count("b")
    return interval if 0 <= interval < 24 else interval % 12


def harte_intervals(body: str) -> set[int] | None:
    match = _HARTE.fullmatch(body)
    if not body or not match or match["shorthand"] not in ("", *SHORTHANDS):
        return None
    intervals = set(SHORTHANDS.get(match["shorthand"], (0,)))
    for degree in match["degrees"].split(",") if match["degrees"] else ():
        if degree.startswith("*"):
            intervals.discard(semitones(degree))
        else:
            intervals.add(semitones(degree))
    return intervals


def everyday_intervals(body: str) -> set[int] | None:
    if body.count("(") != body.count(")"):
        return None
    body = re.sub(r"(?<![b#])7M(?![a-z])", "M7", body)  # as Brazilian charts write a major seventh
    body = re.sub(r"\((?=9|11|13)|(?<=\d),(?=\d)", "add", body)
    match = _EVERYDAY.fullmatch(re.sub(r"[(),]", "", body))
    if not match:
        return None
    top = match["top"] or ""
    intervals = _stacked((match["triad"] or "").lower(), match["major"] or "", top)
    rest = ("sus4" if top == "4" else "") + match["rest"].lower()
    while rest:
        modifier = _MODIFIER.match(rest)
        if not modifier or not _modify(intervals, *modifier.groups()):
            return None
        rest = rest[modifier.end() :]
    return intervals


def suffix_of(chord: Chord) -> str:
    """The everyday one. A chord that has no name of its own gets the nearest, and the differences in brackets."""
    if chord.quality in QUALITIES:
        return QUALITIES[chord.quality][1]
    return min((_described(chord.intervals | {0}, base) for base in _BASES), key=_awkwardness)


def _described(intervals: frozenset[int], base: str) -> str:
    own = everyday_intervals(base) or set()
    changes = []
    for interval in sorted(own - intervals):
        changes.append("no3" if interval in (3, 4) else f"no{degree_name(interval)}")
    for interval in sorted(intervals - own):
        name = {15: "#9", 18: "#11", 20: "b13"}.get(interval, degree_name(interval if interval < 22 else interval % 12))
        name = {"8": "1", "10": "3", "12": "5"}.get(name, name)
        is_alteration = name in ("b9", "#9", "#11", "b13") and semitones(name[1:]) not in intervals
        changes.append(name if is_alteration else f"add{name}")
    return f"{base}({','.join(changes)})" if changes else base


def _awkwardness(suffix: str) -> tuple[int, int]:
    return suffix.count("(") + suffix.count(",") + 2 * suffix.count("no"), len(suffix)


def _stacked(sign: str, major: str, top: str) -> set[int]:
    """The triad and the notes on top of it."""
    is_diminished = sign in ("dim", "°", "o")
    is_half_diminished = sign in ("ø", "h")
    triad = "min" if sign else "maj"
    if is_diminished or is_half_diminished:
        triad = "dim"
    elif sign in ("aug", "+"):
        triad = "aug"
    if top == "5" and sign in ("", "-"):
        return {0, 4, 6} if sign else {0, 7}
    intervals = set(SHORTHANDS[triad]) | _TOPS.get(top, set())
    if top in ("7", "9", "11", "13") or is_half_diminished or (major in ("Δ", "^") and not top):
        seventh = 9 if is_diminished else 10
        intervals.add(11 if major else seventh)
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
        intervals -= {3, 4} if number == "3" else {semitones(degree)}
    elif verb == "add" and number:
        intervals.add(semitones(degree))
    elif not verb and accidental and number:
        intervals.discard(semitones(number))
        intervals.add(semitones(degree))
    else:
        return False
    return True

"""The lines of a typed chart that are neither chords nor words: headings, facts and tablature."""

import re
from contextlib import suppress
from typing import Any, NamedTuple

from livechords.chart.chart import FASTEST_BPM, SLOWEST_BPM, time_signature
from livechords.chart.names import TIMES, times_in
from livechords.harmony.key import Key
from livechords.harmony.parse import parse_chord

KINDS = {
    "verse": "verse|vers|verso|strophe|strofa|estrofa|couplet|zwrotka|sloka|(?:primeira|segunda|terceira) parte",
    "chorus": "chorus|refrain|refrão|refrao|refren|refrén|ref|coro|estribillo|ritornello|hook",
    "pre-chorus": "pre[- ]?chorus|pré[- ]?refrão|pre[- ]?coro",
    "bridge": "bridge|middle (?:8|eight)|ponte|puente|pont",
    "intro": "intro|introduction|introdução|introducción|vorspiel",
    "outro": "outro|ending|coda|final|schluss",
    "other": "post[- ]?chorus|solo|instrumental|interlude|breakdown|break|riff|tag|vamp|turnaround|zwischenspiel|part",
}
_KIND = re.compile("|".join(rf"(?P<k{n}>\b(?:{words})(?![^\W\d]))" for n, words in enumerate(KINDS.values())), re.I)
_BEFORE = r"(?:(?:\d\.|\d(?:st|nd|rd|th)|first|second|third|last|final|guitar|piano|bass|sax|half|double)\s+)?"
_NAME = rf"{_BEFORE}(?:{'|'.join(KINDS.values())})(?:\s?#?\d+[a-z]?\b|\s(?:[IV]+|one|two|three|four)\b|\s[A-D](?=:))?"
_KNOWN = re.compile(
    rf"[\s#*_=<(-]*(?P<again>(?:repeat|back to|to)\s+(?:the\s+)?)?(?P<name>{_NAME})"
    rf"(?:[\s:-]*{TIMES})?(?:\s*\([^)]*\)(?=:))?"
    r"(?:[\s*_=>).-]*$|[)*_]*\s*(?::[*_]*|\s-\s|\s(?=[\s|(\[]))(?P<rest>.*))",
    re.IGNORECASE,
)
_SQUARE = re.compile(r"\s*\[(?P<name>[^\[\]*|]{1,60})\]:?(?P<rest>.*)")
_COLON = re.compile(r"\s*(?P<name>[^\W\d][\w'-]*(?: [\w'-]+){0,2}):(?P<rest>.*)")
_TIMES_AT_END = re.compile(rf"(?:^|(?<=[\s|\]])){TIMES}[.:]?\s*$", re.IGNORECASE)

_FACT_WORD = re.compile(r"key|tom|ton|capo|kapo|cejilla|tempo|time|met|takt|bpm|tun|step", re.IGNORECASE)
_KEY = re.compile(
    r"(?:^\W*|\s\s|[,;|]\s*)(?:key|tom|tonart|tono|tonalit[éeà])(?:\s*[:=-]|\s+of|\s+change\s+to|(?=\s+\S{1,3}\s*$))\s*"
    r"(\w[\w#♭♯]{0,4}(?:[ -](?:major|minor|maj|min|dur|moll))?)(?=\s*$|\s\s|\s*[,;.|()\]])",
    re.IGNORECASE,
)
_FRETS = "first second third fourth fifth sixth seventh eighth ninth".split()
_NUMERALS = "i ii iii iv v vi vii viii ix".split()
_FRET_WORDS = "|".join(_FRETS + _NUMERALS)
_CAPO = re.compile(
    rf"\b(?:capo|kapo|cejilla)\w*\b[^\d,;]{{0,16}}?\b(\d+|{_FRET_WORDS}|no|none)(?:st|nd|rd|th|[ªº])?\b"
    r"|\b(\d+)(?:st|nd|rd|th)? fret capo|\b(no) capo|\bcapo(\d+)",
    re.IGNORECASE,
)
_TEMPO = re.compile(r"(?i)\b(?:tempo|bpm)\s*[:=]?[~♩= ]*(\d+(?:[.,]\d+)?|free)|\b(\d+(?:[.,]\d+)?) ?bpm\b")
_TIME = re.compile(r"(?i)\b(?:time(?: signature)?|met[er]{2}|takt)[\s:=]*(\d\d?)/(\d\d?)\b|\b(\d)/(\d) time")
_TUNED_DOWN = re.compile(r"(?i)^\W*tun(?:e|ed|ing)\b.*(?:down.*step|\bEb|D ?G ?C ?F)|(?:half|whole|1/2)[ -]step down")
_NOTATION = re.compile(r"\bnotation:?\s*(german|solfege|letters)", re.IGNORECASE)
_FINGERING = re.compile(r"(?<![\w/.:-])(?:[xX\d]{6}|(?:[xX\d]\d?[- ,]){5}[xX\d]\d?)(?![\w/])")
_STRINGS = re.compile(r"\s*(?:(?i:tuning)\b.*|[ED] A D G B [Ee]|[-=_*~+#.^ ]{2,})\s*")


class Heading(NamedTuple):
    name: str
    times: str = "1"
    rest: str = ""
    """Whatever follows on its line."""
    is_recall: bool = False


def kind_of(name: str) -> str:
    """Sections of one kind may share their chords. One that we do not know is of its own name's kind."""
    kind = list(KINDS)[int(found.lastgroup[1:])] if (found := _KIND.search(name)) and found.lastgroup else "other"
    return re.sub(r"[\W\d]+", "", name.casefold()) if kind == "other" else kind


def known_heading(text: str) -> Heading | None:
    """`Verse 2:`, `CHORUS x2`, `(Repeat chorus)` or `Intro: C G`."""
    if not (match := _KNOWN.match(text)):
        return None
    count = _TIMES_AT_END.search(text[: match.start("rest")].rstrip(":) ") if match["rest"] else text.rstrip(":) "))
    name = match["name"]
    name = name.capitalize() if name.isupper() or name.islower() else name
    return Heading(name, times_in(count) if count else "1", match["rest"] or "", bool(match["again"]))


def square_heading(text: str) -> Heading | None:
    """Any name in square brackets. The caller knows whether that is a chord."""
    if not (match := _SQUARE.match(text)):
        return None
    rest, times = without_times(match["rest"])
    rest, times = (match["rest"], "1") if rest.strip() else ("", times)
    name, own_times = without_times(match["name"])
    heading = known_heading(match["name"]) or Heading(name.strip(" :"), own_times)
    return heading._replace(times=heading.times if times == "1" else times, rest=rest)


def colon_heading(text: str) -> Heading | None:
    """A few words of any kind before a colon."""
    match = _COLON.match(text)
    return match and Heading(match["name"], "1", match["rest"])


def without_times(text: str) -> tuple[str, str]:
    """The text less any `x2` at its end, and the count."""
    tail = max(0, len(text) - 30)
    match = _TIMES_AT_END.search(text, tail) if text[-1:] in "0123456789xX×)]sezl." else None
    return (text[: match.start()].rstrip(), times_in(match)) if match else (text, "1")


def is_tablature(line: str) -> bool:
    """Or a tuning, or a rule across the page."""
    if "--" in line and line.count("-") > 4 and not re.search(r"[-|] ?[A-G][^a-z]*(?:[-|m]|$)", line.strip()[3:]):
        return not _KIND.search(line)
    return bool(_STRINGS.fullmatch(line)) and not _TUNED_DOWN.search(line)


def is_fingering(line: str) -> bool:
    """Whether it shows how chords are held, as `G 320003` does, or the strings at the top of their diagrams."""
    if "EADGB" in line:
        return True
    fingering = _FINGERING.search(line)
    return bool(fingering and re.search("[xX0]|^\\d{6}", fingering[0]) and "[" not in line[: fingering.start()][:-1])


def read_facts(text: str, notation: str) -> dict[str, Any]:
    """Any of key, capo, tuning, bpm and time. A value is None where it is stated and cannot be used."""
    facts: dict[str, Any] = {}
    if not _FACT_WORD.search(text):
        return facts
    if (match := _KEY.search(text)) and (key := read_key(match[1], notation)):
        facts["key"] = key
    if match := _CAPO.search(text):
        facts["capo"] = read_capo(next(filter(None, match.groups())))
    if match := _TEMPO.search(text):
        facts["bpm"] = read_tempo(match[1] or match[2])
    if match := _TIME.search(text):
        facts["time"] = time_signature(*map(int, filter(None, match.groups())))
    if _TUNED_DOWN.search(text):
        facts["tuning"] = -2 if re.search(r"whole|full|D ?G ?C ?F", text, re.IGNORECASE) else -1
    return facts


def stated_notation(text: str) -> str:
    match = _NOTATION.search(text) if "otation" in text else None
    return match[1].lower() if match else ""


def read_key(text: str, notation: str) -> Key | None:
    if notation not in ("german", "solfege"):
        with suppress(ValueError):
            return Key.parse(text)
    with suppress(ValueError):
        if chord := parse_chord(text[:1].upper() + text[1:], notation if notation in ("german", "solfege") else None):
            return Key.on(chord.root, chord.triad == "min")
    return None


def read_capo(text: str) -> int | None:
    word = text.strip().lower()
    frets = {"no": 0, "none": 0, "": 0} | {str(fret): fret for fret in range(13)}
    return (frets | {name: n + 1 for names in (_FRETS, _NUMERALS) for n, name in enumerate(names)}).get(word)


def read_tempo(text: str) -> float | None:
    """0 for free time."""
    number = re.search(r"\d+(?:[.,]\d+)?", text)
    bpm = float(number[0].replace(",", ".")) if number else 0.0
    return bpm if SLOWEST_BPM <= bpm <= FASTEST_BPM or text.lower() == "free" else None

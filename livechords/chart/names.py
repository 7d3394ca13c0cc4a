"""Telling chords from words on a typed chart, in the notation that the whole chart uses."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from livechords.harmony.chord import NO_CHORD, Chord
from livechords.harmony.parse import NUMBERED, read_chord
from livechords.harmony.spelling import spelled

NOTATIONS = ("letters", "german", "solfege", *NUMBERED)
TIMES = r"[(\[]?(?:(?:repeat|play) )?(?:[x×] ?(\d+)|(\d+) ?(?:[x×]|times|vezes|fois|mal)|twice(?=\))|bis(?=\)))[)\]]?"
"""A count of playings. With no number in it, that is two."""
TOKEN = re.compile(r"\((?:[^()\s]*\s)+[^()]*\)|[^\s|]+?(?=[-–>~,]+[A-H]|\)\(|[./]{2}|[\s|]|$)\)?|\|")
BRACKETED = re.compile(r"\[([^\[\]]*)\]")
_ROOT = r"(?:[A-Ha-h](?:is|es|s)?|(?i:do|ut|r[eé]|mi|fa|sol|la|si)|[b#♭♯]?[1-7]|[b#♭♯]?[IViv]{1,3})"
_SUFFIX = r"(?i:maj|min|mi|ma(?!dd|ug|lt)|dim|aug|sus|add|alt|no|omit|dom|dur|moll|[-+\d#bmoh°ºøØΔ∆△^(),/♭♯:*])*+"
_SHAPE = re.compile(rf"{_ROOT}{_SUFFIX}(?:(?<=/){_ROOT}[b#♭♯]?)?")
"""A quick test, which most words fail."""
_FILLER = re.compile(rf"[^\w]+|{TIMES}|\(.*\)[.,]?|\d+:\d\d(?:\.\d)?|etc\.*|repeat", re.IGNORECASE)
_NOT_MUSIC = re.compile(r"(?i)order|flow|form|key|tuning")
_SIGNATURE = re.compile(r"\(\d+/\d+\)")
_LATIN = re.compile(r"7M(?![a-z])|º|\b(?:tom:|refrão|parte|capotraste|ritornello|strofa)", re.IGNORECASE)
_WORDS = {"go", "do", "ah", "eh", "ho"}
"""These could be diminished chords."""


@dataclass(frozen=True)
class ChordNames:
    notation: str = "letters"
    plus_is_major: bool = False
    """Brazil and Italy write 7+ for a major seventh. Elsewhere it raises the fifth."""
    small_is_minor: bool = False
    """As in Germany and Poland."""

    def read(self, word: str) -> Chord | None:
        """Numbers are read as if in C."""
        return _read(word, self.notation, self.plus_is_major, self.small_is_minor)

    def is_music(self, word: str) -> bool:
        return self.read(word) is not None or is_filler(word)

    def is_chord_line(self, line: str, words: list[str]) -> bool:
        """A line of chords may have a remark or a slip in it, and a line of words may have "A" or "Am"."""
        chords = [word for word in words if self.read(word) is not None or _is_slip(word)]
        if not chords:
            return False
        others = sum(word not in chords and not is_filler(word) for word in words)
        is_spaced = "  " in line.strip()
        if self.notation == "solfege":
            sure = sum(word[0].isupper() for word in chords)
            return sure > len(chords) - sure + others or (is_spaced and len(chords) > others)
        wordlike = "abcdefgh" if others else ""
        sure = sum(word.lower().strip(",.!") not in _WORDS and word[0] not in wordlike for word in chords)
        return sure > others or (sure == others > 0 and is_spaced and chords[0] not in ("A", "Am", "I"))


def judge_names(lines: Sequence[str], has_inline_chords: bool, stated: str = "") -> ChordNames:
    """From the words in brackets and between bar lines, and the lines that could be all chords."""
    counts: Counter[str] = Counter()
    for line in lines:
        if has_inline_chords and "[" in line:
            counts.update(BRACKETED.findall(line))
        elif "|" in line:
            counts.update(TOKEN.findall(line[line.index("|") :].replace(":", " ")))
        elif not _NOT_MUSIC.match(line) and all(_fitting(w) or is_filler(w) for w in line.split(": ")[-1].split()):
            counts.update({*TOKEN.findall(line)})  # or "la la la la" would make it solfege
    fits = {word: own for word in counts if (own := _fitting(word))}
    votes = {each: sum(counts[word] for word, own in fits.items() if each in own) for each in NOTATIONS}
    votes["solfege"] += any(word.startswith("Do") for word in fits)
    votes["german"] += any(re.match(r"\(?[Hh]", word) or "/H" in word for word in fits if word.lower() not in _WORDS)
    notation = stated or max(NOTATIONS, key=votes.__getitem__)
    is_latin = any("7+" in word for word in fits) and (notation == "solfege" or any(map(_LATIN.search, lines)))
    own_words = [word for word, own in fits.items() if notation in own]
    says_minor = any(re.match(r"\w[b#]?m(?!aj)", word) for word in own_words)
    return ChordNames(notation, is_latin, not says_minor and any(word[0].isupper() for word in own_words))


@lru_cache(maxsize=2**15)
def is_filler(word: str) -> bool:
    """Whether it is what people put between chords: a sign, a count, a time or a remark in brackets."""
    return bool(_FILLER.fullmatch(word))


@lru_cache(maxsize=2**15)
def _is_slip(word: str) -> bool:
    """Whether it begins as only a chord does."""
    return bool(re.match(r"[A-H][b#]?(?:m?\d|maj\d|sus\d|add\d|dim\d|m?/[A-H])", word))


def times_in(match: re.Match[str]) -> str:
    """The count in a match of a pattern that ends with TIMES."""
    return next(filter(None, match.groups()[-2:]), "2")


@lru_cache(maxsize=2**15)
def _fitting(word: str) -> frozenset[str]:
    return frozenset(each for each in NOTATIONS if _read(word, each, False, False))


@lru_cache(maxsize=2**16)
def _read(word: str, notation: str, plus_is_major: bool, small_is_minor: bool) -> Chord | None:
    if len(word) > 40 or _SIGNATURE.fullmatch(word):
        return None
    name = re.sub(r"(?<=.)\([IVX]+\)$", "", word.lstrip("-–>~,").rstrip("*!,.'"))  # D(II) is a place on the neck
    if name.startswith("(") or name.count(")") > name.count("("):
        name = name.removeprefix("(").removesuffix(")")
    if name.upper() in ("N.C", "NC", "N/C"):
        return NO_CHORD
    if not _SHAPE.fullmatch(name):
        return None
    if notation in NUMBERED:
        return read_chord(name, notation)
    if name[0].islower() or notation == "solfege":
        is_minor = small_is_minor and name[0].islower() and notation != "solfege"
        root = re.match(r"(?i:sol|do|re|mi|fa|la|si)" if notation == "solfege" else r".(?:is|es|[b#])?", name)
        if not root:
            return None
        name = root[0].capitalize() + "m" * is_minor + name[root.end() :].replace("MI", "m")
    name = re.sub(r"(?<![\d(/])4\b(?<!sus4)(?<!add4)|(?<=\d)[(/]?4\b\)?", "sus4", name)
    name = name.replace("7+", "maj7") if plus_is_major and not re.search(r"7\+\d", name) else name
    name = re.sub(r"(?<![-+#b])(5|9|11|13)([-+])(?!\d)", r"\2\1", name)
    name = re.sub(r"/(?=[-+#b]\d|add|sus)", "", re.sub(r"(?<!6)/(?=\d)", "add", name))
    name = re.sub(r"(?<=/)[a-h]", lambda bass: bass[0].upper(), name) if notation != "solfege" else name
    chord = read_chord(name, notation)
    return chord and spelled(chord, name) if notation == "letters" else chord

"""Reading iReal Pro's links, each of which holds a song or a playlist."""

import re
from collections.abc import Iterator
from dataclasses import replace
from urllib.parse import unquote

from livechords.chart.bar_lines import in_beats
from livechords.chart.chart import Problem, Written, checked_repeats, time_signature
from livechords.chart.draft import Draft
from livechords.chart.headings import read_key, read_tempo
from livechords.chart.names import ChordNames
from livechords.chart.repeats import Measure
from livechords.harmony.chord import NO_CHORD, Chord
from livechords.harmony.parse import parse_note

FORM = "iReal Pro"
LINK = re.compile(r"""(?<=["'])irealb(?:ook)?://[^"\n]*|irealb(?:ook)?://.*""")
SCRAMBLED = "1r34LbKcu7"
"""What a scrambled song begins with."""
_SWAPPED = (*range(5), *range(10, 24), *range(26, 40), *range(45, 50))
_TOKEN = re.compile(
    r"<(?P<remark>[^>]*)>|\([^)]*\)|\*(?P<heading>\w)|T(?P<time>\d\d)|N(?P<ending>\d)"
    r"|(?P<chord>[A-GW][b#]?(?:\*[^*]*\*|(?:sus|alt|add|[-+^ho#b\d])*)(?:/[A-G][b#]?)?)|."
)
_HEADINGS = {"i": "Intro", "v": "Verse", "V": "Verse"}
_TIMES = {"12": (12, 8)}
_NAMES = ChordNames()


def read_ireal(text: str) -> Iterator[Draft]:
    for link in LINK.finditer(text):
        line = text.count("\n", 0, link.start()) + 1
        body = unquote(link[0].partition("://")[2])
        if SCRAMBLED in body:
            yield from (_song(song.split("="), line) for song in body.split("===") if SCRAMBLED in song)
        else:
            fields = body.split("=")
            for at in range(0, len(fields) - 5, 6):
                title, composer, _, key, _, music = fields[at : at + 6]
                yield _draft(title, composer, key, music, line)


def _song(fields: list[str], line: int) -> Draft:
    """The title and the composer come first, the key and a transposition before the music, and the tempo after."""
    at = next(at for at, field in enumerate(fields) if field.startswith(SCRAMBLED))
    key = next((field for field in fields[at - 1 : 1 : -1] if re.fullmatch(r"[A-G][b#]?-?", field)), "")
    music = _unscrambled(fields[at].removeprefix(SCRAMBLED))
    draft = _draft(fields[0], "".join(fields[1:2]), key, music, line)
    if bpm := read_tempo("".join(fields[at + 1 :][-2:-1])):
        time = next((each.changes["time"] for each in draft.measures if "time" in each.changes), None)
        draft.opening["bpm"] = bpm if not time or time.bottom != 2 else 2 * bpm
    return draft


def _unscrambled(music: str) -> str:
    blocks = []
    for start in range(0, len(music), 50):
        block = music[start : start + 50]
        if len(music) - start > 51:
            block = "".join(block[49 - at if at in _SWAPPED else at] for at in range(50))
        blocks.append(block)
    return "".join(blocks).replace("XyQ", "   ").replace("LZ", " |").replace("Kcl", "| x")


def _draft(title: str, composer: str, key: str, music: str, line: int) -> Draft:
    draft = Draft(FORM, title, composer)
    if written_key := read_key(key.replace("-", "m"), "letters"):
        draft.opening["key"] = written_key
    bars = _Bars(draft, line)
    for token in _TOKEN.finditer(music + "|"):
        bars.read(token)
    return draft


class _Bars:
    """A bar is a row of cells. A space is an empty one, and a small chord takes a beat."""

    def __init__(self, draft: Draft, line: int) -> None:
        self._draft = draft
        self._measures = draft.measures
        self._line = line
        self._bar = Measure(timing="beats")
        self._cells: list[tuple[Chord, int]] = []
        self._beats = 4
        self._repeated_bars = 0
        self._times = 2
        self._skips_next = False
        self._has_left_for_coda = False

    def read(self, token: re.Match[str]) -> None:
        bar, sign = self._bar, token[0]
        if token["chord"] or sign in "np":
            self._cells.append((self._chord(sign), 1))
        elif sign == " " and self._cells:
            self._cells[-1] = (self._cells[-1][0], self._cells[-1][1] + 1)
        elif sign in "xr":
            self._repeated_bars = 1 + (sign == "r")
        elif sign in "|[]{}Z":
            self._end_bar(sign)
        elif token["heading"]:
            bar.heading = _HEADINGS.get(token["heading"], token["heading"])
        elif token["time"] and (time := time_signature(*_TIMES.get(token["time"], map(int, token["time"])))):
            bar.changes["time"] = time
            self._beats = time.beats
        elif token["ending"] and token["ending"] != "0":
            bar.endings = frozenset([int(token["ending"])])
        elif token["remark"]:
            self._remark(token["remark"].lower())
        elif sign == "S":
            bar.is_segno = True
        elif sign == "Q" and self._has_left_for_coda:
            bar.is_coda = True
            bar.heading = bar.heading or "Coda"
        elif sign == "Q":
            self._has_left_for_coda = True
            is_at_start = self._measures and not self._cells and not self._repeated_bars
            (self._measures[-1] if is_at_start else bar).goes_to_coda = True

    def _chord(self, name: str) -> Chord:
        """`p` strikes the last chord again, and `W` has another bass under it."""
        before = self._measures[-1].chords[-1].chord if self._measures else NO_CHORD
        held = self._cells[-1][0] if self._cells else before
        if name[0] in "pW":
            bass = name.partition("/")[2]
            return replace(held, bass=(parse_note(bass) - held.root) % 12) if bass and held else held
        chord = NO_CHORD if name == "n" else _NAMES.read(name.replace("*", "").replace("-", "m", 1).replace("h", "ø"))
        if chord is None:
            self._draft.problems.append(Problem(self._line, f"{name[:30]!r} is not a chord"))
        return held if chord is None else chord

    def _remark(self, text: str) -> None:
        text = re.sub(r"^\*\d\d", "", text).strip()
        bar = self._bar
        if back := re.match(r"d\.([cs])\.(?: al (\d))?", text):
            bar.goes_back = "capo" if back[1] == "c" else "segno"
            bar.to_ending = int(back[2] or 0)
        elif times := re.fullmatch(r"(\d+)x", text):
            self._times = checked_repeats(times[1], self._line)
        bar.is_fine |= text == "fine"

    def _end_bar(self, sign: str) -> None:
        bar, measures = self._bar, self._measures
        if self._repeated_bars:
            for earlier in measures[-self._repeated_bars :]:
                measures.append(replace(bar, chords=earlier.chords))
                bar = Measure(timing="beats")
        elif self._cells:
            shares = [Written(chord, self._line, 0, cells, not at) for at, (chord, cells) in enumerate(self._cells)]
            if sum(each.beats for each in shares) != self._beats and len(shares) != self._beats - 1:
                shares = [each._replace(beats=1) for each in shares]
            elif sum(each.beats for each in shares) != self._beats:
                longest = max(range(len(shares)), key=lambda at: shares[at].beats)
                shares = [each._replace(beats=1 + (at == longest)) for at, each in enumerate(shares)]
            measures.append(replace(bar, chords=in_beats(tuple(shares), self._beats)))
            bar = Measure(timing="beats")
        elif measures and (bar.goes_back or bar.is_fine):
            # The sign is in the blank half of a two-bar repeat.
            last = measures[-1]
            last.goes_back, last.to_ending, last.is_fine = bar.goes_back, bar.to_ending, bar.is_fine
            bar = replace(bar, goes_back="", is_fine=False)
        if sign == "}" and measures:
            measures[-1].times, self._times = self._times, 2
        bar.opens |= sign == "{"
        self._bar, self._cells, self._repeated_bars = bar, [], 0

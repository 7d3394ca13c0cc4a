"""Reading a typed chart. People mix ChordPro, chords over words, OnSong and bars, so one reader takes them all."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from livechords.chart import chordpro, headings
from livechords.chart.chart import Problem, check_length, checked_repeats
from livechords.chart.draft import Draft
from livechords.chart.headings import Heading
from livechords.chart.music_lines import MusicLines
from livechords.chart.names import BRACKETED, TOKEN, judge_names
from livechords.chart.own_wording import OWN_FACTS, OwnWording
from livechords.chart.pad import Pad

LONGEST_LINE = 1000
Numbered = tuple[int, str]

_SIGNS = str.maketrans({"𝄆": "|:", "𝄇": ":|", "‖": "||", "│": "|", "\u00a0": " ", "\u2007": " ", "\f": " "})
_TAGS = re.compile(r"\[/?(?:ch|tab)\]")
_IN_ROUND_BRACKETS = re.compile(r"\(([A-H][b#]?(?:m|maj|dim|sus|add|\d)*(?:/[A-H][b#]?)?)\)")
_INLINE = re.compile(r"^(?!.*as above)(?: *\S.*\[[^\]\s]{1,12}\]| *\[[A-H][^\]\s]{0,3}\][^\s,:])", re.MULTILINE)
_LABELLED = re.compile(r"\s*([^\W\d][\w /-]{0,24}?)\s*:\s*(\S.*)")
_ORDER_LABELS = ("order", "flow", "form", "structure", "arrangement", "sequence", "ablauf")
_ARTIST_LABELS = ("artist", "author", "band", "by")


def read_typed(lines: Sequence[Numbered], is_chordpro: bool, form: str = "") -> Iterator[Draft]:
    """A draft for each song."""
    lines = [(n, (line if line.isascii() else line.translate(_SIGNS)).expandtabs().rstrip()) for n, line in lines]
    is_own = len(lines) > 1 and bool(OWN_FACTS.match(lines[1][1]))
    is_chordpro = not is_own and (is_chordpro or any(chordpro.directive(line) for _, line in lines))
    for song in chordpro.songs(lines) if is_chordpro else [lines]:
        check_length(len(song) // 4)
        draft = Draft(form or "ChordPro" * is_chordpro, song.pop(0)[1] if is_own else "", key_may_sound=True)
        long = [number for number, line in song if len(line) > LONGEST_LINE]
        draft.problems += [Problem(number, f"it has over {LONGEST_LINE:,} characters") for number in long]
        yield _Reader(_tidied([each for each in song if len(each[1]) <= LONGEST_LINE]), draft, is_chordpro).draft()


def _tidied(lines: list[Numbered]) -> list[Numbered]:
    """Text from a web page may have its tags, or a blank line after every line. Some put chords in round brackets."""
    gaps = [not after for (_, line), (_, after) in pairwise(lines) if line]
    if len(gaps) > 3 and sum(gaps) > 0.9 * len(gaps):
        lines = [each for (_, before), each in pairwise([(0, ""), *lines]) if each[1] or not before]
    text = "\n".join(line for _, line in lines)
    if "[/" in text:
        lines = [(number, _TAGS.sub("", line)) for number, line in lines]
    if len(re.findall(rf"{_IN_ROUND_BRACKETS.pattern} ?[^\W\d]{{2}}", text)) > 2:
        lines = [(number, _IN_ROUND_BRACKETS.sub(r"[\1]", line)) for number, line in lines]
    return lines


class _Reader:
    """Tells headings, facts and directives from the music."""

    def __init__(self, lines: list[Numbered], draft: Draft, is_chordpro: bool) -> None:
        text = "\n".join(line for _, line in lines)
        self._lines = lines
        self._is_chordpro = is_chordpro
        # Where there are bars and nothing else in brackets, [A] is the letter of a section.
        self._has_inline_chords = is_chordpro or not (draft.title or ("|" in text and not _INLINE.search(text)))
        stated = headings.stated_notation(text)
        self._names = judge_names([line for _, line in lines if line[:1] != "{"], self._has_inline_chords, stated)
        draft.notation = self._names.notation
        self._pad = Pad(draft)
        self._music = MusicLines(self._pad, self._names, self._has_inline_chords)
        self._own_wording = OwnWording(self._pad, self._music, self._facts)
        self._directives = chordpro.Directives(self._pad, self._comment)
        self._order_line = -1
        """The last line that gave the order, which may go on below."""

    def draft(self) -> Draft:
        for number, line in self._lines:
            self._read(number, line)
        self._music.release()
        draft = self._pad.finished()
        draft.form = draft.form or " and ".join(sorted(self._music.kinds))
        return draft

    def _read(self, number: int, line: str) -> None:
        pad, music = self._pad, self._music
        has_letters = line.startswith("[") and not self._has_inline_chords
        if self._is_chordpro and (directive := chordpro.directive(line)):
            music.release()
            self._directives.obey(number, *directive)
        elif self._directives.is_skipping or (self._is_chordpro and line.startswith("#")):
            pass
        elif not line:
            music.release()
            pad.end_paragraph()
        elif pad.order and number == self._order_line + 1 and line.startswith("  ") and "|" not in line:
            pad.order = (pad.order[0], pad.order[1] + line)
            self._order_line = number
        elif self._directives.is_in_grid:
            music.read_bars(number, line if "|" in line else f"| {line} |", is_grid=True)
        elif headings.is_fingering(line):
            music.forget_waiting()
        elif headings.is_tablature(line) or self._own_wording.read(number, line, has_letters):
            pass
        elif heading := self._heading(line):
            self._begin(number, heading)
        elif not self._facts(number, line):
            music.read(number, chordpro.without_markup(line) if self._is_chordpro else line)

    def _comment(self, number: int, text: str) -> None:
        if self._own_wording.read(number, text, has_letters=True) or self._facts(number, text):
            pass
        elif heading := headings.known_heading(text):
            self._begin(number, heading)
        else:
            self._music.read(number, text, is_aside=True)

    def _begin(self, number: int, heading: Heading) -> None:
        self._music.release()
        self._pad.begin(heading.name, number, checked_repeats(heading.times, number), is_recall=heading.is_recall)
        if heading.rest.strip(" .:-"):
            self._music.read(number, heading.rest.lstrip(), is_aside=heading.rest.lstrip().startswith("("))
            self._music.release()

    def _heading(self, line: str) -> Heading | None:
        names = self._names
        if "[" in line and (heading := headings.square_heading(line)):
            if not self._has_inline_chords or headings.known_heading(heading.name):
                return heading
            inside = TOKEN.findall(line[line.index("[") + 1 : line.index("]")])
            return None if heading.rest or all(map(names.is_music, inside)) else heading
        if heading := headings.known_heading(line):
            return heading
        if ":" not in line or self._music.awaits_words or not (heading := headings.colon_heading(line)):
            return None
        if heading.name.lower() in _ORDER_LABELS or headings.read_facts(line, names.notation):
            return None
        words = TOKEN.findall(heading.rest)
        has_chords = len(words) > 1 and names.is_chord_line(heading.rest, words)
        is_alone = not words and not self._pad.block.measures
        return heading if (has_chords or is_alone) and names.read(heading.name) is None else None

    def _facts(self, number: int, line: str) -> bool:
        """Whether the line was one. So is any other label before the music, such as `Album:`."""
        pad = self._pad
        labelled = _LABELLED.match(line) if ":" in line else None
        label = labelled[1].lower() if labelled else ""
        if labelled and label in _ORDER_LABELS:
            pad.order = (number, labelled[2])
            self._order_line = number
        elif labelled and not pad.has_begun and label in ("title", "song"):
            pad.draft.title = pad.draft.title or labelled[2]
        elif labelled and not pad.has_begun and label.split("/")[0] in _ARTIST_LABELS:
            pad.draft.artist = labelled[2]
        elif facts := headings.read_facts(line, self._names.notation):
            if self._has_inline_chords and any(map(self._names.read, BRACKETED.findall(line))):
                return False
            self._music.release()
            if not pad.draft.key_may_sound:
                facts.pop("key", None)  # {key} has said it already, of the written chords
            pad.state(number, facts)
        else:
            return bool(labelled and not (pad.has_begun or pad.block.name or self._music.awaits_words or "[" in line))
        return True

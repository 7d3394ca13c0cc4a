"""Reading the bars of a McGill Billboard annotation (`salami_chords.txt`)."""

import re
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from pathlib import Path

from livechords.annotations.labels import LARGEST_FILE_BYTES
from livechords.changes import Span
from livechords.errors import LivechordsError
from livechords.harmony.chord import NO_CHORD, Chord
from livechords.harmony.parse import parse_chord
from livechords.support.text_files import read_text

FILE_NAME = "salami_chords.txt"
_HEADING = re.compile(r"# *(\w+): *(.*\S)")
_SECTION = re.compile(r"\S+\s+([A-Z])'*, *([a-z][a-z -]*)?")
_METRE = re.compile(r"\(?(\d+)/(\d+)\)?")


@dataclass(frozen=True)
class Bar:
    start: float
    end: float
    chords: tuple[Chord, ...]
    """One for each beat. 6/8 has two beats, and 12/8 four."""
    is_compound: bool
    tonic: str
    section: tuple[float, str, str]
    """When the section that it is in began, and that section's letter and name."""


@dataclass(frozen=True)
class AnnotatedSong:
    artist: str
    bars: tuple[Bar, ...]

    def spans(self) -> list[Span]:
        spans: list[Span] = []
        for bar in self.bars:
            beat_seconds = (bar.end - bar.start) / len(bar.chords)
            for beat, chord in enumerate(bar.chords):
                start = bar.start + beat * beat_seconds
                end = start + beat_seconds
                if spans and spans[-1].chord == chord:
                    start = spans.pop().start
                spans.append(Span(start, end, chord))
        return spans


def is_annotated_song(path: Path) -> bool:
    return path.name.endswith(FILE_NAME)


@lru_cache(maxsize=1024)
def read_annotated_song(path: Path) -> AnnotatedSong:
    """Only each line is timed, so its bars share its time by their beats."""
    headings = {"metre": "4/4", "tonic": "C", "artist": ""}
    lines = []
    try:
        for line in read_text(path, LARGEST_FILE_BYTES).splitlines():
            if heading := _HEADING.match(line):
                headings[heading[1]] = heading[2]
            elif line[:1].isdigit():
                lines.append((float(line.split()[0]), line, dict(headings)))
        bars = []
        section = (0.0, "", "")
        for (start, line, in_force), (end, _, _) in pairwise(lines):
            if opening := _SECTION.match(line):
                section = (start, opening[1], opening[2] or "")
            bars += _line_bars(line, start, end, in_force, section)
    except ValueError as error:
        raise LivechordsError(f"{path} is not a Billboard annotation ({error}); fetch it again") from error
    if not bars:
        raise LivechordsError(f"{path} has no bars; fetch it again")
    return AnnotatedSong(headings["artist"], tuple(bars))


def _line_bars(
    line: str, start: float, end: float, headings: dict[str, str], section: tuple[float, str, str]
) -> list[Bar]:
    cells = line.split("|")
    repeats = re.match(r" *x(\d+)", cells[-1])
    written = [_bar_chords(cell.split(), headings["metre"]) for cell in cells[1:-1] if cell.split()]
    played = written * int(repeats[1]) if repeats else written
    if not played or end <= start:
        return []
    beat_seconds = (end - start) / sum(len(chords) for chords, _ in played)
    bars = []
    for chords, is_compound in played:
        bar_end = start + len(chords) * beat_seconds
        bars.append(Bar(start, bar_end, chords, is_compound, headings["tonic"], section))
        start = bar_end
    return bars


def _bar_chords(words: list[str], metre: str) -> tuple[tuple[Chord, ...], bool]:
    if _METRE.fullmatch(words[0]):
        metre, *words = words
    count, unit = map(int, re.findall(r"\d+", metre))
    is_compound = unit == 8 and count % 3 == 0
    beats = count // 3 if is_compound else count
    chords = [NO_CHORD]
    for word in words:
        if word == ".":
            chords.append(chords[-1])
        else:
            # * and &pause mark music that the annotators could not name.
            chords.append(NO_CHORD if word[0] in "*&" else parse_chord(word) or NO_CHORD)
    chords = chords[1:] or chords
    return tuple(chords[beat * len(chords) // beats] for beat in range(beats)), is_compound

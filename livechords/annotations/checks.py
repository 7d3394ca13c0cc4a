"""`.checked` files, which record which chords of a label file a person has checked, and how sure the rest are.

One holds lines of JSON, so that a recording can add to it as it goes: a heading, and then a row for each chord.
"""

import json
import math
import zlib
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from livechords.annotations.labels import LARGEST_FILE_BYTES
from livechords.annotations.pairing import beside
from livechords.annotations.timeline import Timeline
from livechords.annotations.times import lasts
from livechords.changes import CHECKED, Span
from livechords.errors import LivechordsError
from livechords.harmony.parse import parse_chord
from livechords.support.text_files import read_text

CHECKS_SUFFIX = ".checked"
VERSION = 1
SAME_SECONDS = 0.002
"""Times that are this close differ only by rounding."""
CRASH_SECONDS = 1.0
"""A take's labels are saved just before their record, so a crash may leave them this much longer."""


@dataclass(frozen=True)
class Checks:
    chords: list[Span] = field(default_factory=list)
    """As they were saved. One that a person has checked has the confidence CHECKED."""
    original: list[Span] = field(default_factory=list)
    """The chords before any correction."""
    is_live: bool = False
    """Whether `listen --record` wrote it, rather than `play`."""
    seconds: float = 0.0
    """The length of the recording; 0 if it is not known."""
    source: int = 0
    """The checksum of the label file that the corrections began from; 0 if they began from the model's chords."""
    grid: dict[str, float] = field(default_factory=dict)
    """The values of --bpm, --meter and --first-beat that the saved beats have already obeyed."""

    def is_untouched_take(self, spans: list[Span]) -> bool:
        """Whether these labels are still just what the live tracker wrote."""
        if not self.is_live or not self.chords or len(spans) < len(self.chords):
            return False
        *finished, last = [(each.start, each.end, each.label) for each in self.chords]
        rows = [(span.start, span.end, span.label) for span in spans]
        start, _, label = rows[len(finished)]
        is_as_recorded = rows[: len(finished)] == finished and (start, label) == (last[0], last[2])
        return is_as_recorded and spans[-1].end < last[1] + CRASH_SECONDS

    def marked(self, spans: Iterable[Span]) -> list[Span]:
        """Each label has its recorded confidence. Wherever the label file now says something else, a person did."""
        recorded = Timeline(self.chords)
        segments: list[Span] = []
        for span in spans:
            pieces = [each for each in recorded.within(span.start, span.end) if each.end - each.start > SAME_SECONDS]
            starts = [span.start, *(each.start for each in pieces[1:])]
            confidences = [each.confidence if each.label == span.label else CHECKED for each in pieces] or [CHECKED]
            rows = zip(starts, [*starts[1:], span.end], confidences, strict=True)
            segments += [Span(start, end, span.chord, confidence) for start, end, confidence in rows]
        return segments


def marked_as_heard(spans: Iterable[Span], heard: list[Span]) -> list[Span]:
    """For labels with no record. A row that the model gives too, to the millisecond, is taken to have come from it."""
    confidences = {(round(each.start, 3), round(each.end, 3), each.label): each.confidence for each in heard}
    return [replace(span, confidence=confidences.get((span.start, span.end, span.label), CHECKED)) for span in spans]


def checksum(labels: Path) -> int:
    return zlib.crc32(read_text(labels, LARGEST_FILE_BYTES).encode())


def format_checks(checks: Checks) -> str:
    heading = {
        "version": VERSION,
        "live": checks.is_live,
        "seconds": round(checks.seconds, 3),
        "source": checks.source,
        "grid": checks.grid,
        "original": _rows(checks.original),
    }
    return f"{json.dumps(heading)}\n{format_rows(checks.chords)}"


def format_rows(chords: Iterable[Span]) -> str:
    return "".join(f"{json.dumps(row)}\n" for row in _rows(chords))


def checks_beside(path: Path) -> Checks | None:
    """The record that goes with a take's audio, its labels or its beats."""
    found = beside(path, CHECKS_SUFFIX)
    return read_checks(found) if found else None


def read_checks(path: Path) -> Checks:
    lines = read_text(path, LARGEST_FILE_BYTES).strip().split("\n")
    if not lines[-1].endswith(("]", "}")):
        del lines[-1]  # a crash cut it short
    try:
        heading, *rows = [json.loads(line) for line in lines if line.strip()]
        if heading["version"] != VERSION:
            raise LivechordsError(f"{path} is from a newer livechords; upgrade livechords to open it")
        chords = list(map(_span, rows))
        checks = Checks(chords, list(map(_span, heading["original"])) or chords, bool(heading["live"]))
        grid = {name: float(value) for name, value in heading["grid"].items()}
        return replace(checks, seconds=float(heading["seconds"]), source=int(heading["source"]), grid=grid)
    except (ValueError, KeyError, TypeError, AttributeError, OverflowError, RecursionError) as error:
        raise LivechordsError(f"{path} is damaged; delete it, which loses only the marks on unsure chords") from error


def _rows(chords: Iterable[Span]) -> list[list[object]]:
    return [
        [round(each.start, 3), round(each.end, 3), each.label, math.floor(1000 * each.confidence + 1e-6) / 1000]
        for each in chords
        if lasts(each.start, each.end)
    ]


def _span(row: Any) -> Span:
    start, end, label, confidence = row
    if not (0 <= start < end < math.inf and 0 <= confidence <= CHECKED):
        raise ValueError("no chord has such times or such a confidence")
    return Span(start, end, parse_chord(label), confidence)

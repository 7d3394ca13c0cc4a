"""Reading chord labels as people save them: .lab, Audacity's .txt, .csv and .jams."""

import json
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from livechords.errors import LivechordsError
from livechords.harmony.chord import Chord
from livechords.harmony.parse import parse_chord
from livechords.support.text_files import read_text, split_rows

LABEL_SUFFIXES = (".lab", ".jams", ".csv", ".tsv", ".txt")
LARGEST_FILE_BYTES = 64 * 2**20
LATEST_SECONDS = 7 * 24 * 3600
ROUNDING_SECONDS = 0.1
"""A gap or an overlap up to this long is a slip of the mouse, and is closed."""

_TIME = re.compile(r"(?:(\d+):)??(?:(\d+):)?([-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?)\s*s?")
_COLUMN_WORDS = {
    "start": ("start", "begin", "onset", "from", "time"),
    "end": ("end", "stop", "offset", "to"),
    "duration": ("duration", "length"),
    "label": ("label", "chord", "value", "name"),
}


@dataclass(frozen=True)
class Span:
    start: float
    end: float
    """Infinite for a last label that gives only its start."""
    chord: Chord | None
    """None for X."""


@dataclass(frozen=True)
class _Row:
    place: str
    start: float
    end: float | None
    label: str


def read_labels(path: Path) -> list[Span]:
    """Spans in order of time that do not overlap. Time that no span covers is unlabelled."""
    text = read_text(path, LARGEST_FILE_BYTES)
    rows = sorted(_jams_rows(text, path) if path.suffix.lower() == ".jams" else _table_rows(text, path), key=_start)
    if not rows:
        raise LivechordsError(f"{path} holds no labels; write a line for each chord, like: 0.0 2.5 Am7")
    # Labels that mark only a moment, as Audacity's point labels do, last until the next one.
    points = all(row.end in (None, row.start) for row in rows)
    spans: list[Span] = []
    for row in rows:
        if row.end is None and not points and row is not rows[-1]:
            raise LivechordsError(
                f"{row.place}: it has one time where the other lines have two; give start, end, chord"
            )
        end = math.inf if points or row.end is None else row.end
        try:
            chord = parse_chord(row.label)
        except ValueError as error:
            raise LivechordsError(f"{row.place}: {error}") from error
        if end < row.start - ROUNDING_SECONDS:
            raise LivechordsError(f"{row.place}: it ends at {end:g} s, before it starts; give start, end, chord")
        if end <= row.start:
            continue
        span = Span(max(row.start, 0.0), end, chord)
        if spans and spans[-1] == span:
            continue
        if spans and spans[-1].end - span.start >= -ROUNDING_SECONDS:
            if ROUNDING_SECONDS < spans[-1].end - span.start < math.inf:
                raise LivechordsError(
                    f"{row.place}: it starts at {span.start:g} s, but the chord before lasts until "
                    f"{spans[-1].end:g} s; correct one of the two"
                )
            spans[-1] = replace(spans[-1], end=span.start)
        spans.append(span)
    return [span for span in spans if span.end > span.start]


def format_labels(spans: list[Span]) -> str:
    return "".join(f"{s.start:.3f}\t{s.end:.3f}\t{'X' if s.chord is None else s.chord.label}\n" for s in spans)


def _start(row: _Row) -> float:
    return row.start


def _seconds(cell: str) -> float | None:
    match = _TIME.fullmatch(cell.replace("−", "-")) if len(cell) < 40 else None
    if not match:
        return None
    hours, minutes, seconds = (float((part or "0").replace(",", ".")) for part in match.groups())
    total = hours * 3600 + minutes * 60 + seconds
    return total if -1 < total < LATEST_SECONDS else None


def _is_chord(cell: str) -> bool:
    try:
        parse_chord(cell)
    except ValueError:
        return False
    return True


def _header_columns(cells: list[str]) -> dict[str, int]:
    words = [re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", cell).lower()) for cell in cells]
    columns: dict[str, int] = {}
    for role, names in _COLUMN_WORDS.items():
        found = [at for name in names for at, cell in enumerate(words) if name in cell and at not in columns.values()]
        if found:
            columns[role] = found[0]
    return columns if {"start", "label"} <= columns.keys() and not any(_seconds(cell) for cell in cells) else {}


def _table_rows(text: str, path: Path) -> Iterator[_Row]:
    columns: dict[str, int] = {}
    begun = False
    for number, cells in split_rows(text, spaces_divide=True):
        place = f"{path}, line {number}"
        if cells[0] == "\\":  # Audacity's line for a label's range of frequencies
            continue
        if header := _header_columns(cells):
            columns = header
            continue
        row = _named_row(cells, columns, place) or _plain_row([cell for cell in cells if cell], place)
        if row and (begun or row.end is not None or _is_chord(row.label)):
            begun = True
            yield row
        elif begun or (len(cells) > 2 and _is_chord(cells[-1]) and any(_seconds(cell) for cell in cells)):
            raise LivechordsError(f"{place}: cannot read {' '.join(cells)[:60]!r}; write it like: 0.0 2.5 Am7")


def _named_row(cells: list[str], columns: dict[str, int], place: str) -> _Row | None:
    if not columns or max(columns.values()) >= len(cells):
        return None
    times = {role: seconds for role, at in columns.items() if (seconds := _seconds(cells[at])) is not None}
    if times.keys() != columns.keys() - {"label"}:
        return None
    end = times["start"] + times["duration"] if "duration" in times else None
    return _Row(place, times["start"], times.get("end", end), cells[columns["label"]])


def _plain_row(cells: list[str], place: str) -> _Row | None:
    start, end = (_seconds(cell) for cell in [*cells, ""][:2])
    words = cells[1 if end is None else 2 :]
    if start is None or not words or (end is None and len(words) > 1 and not _is_chord(" ".join(words))):
        return None
    # A name may be cut in pieces at its spaces or commas ("A minor", "C:maj(9,11)"), or have other columns after it.
    joined = (glue.join(words[:count]) for count in range(min(len(words), 6), 0, -1) for glue in (",", " "))
    return _Row(place, start, end, next(filter(_is_chord, joined), words[0]))


def _jams_rows(text: str, path: Path) -> list[_Row]:
    try:
        annotation = next(a for a in json.loads(text)["annotations"] if a["namespace"] in ("chord", "chord_harte"))
        rows = []
        for number, seen in enumerate(annotation["data"], 1):
            start, duration = float(seen["time"]), float(seen["duration"])
            if not -1 < start + abs(duration) < LATEST_SECONDS:
                raise ValueError(f"observation {number} has no usable time")
            rows.append(_Row(f"{path}, observation {number}", start, start + duration, str(seen["value"])))
        return rows
    except StopIteration:
        raise LivechordsError(f"{path} has no annotation in the chord namespace; add one, or use a .lab") from None
    except (ValueError, KeyError, TypeError, OverflowError, RecursionError) as error:
        raise LivechordsError(f"{path} is not valid JAMS ({error}); export it again, or use a .lab") from error

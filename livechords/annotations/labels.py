"""Chord labels as people save them: .lab, Audacity's .txt, .csv, a DAW's markers, and .jams."""

import json
import math
import warnings
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from livechords.annotations.label_tables import Row, TableReader
from livechords.annotations.name_column import Heard, with_edited_names
from livechords.annotations.times import LATEST_SECONDS, lasts
from livechords.changes import CHECKED, Span
from livechords.errors import LabelWarning, LivechordsError
from livechords.harmony.key import Key
from livechords.harmony.parse import judge_notation, parse_chord
from livechords.support.text_files import read_text

LABEL_SUFFIXES = (".lab", ".jams", ".csv", ".tsv", ".txt")
LARGEST_FILE_BYTES = 64 * 2**20
ROUNDING_SECONDS = 0.1
"""A gap, an overlap or a label up to this long is a slip of the mouse."""
NOT_JAMS = (ValueError, KeyError, TypeError, OverflowError, RecursionError)


def read_labels(path: Path, heard: Heard | None = None) -> list[Span]:
    """Spans in order of time that do not overlap. Time that no span covers is unlabelled."""
    rows, key = _rows(read_text(path, LARGEST_FILE_BYTES), path)
    if not rows:
        raise LivechordsError(f"{path} holds no labels; write a line for each chord, like: 0.0 2.5 Am7")
    rows = with_edited_names(rows, heard)
    try:
        notation = judge_notation(row.label for row in rows)
    except ValueError as error:
        raise LivechordsError(f"{path}: {error}") from error
    rows.sort(key=lambda row: row.start)
    spans: list[Span] = []
    for row, end in zip(rows, _ends(rows), strict=True):
        try:
            _append(spans, Span(max(row.start, 0.0), end, parse_chord(row.label, notation, key)), row.place)
        except ValueError as error:
            raise LivechordsError(f"{row.place}: {error}") from error
    return [span for span in spans if span.end > span.start]


def format_labels(spans: Iterable[Span]) -> str:
    return "".join(f"{span.start:.3f}\t{span.end:.3f}\t{span.label}\n" for span in spans if lasts(span.start, span.end))


def within(spans: Iterable[Span], start: float, end: float) -> list[Span]:
    cut = (replace(span, start=max(span.start, start), end=min(span.end, end)) for span in spans)
    return [span for span in cut if span.end > span.start]


def _rows(text: str, path: Path) -> tuple[list[Row], Key | None]:
    if path.suffix.lower() in (".jams", ".json"):
        return _json_rows(text, path), None
    reader = TableReader(path)
    reader.read(text)
    return reader.rows, reader.key


def _ends(rows: list[Row]) -> list[float]:
    """A label that marks only a moment, as a point label or a marker does, lasts until the next one."""
    is_point = [row.end is None or 0 <= row.end - row.start < ROUNDING_SECONDS for row in rows]
    are_mostly_points = 2 * sum(is_point) > len(rows)
    ends = []
    for index, row in enumerate(rows):
        following = rows[index + 1].start if index + 1 < len(rows) else math.inf
        if row.end is None and not all(is_point) and following < math.inf:
            raise LivechordsError(f"{row.place}: it has one time where other lines have two; give start, end, chord")
        is_sliver = row.end != row.start and following == math.inf and not are_mostly_points
        ends.append(following if row.end is None or (is_point[index] and not is_sliver) else row.end)
    return ends


def _append(spans: list[Span], span: Span, place: str) -> None:
    if span.end < span.start:
        raise ValueError(f"it ends at {span.end:g} s, before it starts; give start, end, chord")
    if spans and spans[-1] == span:
        return
    overlap = spans[-1].end - span.start if spans else -math.inf
    if overlap > ROUNDING_SECONDS:
        raise ValueError(
            f"it starts at {span.start:g} s, but the chord before lasts until {spans[-1].end:g} s; correct one of them"
        )
    if overlap >= -ROUNDING_SECONDS:
        if spans[-1].start == span.start and spans[-1].chord != span.chord:
            problem = f"{place} starts when {spans[-1].label} does, and takes its place"
            warnings.warn(problem, LabelWarning, stacklevel=1)
        spans[-1] = replace(spans[-1], end=span.start)
    spans.append(span)


def _json_rows(text: str, path: Path) -> list[Row]:
    """From JAMS, or from our own JSON."""
    try:
        document = json.loads(text)
        if "chords" in document:
            timed = [(each["start"], each["end"], each["label"], each) for each in document["chords"]]
        else:
            chords = [each for each in document["annotations"] if each["namespace"] in ("chord", "chord_harte")]
            if not chords:
                raise LivechordsError(f"{path} has no annotation in the chord namespace; add one, or use a .lab")
            timed = [(each["time"], each["time"] + each["duration"], each["value"], {}) for each in chords[0]["data"]]
    except NOT_JAMS as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        kind = "JAMS" if path.suffix.lower() == ".jams" else "JAMS or livechords JSON"
        raise LivechordsError(f"{path} is not valid {kind} ({cause}); export it again, or use a .lab") from error
    return [_json_row(f"{path}, observation {number}", *each) for number, each in enumerate(timed, 1)]


def _json_row(place: str, start: object, end: object, label: object, others: dict[str, object]) -> Row:
    times = [time for time in (start, end) if isinstance(time, int | float) and -1 < time < LATEST_SECONDS]
    if len(times) < 2:
        raise LivechordsError(f"{place} has no usable time; give its times as numbers of seconds, without quotes")
    if not isinstance(label, str):
        raise LivechordsError(f'{place} has no chord; write one in quotes, like "A:min7", or "N" for none')
    name = str(others.get("name") or "")
    return Row(place, float(times[0]), float(times[1]), label, name, others.get("confidence") == CHECKED)

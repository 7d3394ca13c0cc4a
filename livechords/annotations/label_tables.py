"""Finding the times and the chord's name on each line of a table, whatever its columns."""

import re
import warnings
from dataclasses import dataclass, replace
from pathlib import Path

from livechords.annotations.times import check_not_musical, parse_seconds
from livechords.errors import LabelWarning, LivechordsError
from livechords.harmony.key import Key
from livechords.harmony.parse import is_chord, parse_chord
from livechords.support.files import AUDIO_SUFFIXES
from livechords.support.text_files import Line, header_columns, split_lines

COLUMN_WORDS = {
    "quality": ("quality", "type", "kind", "suffix", "mode"),
    "extension": ("extension", "extensions", "seventh"),
    "bass": ("bass", "inversion"),
    "start": ("start", "begin", "onset", "from", "time", "position", "in", "seconds"),
    "end": ("end", "stop", "offset", "to", "out"),
    "duration": ("duration", "length"),
    "label": ("label", "chord", "chords", "value", "name", "root", "text", "title"),
}
MARKER_TYPES = ("cue", "marker", "region", "point", "range", "chord")
"""What a DAW puts in a column called Type."""
MOST_WORDS = 8
_KEY_LINE = re.compile(r"(?i)[#/ ]*key\b[ :=]*(?:of )?(.+)")
_NOTE = r"[A-Ha-h][b#♭♯]?"


@dataclass(frozen=True)
class Row:
    place: str
    start: float
    end: float | None
    label: str
    name: str = ""
    """The chord again, as our own CSV and JSON give it for people to read."""
    is_checked: bool = False
    """Whether it has the full confidence of a chord that a person gave."""


class TableReader:
    """Takes lines in order. Titles may come before the first row, but nothing that may be a row is passed over."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._columns: dict[str, int] = {}
        self._own_columns: dict[str, int] = {}
        self._seconds_per_unit = 1.0
        self._gives_durations = False
        self._has_warned = False
        self.rows: list[Row] = []
        self.key: Key | None = None

    def read(self, text: str) -> None:
        for line in split_lines(text, spaces_divide=True):
            place = f"{self._path}, line {line.number}"
            try:
                self._take(line, place)
            except ValueError as error:
                raise LivechordsError(f"{place}: {error}") from error

    def _take(self, line: Line, place: str) -> None:
        is_frequency_range = line.cells[0] == "\\"  # Audacity's
        if is_frequency_range or self._is_key(line) or self._is_header(line) or line.is_comment:
            return
        row = self._named_row(line, place) or self._plain_row(line, place)
        if row:
            own = {role: line.cells[column] for role, column in self._own_columns.items() if column < len(line.cells)}
            is_checked = parse_seconds(own.get("confidence", "")) == 1
            self.rows.append(replace(row, name=own.get("name", ""), is_checked=is_checked))
            return
        cells = [cell for cell in line.cells if cell]
        has_time = any(parse_seconds(cell) is not None for cell in cells)
        has_chord = any(is_chord(cell) and not cell.isdigit() for cell in cells)
        if has_chord or self._columns:
            check_not_musical(cells)
        if self.rows or (has_time and (self._columns or (is_chord(cells[-1]) and has_chord) or _begins_timed(cells))):
            raise ValueError(f"cannot read {' '.join(cells)[:60]!r}; write it like: 0.0 2.5 Am7")
        if has_time and (has_chord or parse_seconds(cells[0]) is not None):
            self._warn(f"{place} is taken for a title, and passed over; if it is a chord, write it like: 0.0 2.5 Am7")

    def _is_key(self, line: Line) -> bool:
        found = _KEY_LINE.fullmatch(" ".join(line.cells).strip())
        if not found or self.rows:
            return False
        try:
            self.key = Key.parse(found[1])
        except ValueError:
            return False
        return True

    def _is_header(self, line: Line) -> bool:
        cells = line.cells
        if line.is_comment and line.by_spaces:
            return False
        if line.by_spaces:
            cells = [cell for cell in cells if not re.fullmatch(r"[(\[].*[)\]]", cell)]
        columns = header_columns(cells, COLUMN_WORDS)
        if not {"start", "label"} <= columns.keys() or any(parse_seconds(cell) is not None for cell in cells):
            return False
        self._columns = columns
        headings = [cell.lower() for cell in cells]
        if {"label", "name"} <= set(headings):
            self._own_columns = {role: headings.index(role) for role in ("name", "confidence") if role in headings}
        in_milliseconds = re.search(r"(?i)(?<![a-z])(ms|msec|millis\w*)\b", " ".join(line.cells))
        self._seconds_per_unit = 0.001 if in_milliseconds else 1.0
        return True

    def _named_row(self, line: Line, place: str) -> Row | None:
        if not self._columns:
            return None
        cells = {role: line.cells[column] for role, column in self._columns.items() if column < len(line.cells)}
        times = {}
        for role in ("start", "end", "duration"):
            if cells.get(role):
                times[role] = self._seconds(cells[role])
        start = times.get("start")
        if start is None or None in times.values() or not cells.get("label"):
            return None
        end = times.get("end")
        if end is None and "duration" in times:
            end = start + (times["duration"] or 0.0)
        if end is None and self._columns.keys() & {"end", "duration"}:
            end = start  # a marker among regions
        last_column = max(self._columns.values())
        if self._columns["label"] == last_column and (line.by_spaces or not is_chord(cells["label"])):
            return Row(place, start, end, self._name(line.cells[last_column:], line, place))
        return Row(place, start, end, _joined_name(cells))

    def _plain_row(self, line: Line, place: str) -> Row | None:
        cells = [cell for cell in line.cells if cell]
        if cells[0].lower().endswith(AUDIO_SUFFIXES):  # as Sonic Annotator writes
            self._gives_durations = True
            cells = cells[1:]
        start = self._seconds(cells[0]) if cells else None
        if start is None or len(cells) < 2:
            return None
        is_number_chord = self.key is not None and len(cells) == 2
        end = None if is_number_chord else self._seconds(cells[1])
        words = cells[1:] if end is None else cells[2:]
        if not words or (end is None and not _chord_prefix(words)):
            return None
        if end is not None and self._gives_durations:
            end += start
        return Row(place, start, end, self._name(words, line, place))

    def _name(self, words: list[str], line: Line, place: str) -> str:
        """A name may be cut in pieces at its spaces or commas, or have other columns after it."""
        words = [word for word in words if word]
        found = _chord_prefix(words)
        if not found:
            return " ".join(words)
        name, others = found
        others = [word for word in others if not re.fullmatch(r"[-+]?\d*[.,]\d+%?|\d+%|[01]", word)]
        if not others or others[0].startswith(("#", "//")) or _same_chord(name, others):
            return name
        if line.by_spaces:
            return " ".join(words)
        self._warn(f"{place}: {others[0][:40]!r} and the rest of its column are passed over, as no part of the chord")
        return name

    def _seconds(self, cell: str) -> float | None:
        if self._seconds_per_unit != 1 and re.fullmatch(r"\d{1,9}([.,]\d*)?", cell):
            return parse_seconds(str(float(cell.replace(",", ".")) * self._seconds_per_unit))
        return parse_seconds(cell)

    def _warn(self, problem: str) -> None:
        if not self._has_warned:
            self._has_warned = True
            warnings.warn(problem, LabelWarning, stacklevel=1)


def _begins_timed(cells: list[str]) -> bool:
    """A title may begin with a number too, as `12 Bar Blues` does, but not with a time like 0 or 1.5."""
    if parse_seconds(cells[0]) is None:
        return False
    return len(cells) == 2 or not re.fullmatch(r"[1-9]\d*\.?", cells[0]) or parse_seconds([*cells, ""][1]) is not None


def _chord_prefix(words: list[str]) -> tuple[str, list[str]] | None:
    """The longest name that the words begin with, and the words after it."""
    for count in range(min(len(words), MOST_WORDS), 0, -1):
        for glue in (" ", ",", ":"):
            name = glue.join(words[:count])
            if is_chord(name) and (glue != " " or name.count("(") == 0 or not is_chord(",".join(words[:count]))):
                return name, words[count:]
    return None


def _same_chord(name: str, others: list[str]) -> bool:
    """Our own CSV gives each chord twice."""
    try:
        return len(others) == 1 and parse_chord(others[0]) == parse_chord(name)
    except ValueError:
        return False


def _joined_name(cells: dict[str, str]) -> str:
    """With the quality, the extension and the bass, if they have columns of their own."""
    name = cells["label"]
    if not re.fullmatch(rf"{_NOTE}|(?i:do|re|mi|fa|sol|la|si)[b#♭♯]?", name):
        return name + _slash(cells, name)
    quality = " ".join(cells.get(role, "") for role in ("quality", "extension")).strip()
    if quality and quality.lower() not in MARKER_TYPES:
        name = f"{name} {quality}" if is_chord(f"{name} {quality}") else f"{name}:{quality}"
    return name + _slash(cells, name)


def _slash(cells: dict[str, str], name: str) -> str:
    bass = cells.get("bass", "").lstrip("/")
    is_note = re.fullmatch(_NOTE, bass) and "/" not in name and name.upper() not in ("N", "X")
    return f"/{bass}" if is_note else ""

"""Reading text however an editor or a spreadsheet saved it."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from livechords.errors import LivechordsError

DELIMITERS = "\t;|,"
_COMMENT = re.compile(r"\s*(#(?!N/A|[A-Z/0]+[!?])|//|(?i:sep=))")
"""A spreadsheet's #VALUE! or #N/A is no comment."""
_NUMBER_THEN_SPACE = re.compile(r"\s*[\d.:,]*\d[ \u00a0]+[\w#]")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\x1a\0"))


@dataclass(frozen=True)
class Line:
    number: int
    cells: list[str]
    is_comment: bool
    """It begins as one does, though a header or a file's name may too."""
    by_spaces: bool
    """Spaces divided its cells, so two cells may be two words of one thing."""


def read_text(path: Path, largest_bytes: int) -> str:
    return decoded(read_bytes(path, largest_bytes), path)


def read_bytes(path: Path, largest_bytes: int) -> bytes:
    try:
        with path.open("rb") as file:
            raw = file.read(largest_bytes + 1)
    except OSError as error:
        raise LivechordsError(f"cannot read {path}: {error.strerror}; check the path") from error
    if len(raw) > largest_bytes:
        raise LivechordsError(f"{path} is over the limit of {largest_bytes // 2**20} MB; is it the right file?")
    return raw


def decoded(raw: bytes, path: Path) -> str:
    """A file's text with plain newlines, from UTF-8, UTF-16 or Windows-1252."""
    import ftfy  # only here, since it takes a while to load

    try:
        text, _ = ftfy.guess_bytes(raw)
    except UnicodeDecodeError as error:
        raise LivechordsError(f"{path} is not text that can be read; save it as UTF-8") from error
    return re.sub(r"\r+\n?", "\n", text).translate(_INVISIBLE)


def split_lines(text: str, spaces_divide: bool = False) -> Iterator[Line]:
    """Each line that is not blank.

    Labels are typed by hand, with a tab here and a space there, so with `spaces_divide` each line is judged alone.
    A manifest's names may hold any mark, so there the commonest one divides every line.
    """
    lines = text.split("\n")
    usual = max(DELIMITERS, key=lambda mark: sum(mark in line for line in lines[:1000]))
    for number, line in enumerate(lines, 1):
        delimiter = next((mark for mark in DELIMITERS if mark in line), usual) if spaces_divide else usual
        # Spaces divide "0.5 2.0 C" and "0,5 2,0 C:maj(9,11)", whatever comes later in the line.
        by_spaces = spaces_divide and (delimiter not in line or bool(_NUMBER_THEN_SPACE.match(line)))
        cells = re.split(r"[\s;]+", line.strip()) if by_spaces else _csv_cells(line, delimiter)
        cells = [cell.strip().strip('"“”').strip() for cell in cells]
        if any(cells):
            yield Line(number, cells, bool(_COMMENT.match(line.lstrip('"'))), by_spaces)


def header_columns(cells: list[str], roles: dict[str, tuple[str, ...]]) -> dict[str, int]:
    """The column of each role whose words, in order of preference, some cell holds."""
    words = [re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", cell).lower()) for cell in cells]
    columns: dict[str, int] = {}
    for role, names in roles.items():
        free = [column for column in range(len(cells)) if column not in columns.values()]
        found = [column for name in names for column in free if name in words[column]]
        if found:
            columns[role] = found[0]
    return columns


def _csv_cells(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return [line]

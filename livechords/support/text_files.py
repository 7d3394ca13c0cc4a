"""Reading text however an editor or a spreadsheet saved it."""

import codecs
import csv
import re
from collections.abc import Iterator
from pathlib import Path

from livechords.errors import LivechordsError

_DELIMITERS = "\t;|,"
_COMMENT = re.compile(r"\s*(#(?!N/A|[A-Z/0]+[!?])|//|(?i:sep=))")
"""A spreadsheet's #VALUE! or #N/A is no comment."""
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\x1a\0"))


def read_text(path: Path, largest_bytes: int) -> str:
    """The file's text with plain newlines, from UTF-8, UTF-16, UTF-32 or Windows-1252."""
    try:
        with path.open("rb") as file:
            raw = file.read(largest_bytes + 1)
    except OSError as error:
        raise LivechordsError(f"cannot read {path}: {error.strerror}; check the path") from error
    if len(raw) > largest_bytes:
        raise LivechordsError(f"{path} is over the limit of {largest_bytes // 2**20} MB; is it the right file?")
    try:
        text = raw.decode(_encoding(raw))
    except UnicodeDecodeError:
        text = raw.decode("cp1252", errors="replace")
    return re.sub(r"\r+\n?", "\n", text).translate(_INVISIBLE)


def _encoding(raw: bytes) -> str:
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if 0 in raw[:2]:
        return "utf-16-be" if raw[0] == 0 else "utf-16-le"
    return "utf-8"


def split_rows(text: str, spaces_divide: bool = False) -> Iterator[tuple[int, list[str]]]:
    """The number and the cells of each line that is neither blank nor a comment."""
    lines = text.split("\n")
    usual = max(_DELIMITERS, key=lambda mark: sum(mark in line for line in lines[:1000]))
    for number, line in enumerate(lines, 1):
        if _COMMENT.match(line):
            continue
        # Labels are typed by hand, with a tab here and a space there; a manifest's names may hold any of these marks.
        delimiter = next((mark for mark in _DELIMITERS if mark in line), usual) if spaces_divide else usual
        # Spaces divide "0.5 2.0 C" and "0,5 2,0 C:maj(9,11)", whatever comes later in the line.
        if spaces_divide and (re.match(r"\s*[\d.:,]*\d[ \u00a0]+\w", line) or delimiter not in line):
            cells = re.split(r"[\s;]+", line.strip())
        else:
            try:
                cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
            except csv.Error:
                cells = [line]
        cells = [cell.strip().strip('"“”').strip() for cell in cells]
        if any(cells):
            yield number, cells

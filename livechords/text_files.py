"""Reading text however an editor or a spreadsheet saved it."""

import codecs
import csv
import re
from collections.abc import Iterator
from pathlib import Path

from livechords.errors import LivechordsError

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
    for number, line in enumerate(text.split("\n"), 1):
        if line.lstrip().startswith(("#", "//")) or line.lower().startswith("sep="):
            continue
        delimiter = next((mark for mark in "\t;|," if mark in line), ",")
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

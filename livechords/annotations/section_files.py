"""`.sections` files: a start, an end and a heading such as `[B] Chorus` on each line."""

import re
from collections.abc import Iterable, Iterator
from itertools import count
from pathlib import Path
from string import ascii_uppercase

from livechords.annotations.labels import LARGEST_FILE_BYTES
from livechords.annotations.times import parse_seconds
from livechords.changes import Section
from livechords.errors import LivechordsError
from livechords.support.terminal_text import printable
from livechords.support.text_files import read_text, split_lines

SECTIONS_SUFFIX = ".sections"
VERSION = 1
LONGEST_NAME = 40
_VERSION = re.compile(r"livechords sections (\d{1,9})")
_HEADING = re.compile(r"\[([A-Z]{1,3})\] *(.*)")


def letters(taken: Iterable[str] = ()) -> Iterator[str]:
    """A to Z, then AA, AB and so on, less those that are taken."""
    taken = set(taken)
    for number in count(1):
        letter = ""
        while number:
            number, place = divmod(number - 1, len(ascii_uppercase))
            letter = ascii_uppercase[place] + letter
        if letter not in taken:
            yield letter


def format_sections(sections: Iterable[Section]) -> str:
    rows = (f"{each.start:.3f}\t{each.end:.3f}\t{each.heading}\n" for each in sections)
    return f"# livechords sections {VERSION}\n{''.join(rows)}"


def read_sections(path: Path) -> list[Section]:
    """A heading may be a name alone, as in Audacity. Those with the same name are then the same music."""
    text = read_text(path, LARGEST_FILE_BYTES)
    if (version := _VERSION.search(text[:100])) and int(version[1]) > VERSION:
        raise LivechordsError(f"{path} is from a newer livechords; upgrade livechords to open it")
    texts = text.split("\n")
    rows: list[tuple[float, float, str, str]] = []
    for line in split_lines(text, spaces_divide=True):
        start, end = map(parse_seconds, [*line.cells, ""][:2])
        if line.is_comment or (start is None and end is None and not rows):
            continue
        if start is None or end is None or len(line.cells) < 3:
            raise LivechordsError(f"{path}, line {line.number}: cannot read it; write it like: 8.0 24.0 [B] Verse")
        own = texts[line.number - 1]
        # A name of our own writing may hold any mark that could divide cells.
        words = own.split("\t", 2)[2] if own.count("\t") == 2 else " ".join(line.cells[2:])
        heading = " ".join(printable(words.strip()).split())
        match = _HEADING.fullmatch(heading)
        letter, name = match.groups() if match else ("", heading)
        if len(name) > LONGEST_NAME:
            raise LivechordsError(f"{path}, line {line.number}: the name is too long; cut it to {LONGEST_NAME} letters")
        rows.append((start, end, letter, name))
    unused = letters(letter for _, _, letter, _ in rows)
    by_name = {name.casefold(): letter for _, _, letter, name in reversed(rows) if letter}
    sections = []
    for start, end, letter, name in sorted(rows):
        if not letter and name.casefold() not in by_name:
            by_name[name.casefold()] = next(unused)
        sections.append(Section(start, end, letter or by_name[name.casefold()], name))
    return sections

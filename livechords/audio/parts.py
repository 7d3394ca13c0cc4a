"""Finding where each recording lies in a file, which may be several joined with `cat`, or one that was cut short.

A decoder reads as much as the first header promises, and stops without a word.
"""

import re
import struct
from functools import reduce
from itertools import pairwise
from typing import IO

STATED_SIZES = {b"RIFF": "<4xI", b"FORM": ">4xI", b"RF64": "<20xQ", b"riff": "<16xQ", b".snd": ">8xI"}
"""Where each uncompressed format gives its file's size, to within a header."""
OPENINGS = {
    b"OggS\0\2": rb"OggS\x00\x02",
    b"fLaC\0\0\0\x22": rb"fLaC[\x00\x80]\x00\x00\x22",
    b"ID3": rb"ID3[\x02-\x04]\x00[\x00-\x7f]{5}[A-Z]{3}",
    b"ftyp": rb"\x00\x00\x00.ftyp(M4A |isom|mp4.|qt  |3gp.)",
    b"caff": rb"caff\x00\x01\x00\x00desc",
    b"0&\xb2u": rb"0&\xb2u\x8ef\xcf\x11\xa6\xd9",
}
"""How the other formats begin: some bytes that are quick to search for, and a pattern that makes sure."""
ANY_OPENING = b"|".join([rb"RIFF....WAVE|RF64....WAVE|riff\.\x91|FORM....AIF|\.snd\x00", *OPENINGS.values()])
HEAD_BYTES = 32
SHORTEST_PART_BYTES = 200
"""An Ogg file that has several streams begins each of them on a short page."""
SEARCHED_BYTES = 2**20
OGG_LAST_PAGE = 4
LONGEST_OGG_PAGE_BYTES = 2**16


def find_parts(file: IO[bytes], size: int) -> list[range]:
    starts = [0]
    while (following := _next_start(file, starts[-1], size)) is not None:
        starts.append(following)
    return [range(start, end) for start, end in pairwise([*starts, size])]


def is_cut_short(file: IO[bytes], part: range) -> bool:
    """Of the formats whose decoders would not notice."""
    head = read_at(file, part.start, HEAD_BYTES)
    if not head.startswith(b"OggS"):
        stated = _stated_size(head)
        return not is_placeholder(stated) and stated > len(part) + 2
    tail = read_at(file, max(part.start, part.stop - LONGEST_OGG_PAGE_BYTES), min(len(part), LONGEST_OGG_PAGE_BYTES))
    _, found, page = tail.rpartition(b"OggS\0")
    if not found or len(page) < 22:
        return True
    lengths = page[22 : 22 + page[21]]
    return not page[0] & OGG_LAST_PAGE or len(page) < 22 + page[21] + sum(lengths)


def is_placeholder(size: int) -> bool:
    """A program that writes to a pipe gives a size near 2 or 4 GB, for "until it ends"."""
    return 0x7F000000 <= size <= 0x800000FF or 0xFFFFFF00 <= size <= 0xFFFFFFFF or size >= 2**62


def read_at(file: IO[bytes], offset: int, count: int) -> bytes:
    file.seek(offset)
    return file.read(count)


def _stated_size(head: bytes) -> int:
    """0 if the format has none."""
    form = STATED_SIZES.get(head[:4])
    return struct.unpack_from(form, head.ljust(HEAD_BYTES))[0] if form else 0


def _next_start(file: IO[bytes], start: int, size: int) -> int | None:
    head = read_at(file, start, HEAD_BYTES)
    if head[:4] in STATED_SIZES:
        end = start + max(_stated_size(head), 1)
        following = read_at(file, end, 2 * SHORTEST_PART_BYTES) if end < size else b""
        found = re.search(ANY_OPENING, following, re.DOTALL)
        if found and found[0].startswith(b"ID3"):
            tag_bytes = reduce(lambda total, seven_bits: total << 7 | seven_bits, found[0][6:10])
            if size - end - tag_bytes < 2 * SHORTEST_PART_BYTES:
                return None  # it is only a tag, and no MP3 follows it
        return end + found.start() if found else None
    marker = next((marker for marker, opening in OPENINGS.items() if re.match(opening, head, re.DOTALL)), None)
    return _search(file, start + SHORTEST_PART_BYTES, size, marker) if marker else None


def _search(file: IO[bytes], start: int, end: int, marker: bytes) -> int | None:
    opening = re.compile(OPENINGS[marker], re.DOTALL)
    for offset in range(start, end, SEARCHED_BYTES):
        data = read_at(file, offset, SEARCHED_BYTES + HEAD_BYTES)
        if marker in data and (found := opening.search(data)):
            return offset + found.start()
    return None

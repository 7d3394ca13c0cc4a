"""Checking a file's container against what it really holds.

libsndfile reads as much as a header promises and stops, without a word, whether the file was cut short, was never
finished, or has another file joined to its end.
"""

import mmap
import re
import struct
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise

from livechords.audio import mp3_frames
from livechords.audio.wav import read_wav_header

CUT_SHORT = "is shorter than its header says"
NO_ENDING = "is cut short"
UNFINISHED = "has an unfinished header"
TRAILING_TAGS = (b"ID3", b"TAG", b"APETAGEX")
OGG_FIRST_PAGE = 2
OGG_LAST_PAGE = 4
OGG_HEADER_BYTES = 27
W64_GUID_BYTES = 16
FLAC_OPENING = re.compile(rb"fLaC[\x00\x80]\x00\x00\x22")
UNKNOWN_SIZES = (0, 0xFFFFFFFF)

Data = mmap.mmap


@dataclass(frozen=True)
class Layout:
    problem: str = ""
    """What to warn of."""
    pieces: list[Callable[[], bytes]] = field(default_factory=list)
    """If the file cannot be read as it is: each gives a sound file that can, and they play in turn."""
    runs_past_header: bool = False
    """It is a WAV file whose samples go on to its end."""


def inspect(data: Data) -> Layout:
    checks = {b"RIFF": _wav, b"RF64": _wav, b"riff": _w64, b"FORM": _aiff, b"caff": _caf, b".snd": _au}
    checks |= {b"OggS": _ogg, b"fLaC": _flac}
    try:
        if data[:4] in checks:
            return checks[data[:4]](data)
        return _mp3(data) if mp3_frames.is_mp3(data) and data.find(b"fLaC\0\0\0\x22") < 0 else Layout()
    except struct.error:
        return Layout(CUT_SHORT)


def _split(data: Data, starts: list[int]) -> list[Callable[[], bytes]]:
    if len(starts) < 2:
        return []
    return [partial(_piece, data, start, end) for start, end in pairwise([*starts, len(data)])]


def _piece(data: Data, start: int, end: int) -> bytes:
    return data[start:end]


def _joined(data: Data, byte_order: str) -> list[Callable[[], bytes]]:
    """Of files that begin with a name and their size."""
    starts = [0]
    while True:
        (size,) = struct.unpack_from(f"{byte_order}I", data, starts[-1] + 4)
        following = starts[-1] + 8 + size
        following += 1 if data[following : following + 1] == b"\0" else 0
        if data[following : following + 4] != data[:4] or following + 12 > len(data):
            return _split(data, starts)
        starts.append(following)


def _is_chunk(data: Data, offset: int, byte_order: str) -> bool:
    """Whether what follows the samples is more of the container, or nothing to speak of."""
    for start in (offset, offset + 1):
        head = data[start : start + 8]
        if len(head) < 8 or head.startswith(TRAILING_TAGS):
            return True
        (size,) = struct.unpack(f"{byte_order}I", head[4:])
        if re.fullmatch(rb"[\w ]{4}", head[:4]) and start + 8 + size <= len(data) + 1:
            return True
    return False


def _wav(data: Data) -> Layout:
    header = read_wav_header(data)
    if header is None:
        return Layout()
    end = data.tell() + header.data_bytes
    can_stream = header.subtype is not None
    if end > len(data):
        return Layout("" if header.was_piped else CUT_SHORT, runs_past_header=can_stream)
    if pieces := _joined(data, "<"):
        return Layout(pieces=pieces)
    return Layout() if _is_chunk(data, end, "<") else Layout(UNFINISHED, runs_past_header=can_stream)


def _aiff(data: Data) -> Layout:
    if pieces := _joined(data, ">"):
        return Layout(pieces=pieces)
    offset = 12
    while data[offset : offset + 4] != b"SSND":
        (size,) = struct.unpack_from(">I", data, offset + 4)
        offset += 8 + size + size % 2
    (size,) = struct.unpack_from(">I", data, offset + 4)
    end = offset + 8 + size
    if end > len(data):
        return Layout(CUT_SHORT)
    if _is_chunk(data, end, ">"):
        return Layout()
    return Layout(UNFINISHED, [partial(_resized, data, offset + 4, ">I", len(data) - offset - 8)])


def _resized(data: Data, offset: int, form: str, size: int) -> bytes:
    return data[:offset] + struct.pack(form, size) + data[offset + struct.calcsize(form) :]


def _w64(data: Data) -> Layout:
    (size,) = struct.unpack_from("<Q", data, W64_GUID_BYTES)
    return Layout(CUT_SHORT if size > len(data) + 8 else "")


def _caf(data: Data) -> Layout:
    offset = 8
    while data[offset : offset + 4] != b"data":
        (size,) = struct.unpack_from(">Q", data, offset + 4)
        offset = min(len(data), offset + 12 + size)
    (size,) = struct.unpack_from(">q", data, offset + 4)
    present = len(data) - offset - 12
    if size <= present:
        return Layout()
    return Layout(CUT_SHORT, [partial(_resized, data, offset + 4, ">q", present)])


def _au(data: Data) -> Layout:
    offset, size = struct.unpack_from(">II", data, 4)
    return Layout(CUT_SHORT if size not in UNKNOWN_SIZES and offset + size > len(data) else "")


def _flac(data: Data) -> Layout:
    return Layout(pieces=_split(data, [found.start() for found in FLAC_OPENING.finditer(data)]))


def _ogg(data: Data) -> Layout:
    """Each link of a chain begins with a first page, and should end with a last one."""
    starts = []
    is_whole = True
    flags = OGG_LAST_PAGE
    offset = 0
    while 0 <= offset <= len(data) - OGG_HEADER_BYTES:
        previous_flags = flags
        flags = data[offset + 5]
        if flags & OGG_FIRST_PAGE and not previous_flags & OGG_FIRST_PAGE:
            starts.append(offset)
            is_whole &= bool(previous_flags & OGG_LAST_PAGE)
        table_end = offset + OGG_HEADER_BYTES + data[offset + OGG_HEADER_BYTES - 1]
        end = table_end + sum(data[offset + OGG_HEADER_BYTES : table_end])
        if end > len(data) or (data[end : end + 4] != b"OggS" and end < len(data) and not flags & OGG_LAST_PAGE):
            is_whole = False
            end = offset + 4
        offset = data.find(b"OggS", end)
    is_whole &= bool(flags & OGG_LAST_PAGE)
    return Layout("" if is_whole else NO_ENDING, _split(data, starts))


def _mp3(data: Data) -> Layout:
    streams = mp3_frames.find_streams(data)
    if not streams or (len(streams) == 1 and streams[0].is_counted and not streams[0].is_cut):
        return Layout()
    problem = NO_ENDING if any(stream.falls_short for stream in streams) else ""
    return Layout(problem, [partial(mp3_frames.with_true_count, data, stream) for stream in streams])

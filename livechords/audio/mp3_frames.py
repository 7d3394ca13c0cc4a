"""Counting an MP3's frames, since its decoder believes a header's count, or guesses one from the first frame."""

import mmap
import re
import struct
from dataclasses import dataclass

_KILOBITS = {
    True: (0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 0),
    False: (0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160, 0),
}
"""Of layer III, by whether it is MPEG-1."""
_RATES = (44100, 48000, 32000, 0)
_RATE_DIVISORS = {3: 1, 2: 2, 0: 4}
_SYNC = re.compile(rb"\xff[\xe2\xe3\xf2\xf3\xfa\xfb]|ID3[\x02-\x04]")
_COUNT_TAGS = (b"Xing", b"Info")
_HAS_FRAMES_AND_BYTES = 3
_FASTEST_BITRATE = 0xE0

Bytes = bytes | mmap.mmap


@dataclass(frozen=True)
class _Frame:
    size: int
    sample_rate: int
    is_mono: bool
    tag_offset: int
    """Where a Xing tag would be."""


@dataclass
class Stream:
    """A run of frames that one encoder wrote."""

    start: int
    end: int
    frames: int = 0
    """Of sound: a Xing frame is not one."""
    has_tag: bool = False
    promised_frames: int | None = None
    is_cut: bool = False

    @property
    def falls_short(self) -> bool:
        return self.is_cut or self.frames + 1 < (self.promised_frames or 0)

    @property
    def is_counted(self) -> bool:
        return self.promised_frames is not None and abs(self.frames - self.promised_frames) <= 1


def is_mp3(data: Bytes) -> bool:
    return data[:3] == b"ID3" or _frame_at(data, 0) is not None


def find_streams(data: Bytes) -> list[Stream]:
    """More than one if files were joined."""
    streams: list[Stream] = []
    previous = None
    offset = _next_frame(data, 0)
    while frame := _frame_at(data, offset):
        if offset + frame.size > len(data):
            streams[-1].is_cut = True
            break
        tag = data[offset + frame.tag_offset : offset + frame.tag_offset + 12]
        has_tag = tag[:4] in _COUNT_TAGS
        form = (frame.sample_rate, frame.is_mono)
        if has_tag or form != previous or offset != streams[-1].end:
            promised = struct.unpack(">I", tag[8:])[0] if has_tag and tag[7] & 1 else None
            streams.append(Stream(offset, offset, has_tag=has_tag, promised_frames=promised))
        previous = form
        offset += frame.size
        streams[-1].end = offset
        streams[-1].frames += 0 if has_tag else 1
        if not _frame_at(data, offset):
            offset = _next_frame(data, offset)
    return [stream for stream in streams if stream.frames]


def with_true_count(data: Bytes, stream: Stream) -> bytes:
    """The stream, behind a Xing frame that counts it."""
    content = bytearray(data[stream.start : stream.end])
    first = _frame_at(data, stream.start)
    assert first
    if stream.has_tag and content[first.tag_offset + 7] & _HAS_FRAMES_AND_BYTES == _HAS_FRAMES_AND_BYTES:
        # Its own is kept, since that also tells how much silence the encoder added.
        struct.pack_into(">II", content, first.tag_offset + 8, stream.frames, len(content))
        return bytes(content)
    sound = content[first.size :] if stream.has_tag else content
    header = bytes((0xFF, content[1] | 1, _FASTEST_BITRATE | content[2] & 0x0C, content[3]))
    own = _frame_at(header, 0)
    assert own
    tag = struct.pack(">4sIII", b"Xing", _HAS_FRAMES_AND_BYTES, stream.frames, own.size + len(sound))
    return (header.ljust(own.tag_offset, b"\0") + tag).ljust(own.size, b"\0") + sound


def _frame_at(data: Bytes, offset: int) -> _Frame | None:
    header = data[offset : offset + 4]
    if len(header) < 4 or header[0] != 0xFF or header[1] & 0xE6 != 0xE2:
        return None
    version = header[1] >> 3 & 3
    is_first_version = version == 3
    kilobits = _KILOBITS[is_first_version][header[2] >> 4]
    sample_rate = _RATES[header[2] >> 2 & 3] // _RATE_DIVISORS.get(version, 10**6)
    if not kilobits or not sample_rate:
        return None
    padding = header[2] >> 1 & 1
    size = (144_000 if is_first_version else 72_000) * kilobits // sample_rate + padding
    is_mono = header[3] >> 6 == 3
    side_bytes = (32, 17, 17, 9)[2 * (not is_first_version) + is_mono]
    return _Frame(size, sample_rate, is_mono, 4 + side_bytes)


def _next_frame(data: Bytes, offset: int) -> int:
    """Past tags and rubbish, to a frame that two more follow; the end of the data if there is none."""
    while found := _SYNC.search(data, offset):
        offset = found.start()
        if found[0].startswith(b"ID3"):
            size = 0
            for seven_bits in data[offset + 6 : offset + 10]:
                size = size << 7 | seven_bits & 0x7F
            offset += 10 + size
        elif _leads_frames(data, offset):
            return offset
        else:
            offset += 1
    return len(data)


def _leads_frames(data: Bytes, offset: int) -> bool:
    for _ in range(3):
        frame = _frame_at(data, offset)
        if not frame:
            return False
        offset += frame.size
    return True

"""WAV as a stream: reading it from a pipe, and writing it so that it is whole at every moment."""

import io
import re
import struct
import sys
from typing import IO

import numpy as np
import soundfile

from livechords.audio.parts import is_placeholder
from livechords.errors import LivechordsError

_EXTENSIBLE = 0xFFFE
_SUBTYPES = {
    (1, 8): "PCM_U8",
    (1, 16): "PCM_16",
    (1, 24): "PCM_24",
    (1, 32): "PCM_32",
    (3, 32): "FLOAT",
    (3, 64): "DOUBLE",
    (6, 8): "ALAW",
    (7, 8): "ULAW",
}
_LARGEST_CHUNK_BYTES = 2**26
SAMPLE_SIZES = {subtype: bits // 8 for (_, bits), subtype in _SUBTYPES.items()} | {"PCM_S8": 1}
"""In bytes, by libsndfile's name for each encoding that is not compressed."""

SAMPLE_BYTES = 3
HEADER_BYTES = 80
LARGEST_RIFF_BYTES = 0xFFFFFFFF
PCM = 1


class RawSamples:
    """Uncompressed samples in a stream, which is never sought in. libsndfile turns them into numbers."""

    def __init__(
        self, stream: IO[bytes], sample_rate: int, channels: int, subtype: str, byte_count: int, is_big_endian: bool
    ) -> None:
        self.sample_rate = sample_rate
        self.channels = channels
        self.sample_bytes = channels * SAMPLE_SIZES[subtype]
        self.stated_seconds = byte_count / self.sample_bytes / max(1, sample_rate)
        self._stream = stream
        self._bytes_left = byte_count
        self._format = (sample_rate, channels, subtype, "BIG" if is_big_endian else "LITTLE", "RAW")

    def read(self, count: int) -> np.ndarray:
        raw = self._stream.read(min(count * self.sample_bytes, self._bytes_left))
        self._bytes_left -= len(raw)
        with soundfile.SoundFile(io.BytesIO(raw), "r", *self._format) as samples:
            return samples.read(dtype="float32", always_2d=True)


def open_wav_stream(stream: IO[bytes], name: str) -> RawSamples:
    """Reads a header of WAV or RF64, up to the first sample. libsndfile would need to seek."""
    try:
        chunks, size = _read_chunks(stream)
        encoding, channels, sample_rate, _, _, bits = struct.unpack_from("<HHIIHH", chunks[b"fmt "])
        if encoding == _EXTENSIBLE:
            (encoding,) = struct.unpack_from("<H", chunks[b"fmt "], 24)
        subtype = _SUBTYPES[encoding, bits]
    except (struct.error, KeyError, ValueError):
        remedy = "send one, as `ffmpeg -i FILE -f wav -` does"
        if sys.platform == "win32":
            remedy += " from cmd or PowerShell 7.4, since older PowerShells corrupt what they pipe"
        raise LivechordsError(f"{name} is not an uncompressed WAV stream; {remedy}") from None
    return RawSamples(
        stream, sample_rate, channels, subtype, 2**63 if not size or is_placeholder(size) else size, False
    )


def _read_chunks(stream: IO[bytes]) -> tuple[dict[bytes, bytes], int]:
    """The start of each chunk before the samples, and how many bytes of those there should be."""
    if not re.fullmatch(rb"(RIFF|RF64)....WAVE", stream.read(12), re.DOTALL):
        raise ValueError("it is not WAV")
    chunks: dict[bytes, bytes] = {}
    while True:
        name, size = struct.unpack("<4sI", stream.read(8))
        if name == b"data":
            return chunks, size
        if size > _LARGEST_CHUNK_BYTES or not name[:3].isalnum():
            raise ValueError("that is no chunk")
        chunks[name] = stream.read(size + size % 2)[:64]


def wav_header(sample_rate: int, channels: int, samples: int) -> bytes:
    """It keeps room for RF64's sizes, and becomes RF64 once the audio passes 4 GB."""
    frame_bytes = channels * SAMPLE_BYTES
    data_bytes = samples * frame_bytes
    riff_bytes = data_bytes + HEADER_BYTES - 8
    if riff_bytes < LARGEST_RIFF_BYTES:
        opening = struct.pack("<4sI4s4sI28x", b"RIFF", riff_bytes, b"WAVE", b"JUNK", 28)
    else:
        opening = struct.pack("<4sI4s", b"RF64", LARGEST_RIFF_BYTES, b"WAVE")
        opening += struct.pack("<4sIQQQI", b"ds64", 28, riff_bytes, data_bytes, samples, 0)
        data_bytes = LARGEST_RIFF_BYTES
    layout = (PCM, channels, sample_rate, sample_rate * frame_bytes, frame_bytes, 8 * SAMPLE_BYTES)
    return opening + struct.pack("<4sIHHIIHH", b"fmt ", 16, *layout) + struct.pack("<4sI", b"data", data_bytes)


def packed_samples(block: np.ndarray) -> bytes:
    scaled = np.clip(np.nan_to_num(block), -1, 1 - 2**-23) * 2**23
    four_bytes = np.round(scaled).astype("<i4").reshape(-1, 1).view(np.uint8)
    return four_bytes[:, :SAMPLE_BYTES].tobytes()

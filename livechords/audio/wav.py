"""WAV as a stream: reading it from a pipe, and writing it so that it is whole at every moment."""

import io
import mmap
import struct
import sys
from dataclasses import dataclass
from typing import IO

import numpy as np
import soundfile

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
# Programs that write to a pipe give 0, or a length near 2 or 4 GB, for "until it ends".
_LARGEST_TRUSTED_BYTES = 0x7FFF0000

SAMPLE_BYTES = 3
HEADER_BYTES = 80
LARGEST_RIFF_BYTES = 0xFFFFFFFF
PCM = 1


@dataclass(frozen=True)
class WavHeader:
    sample_rate: int
    channels: int
    bits: int
    subtype: str | None
    """libsndfile's name for the encoding; None for a compressed one."""
    data_bytes: int

    @property
    def was_piped(self) -> bool:
        """Whether the length only stands for "until it ends"."""
        return self.data_bytes == 2**32 - 1 or _LARGEST_TRUSTED_BYTES <= self.data_bytes <= 2**31


def read_wav_header(stream: IO[bytes] | mmap.mmap) -> WavHeader | None:
    """Read up to the first sample. None if this is not WAV or RF64."""
    opening = stream.read(12)
    if opening[:4] not in (b"RIFF", b"RF64") or opening[8:] != b"WAVE":
        return None
    chunks: dict[bytes, bytes] = {}
    try:
        while True:
            name, size = struct.unpack("<4sI", stream.read(8))
            if name == b"data":
                break
            if size > _LARGEST_CHUNK_BYTES or (not name.isalnum() and not name[:3].isalnum()):
                return None
            chunks[name] = stream.read(size + size % 2)[:64]
        encoding, channels, sample_rate, _, _, bits = struct.unpack_from("<HHIIHH", chunks[b"fmt "])
        if encoding == _EXTENSIBLE:
            (encoding,) = struct.unpack_from("<H", chunks[b"fmt "], 24)
        if b"ds64" in chunks:
            (size,) = struct.unpack_from("<Q", chunks[b"ds64"], 8)
    except (struct.error, KeyError):
        return None
    return WavHeader(sample_rate, channels, bits, _SUBTYPES.get((encoding, bits)), size)


class WavStream:
    """Has the part of soundfile.SoundFile's interface that reading needs, and never seeks."""

    def __init__(self, stream: IO[bytes], name: str, to_the_end: bool = False) -> None:
        header = read_wav_header(stream)
        if header is None or header.subtype is None:
            remedy = "send one, as `ffmpeg -i FILE -f wav -` does"
            if sys.platform == "win32":
                remedy += " from cmd or PowerShell 7.4, since older PowerShells corrupt what they pipe"
            raise LivechordsError(f"{name} is not an uncompressed WAV stream; {remedy}")
        self._stream = stream
        self._header = header
        self.samplerate = header.sample_rate
        self.channels = header.channels
        self.sample_bytes = header.channels * header.bits // 8
        trusted = 0 < header.data_bytes < _LARGEST_TRUSTED_BYTES and not to_the_end
        self._bytes_left = header.data_bytes if trusted else 2**63

    def read(self, out: np.ndarray) -> np.ndarray:
        """Fill `out`, of shape (samples, channels), and return the part that there was audio for."""
        sample_bytes = self.sample_bytes
        raw = self._stream.read(min(len(out) * sample_bytes, self._bytes_left))
        self._bytes_left -= len(raw)
        if len(raw) < sample_bytes:
            return out[:0]
        samples, _ = soundfile.read(
            io.BytesIO(raw),
            out=out[: len(raw) // sample_bytes],
            format="RAW",
            endian="LITTLE",
            subtype=self._header.subtype,
            samplerate=self.samplerate,
            channels=self.channels,
        )
        return samples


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

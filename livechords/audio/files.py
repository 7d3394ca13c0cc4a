"""Reading audio files a block at a time: through libsndfile if they are WAV, FLAC or the like, and otherwise PyAV."""

import io
import os
import re
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import IO, Protocol, Self

import numpy as np
import soundfile

from livechords.audio.parts import HEAD_BYTES, STATED_SIZES, find_parts, is_cut_short, read_at
from livechords.audio.samples import Downmix, check_format
from livechords.audio.wav import SAMPLE_SIZES, RawSamples, open_wav_stream
from livechords.errors import AudioWarning, LivechordsError, SettingError

LARGEST_BLOCK_SAMPLES = 2**22
"""Over all channels."""
UNKNOWN_LENGTH = 2**62
ID3V1_BYTES = 128
LONGEST_TITLE = 200

Progress = Callable[[float], object]
"""It is told the share of a recording that has been read."""


class Reader(Protocol):
    sample_rate: int
    channels: int
    stated_seconds: float
    """How long it seems to be before it is read; 0 if it does not say."""

    def read(self, count: int) -> np.ndarray:
        """Up to so many samples, as float32 (samples, channels). There are none at the end."""


class _HeaderFile(io.FileIO):
    def seek(self, offset: int, whence: int = 0) -> int:
        """libsndfile seeks by whatever sizes it reads, and an error raised into it would only be printed."""
        with suppress(OSError):
            super().seek(offset, whence)
        return self.tell()


class _SoundFile(soundfile.SoundFile):  # type: ignore[misc]
    def __init__(self, path: Path, ends_in_tag: bool, note: Callable[[str], None]) -> None:
        """soundfile cannot open every name itself, but Windows does not share descriptors between libraries."""
        super().__init__(path if sys.platform == "win32" else os.open(path, os.O_RDONLY))
        self.sample_rate = self.samplerate
        self.stated_seconds = self.frames / self.samplerate if self.frames < UNKNOWN_LENGTH else 0.0
        self._ends_in_tag = ends_in_tag
        self._note = note
        self._given = 0
        self._has_failed = False

    def seekable(self) -> bool:
        """soundfile would otherwise seek after every read, which is slow in a FLAC."""
        return False

    def read(self, count: int) -> np.ndarray:
        # It is zeroed because a decoder that fails half way has still filled the start of it.
        block = np.zeros((0 if self._has_failed else count, self.channels), np.float32)
        try:
            block = super().read(out=block)
        except soundfile.LibsndfileError:
            self._has_failed = True
            block = block[: np.flatnonzero(block.any(axis=1)).max(initial=-1) + 1]
        self._given += len(block)
        falls_short = self._given + self.samplerate // 10 < self.frames < UNKNOWN_LENGTH
        if not len(block) and (falls_short or (self._has_failed and not self._ends_in_tag)):
            self._note(f"is damaged or cut short after {self._given / self.samplerate:.1f} s")
        return block


class AudioFile:
    """An open recording. All of it is read, whatever its header says, and a damaged one gives an AudioWarning."""

    def __init__(self, path: Path, progress: Progress | None = None) -> None:
        self.path = path
        self._progress = progress
        self._resources = ExitStack()
        self._problem = ""
        self._has_warned = False
        try:
            self._reader = self._open(self._resources.enter_context(path.open("rb")))
            self.sample_rate = self._reader.sample_rate
            self.channels = self._reader.channels
            self.title = " ".join(str(getattr(self._reader, "title", "")).split())[:LONGEST_TITLE]
            check_format(self.sample_rate, self.channels)
        except BaseException as error:
            self.close()
            if isinstance(error, OSError):
                raise LivechordsError(f"cannot read {path}: {error.strerror}; check the path") from error
            if isinstance(error, SettingError):
                raise LivechordsError(f"{path}: {error}") from error
            raise
        self._warn()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._resources.close()

    def blocks(self, seconds: float) -> Iterator[np.ndarray]:
        """Float32 arrays of shape (samples, channels), none longer than `seconds`."""
        count = max(1, min(round(seconds * self.sample_rate), LARGEST_BLOCK_SAMPLES // self.channels))
        given = 0
        while len(block := self._reader.read(count)):
            self._warn()
            given += len(block)
            if self._progress and self._reader.stated_seconds:
                self._progress(min(1.0, given / self.sample_rate / self._reader.stated_seconds))
            yield block
        self._warn()

    def _open(self, file: IO[bytes]) -> Reader:
        if not file.seekable():
            return open_wav_stream(file, str(self.path))
        size = file.seek(0, os.SEEK_END)
        if not size:
            raise LivechordsError(f"{self.path} is empty (0 bytes); record or copy it again")
        parts = find_parts(file, size)
        if any(is_cut_short(file, part) for part in parts):
            self._note("is cut short")
        head = read_at(file, 0, HEAD_BYTES)
        if len(parts) == 1 and head[:4] in (*STATED_SIZES, b"caff", b"fLaC"):
            with suppress(soundfile.LibsndfileError):
                ends_in_tag = read_at(file, max(0, size - ID3V1_BYTES), 3) == b"TAG"
                reader = self._past_its_header(file, size)
                return reader or self._resources.enter_context(_SoundFile(self.path, ends_in_tag, self._note))
        from livechords.audio.compressed import CompressedAudio  # it takes a while to load

        try:
            return self._resources.enter_context(closing(CompressedAudio(self.path, parts, self._note)))
        except LivechordsError:
            if head[4:8] != b"ftyp" or b"moov" in read_at(file, 0, 2**16) + read_at(file, max(0, size - 2**24), 2**24):
                raise
            raise LivechordsError(f"{self.path} is cut short, and has lost its index; copy it again") from None

    def _past_its_header(self, file: IO[bytes], size: int) -> Reader | None:
        """A reader for samples that go on after the header says that they end, as they do when a recorder crashes."""
        with _HeaderFile(self.path) as raw, soundfile.SoundFile(raw, "r") as header:
            start = raw.tell()
        if header.format == "FLAC" or header.subtype not in SAMPLE_SIZES:
            return None
        end = start + header.frames * header.channels * SAMPLE_SIZES[header.subtype]
        if _is_more_container(read_at(file, end, 10), size - end):
            return None
        self._note("has an unfinished header")
        is_big_endian = header.endian == "BIG" or (header.endian == "FILE" and header.format in ("AIFF", "AU", "CAF"))
        file.seek(start)
        return RawSamples(file, header.samplerate, header.channels, header.subtype, size - start, is_big_endian)

    def _note(self, problem: str) -> None:
        self._problem = self._problem or problem

    def _warn(self) -> None:
        if self._problem and not self._has_warned:
            self._has_warned = True
            warnings.warn(f"{self.path} {self._problem}; it is read as far as it goes", AudioWarning, stacklevel=3)


def _is_more_container(following: bytes, left: int) -> bool:
    """Whether the bytes after the samples begin a chunk or a tag, or are too few to matter."""
    chunk = re.match(rb"\0?(?:ID3|TAG|APETAGEX|[\w ]{4}(....))", following, re.DOTALL)
    if chunk and chunk[1]:
        return min(int.from_bytes(chunk[1], "little"), int.from_bytes(chunk[1], "big")) <= left
    return bool(chunk) or left < 4096


def read_mono(path: Path, sample_rate: int) -> np.ndarray:
    """A whole recording as one channel at `sample_rate`."""
    import soxr  # only the corpus tools resample

    with AudioFile(path) as audio:
        downmix = Downmix(audio.sample_rate)
        mono = np.concatenate([np.zeros(0, np.float32), *map(downmix, audio.blocks(0.5))])
    return soxr.resample(mono, audio.sample_rate, sample_rate)

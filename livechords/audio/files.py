"""Reading audio files a block at a time: through libsndfile, or through ffmpeg for what that cannot open."""

import mmap
import os
import sys
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, closing
from pathlib import Path
from typing import IO, Self

import numpy as np
import soundfile

from livechords.audio import containers
from livechords.audio.ffmpeg import Ffmpeg
from livechords.audio.samples import Downmix, Reformatter, check_format
from livechords.audio.wav import WavStream
from livechords.errors import AudioWarning, LivechordsError, SettingError

LARGEST_BLOCK_SAMPLES = 2**22
"""Over all channels."""
UNKNOWN_LENGTH = 2**62


class _ForwardOnly(soundfile.SoundFile):  # type: ignore[misc]
    """soundfile seeks after every read of a file that allows it, which makes an MP3 click."""

    def seekable(self) -> bool:
        return False


Reader = _ForwardOnly | WavStream


class AudioFile:
    """An open recording. All of it is read, whatever its header says, and a damaged one gives an AudioWarning."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._resources = ExitStack()
        self._layout = containers.Layout()
        self._ffmpeg: Ffmpeg | None = None
        self._has_warned = False
        self._samples = 0
        try:
            self._reader = self._open(self._resources.enter_context(path.open("rb")))
            self.sample_rate: int = self._reader.samplerate
            self.channels: int = self._reader.channels
            check_format(self.sample_rate, self.channels)
        except BaseException as error:
            self.close()
            if isinstance(error, OSError):
                raise LivechordsError(f"cannot read {path}: {error.strerror}; check the path") from error
            if isinstance(error, SettingError):
                raise LivechordsError(f"{path}: {error}") from error
            raise
        if self._layout.problem:
            self._warn(self._layout.problem)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._resources.close()

    def blocks(self, seconds: float) -> Iterator[np.ndarray]:
        """Float32 arrays of shape (samples, channels), none much longer than `seconds`."""
        for block in self._blocks_of_all_pieces(seconds):
            self._samples += len(block)
            yield block
        if self._ffmpeg and self._ffmpeg.met_damage():
            self._warn(f"is damaged or cut short, and gave {self._samples / self.sample_rate:.1f} s")

    def _blocks_of_all_pieces(self, seconds: float) -> Iterator[np.ndarray]:
        yield from self._blocks_of(self._reader, seconds)
        for piece in self._layout.pieces[1:]:
            with ExitStack() as resources:
                try:
                    reader = _open_copy(piece(), resources)
                except soundfile.LibsndfileError:
                    self._warn_of_damage()
                    continue
                reformatter = Reformatter(reader.samplerate, self.sample_rate, self.channels)
                yield from filter(len, map(reformatter.convert, self._blocks_of(reader, seconds)))

    def _blocks_of(self, reader: Reader, seconds: float) -> Iterator[np.ndarray]:
        size = max(1, min(round(seconds * reader.samplerate), LARGEST_BLOCK_SAMPLES // reader.channels))
        given = 0
        while True:
            # Zeroed, because a decoder that fails half way has still filled the start of it.
            block = np.zeros((size, reader.channels), np.float32)
            try:
                block = reader.read(out=block)
            except soundfile.LibsndfileError:
                filled = np.flatnonzero(block.any(axis=1)).max(initial=-1) + 1
                yield block[:filled]
                self._warn_of_damage()
                return
            if not len(block):
                break
            given += len(block)
            yield block
        if isinstance(reader, _ForwardOnly) and given + reader.samplerate // 4 < reader.frames < UNKNOWN_LENGTH:
            self._warn(containers.CUT_SHORT)

    def _open(self, file: IO[bytes]) -> Reader:
        if not file.seekable():
            return WavStream(file, str(self.path))
        if os.fstat(file.fileno()).st_size == 0:
            raise LivechordsError(f"{self.path} is empty (0 bytes); record or copy it again")
        with ExitStack() as mapping:
            data = mapping.enter_context(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ))
            self._layout = containers.inspect(data)
            if self._layout.pieces:
                self._resources.push(mapping.pop_all())
        file.seek(0)
        if self._layout.runs_past_header:
            return WavStream(file, str(self.path), to_the_end=True)
        try:
            if self._layout.pieces:
                return _open_copy(self._layout.pieces[0](), self._resources)
            return self._resources.enter_context(_open_by_descriptor(file, self.path))
        except soundfile.LibsndfileError:
            self._layout = containers.Layout(self._layout.problem)
            self._ffmpeg = self._resources.enter_context(closing(Ffmpeg(self.path)))
            return self._ffmpeg.stream

    def _warn_of_damage(self) -> None:
        self._warn(f"is damaged after {self._samples / self.sample_rate:.1f} s")

    def _warn(self, problem: str) -> None:
        if not self._has_warned:
            self._has_warned = True
            warnings.warn(f"{self.path} {problem}; it is read as far as it goes", AudioWarning, stacklevel=3)


def _open_by_descriptor(file: IO[bytes], path: Path) -> _ForwardOnly:
    """Reading through Python would swallow a Ctrl-C. Windows does not share descriptors between libraries."""
    os.lseek(file.fileno(), 0, os.SEEK_SET)
    return _ForwardOnly(path if sys.platform == "win32" else os.dup(file.fileno()))


def _open_copy(content: bytes, resources: ExitStack) -> _ForwardOnly:
    folder = resources.enter_context(tempfile.TemporaryDirectory(prefix="livechords-"))
    path = Path(folder, "piece")
    path.write_bytes(content)
    reader = resources.enter_context(_ForwardOnly(path))
    if sys.platform != "win32":
        path.unlink()  # so that nothing is left behind if the program is killed
        os.rmdir(folder)
    return reader


def read_mono(path: Path, sample_rate: int) -> np.ndarray:
    """A whole recording as one channel at `sample_rate`."""
    import soxr  # only the corpus tools resample

    with AudioFile(path) as audio:
        downmix = Downmix(audio.sample_rate)
        mono = np.concatenate([np.zeros(0, np.float32), *map(downmix, audio.blocks(0.5))])
    return soxr.resample(mono, audio.sample_rate, sample_rate)

"""Reading audio files a block at a time: through libsndfile, or through ffmpeg for what that cannot open."""

import os
import shutil
import subprocess
import sys
import warnings
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import IO, Self

import numpy as np
import soundfile

from livechords.audio.samples import Downmix, check_format
from livechords.audio.wav_stream import WavStream, read_wav_header
from livechords.errors import AudioWarning, LivechordsError, SettingError

FFMPEG_SUFFIXES = (".m4a", ".aac", ".mp4", ".m4v", ".mov", ".mkv", ".webm", ".avi", ".wma")
AUDIO_SUFFIXES = (
    *(".wav", ".wave", ".rf64", ".w64", ".aif", ".aiff", ".aifc", ".caf", ".au", ".flac"),
    *(".ogg", ".oga", ".opus", ".mp3", *FFMPEG_SUFFIXES),
)


def find_files(folder: Path, suffixes: tuple[str, ...]) -> list[Path]:
    """The files at any depth with one of the suffixes in any case, hidden ones aside, in a fixed order."""
    found = []
    for parent, folders, names in os.walk(folder, followlinks=True):
        here = Path(parent).resolve()
        folders[:] = [f for f in folders if f[0] != "." and not here.is_relative_to((here / f).resolve())]
        found += [Path(parent, name) for name in names if name[0] != "." and name.lower().endswith(suffixes)]
    return sorted(found)


class _ForwardOnly(soundfile.SoundFile):  # type: ignore[misc]
    """soundfile seeks after every read of a file that allows it, which makes an MP3 click."""

    def seekable(self) -> bool:
        return False


class AudioFile:
    """An open recording. A damaged one is read as far as it goes, with an AudioWarning."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._resources = ExitStack()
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

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._resources.close()

    def blocks(self, seconds: float) -> Iterator[np.ndarray]:
        """Float32 arrays of shape (samples, channels)."""
        size, done = max(1, round(seconds * self.sample_rate)), 0
        while True:
            # Zeroed, because a decoder that fails half way has still filled the start of it.
            block = np.zeros((size, self.channels), np.float32)
            try:
                block = self._reader.read(out=block)
            except soundfile.LibsndfileError:
                block = block[: np.flatnonzero(block.any(axis=1)).max(initial=-1) + 1]
                self._warn(f"is damaged after {(done + len(block)) / self.sample_rate:.1f} s")
                yield block
                return
            if not len(block):
                return
            done += len(block)
            yield block

    def _open(self, file: IO[bytes]) -> soundfile.SoundFile | WavStream:
        if not file.seekable():
            return WavStream(file, str(self.path))
        size = os.fstat(file.fileno()).st_size
        if size == 0:
            raise LivechordsError(f"{self.path} is empty (0 bytes); record or copy it again")
        header = read_wav_header(file)
        if header and header.data_bytes != (present := size - file.tell()):
            # After a header that says 0 comes audio, unless the file really is empty and another chunk follows.
            unfinished = header.data_bytes == 0 and file.read(4) not in (b"LIST", b"id3 ", b"JUNK")
            if unfinished or header.data_bytes > present:
                self._warn("has an unfinished header" if unfinished else "is shorter than its header says")
                file.seek(0)
                if header.subtype:
                    return WavStream(file, str(self.path), to_the_end=True)
        # By descriptor, since reading through Python would swallow a Ctrl-C. Windows does not share descriptors.
        os.lseek(file.fileno(), 0, os.SEEK_SET)
        try:
            opened = _ForwardOnly(self.path if sys.platform == "win32" else os.dup(file.fileno()))
            return self._resources.enter_context(opened)
        except soundfile.LibsndfileError:
            return self._open_with_ffmpeg()

    def _open_with_ffmpeg(self) -> WavStream:
        unreadable = LivechordsError(f"{self.path} holds no audio that can be read; export it as WAV or FLAC")
        if not (ffmpeg := shutil.which("ffmpeg")):
            if self.path.suffix.lower() in FFMPEG_SUFFIXES:
                raise LivechordsError(f"{self.path} needs ffmpeg, which is not installed; install it, or export a WAV")
            raise unreadable
        # The whitelist keeps a playlist that poses as audio from making ffmpeg fetch anything.
        command = [ffmpeg, "-nostdin", "-v", "quiet", "-protocol_whitelist", "file", "-i", f"file:{self.path}"]
        command += ["-vn", "-c:a", "pcm_f32le", "-f", "wav", "-"]
        process = self._resources.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE))
        self._resources.callback(process.kill)
        assert process.stdout
        try:
            return WavStream(process.stdout, str(self.path))
        except LivechordsError:
            raise unreadable from None

    def _warn(self, problem: str) -> None:
        warnings.warn(f"{self.path} {problem}; it is read as far as it goes", AudioWarning, stacklevel=3)


def read_mono(path: Path, sample_rate: int) -> np.ndarray:
    """A whole recording as one channel at `sample_rate`."""
    import soxr  # only the corpus tools resample

    with AudioFile(path) as audio:
        downmix = Downmix(audio.sample_rate)
        mono = np.concatenate([np.zeros(0, np.float32), *map(downmix, audio.blocks(0.5))])
    return np.asarray(soxr.resample(mono, audio.sample_rate, sample_rate))

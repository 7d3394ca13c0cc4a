"""Analysis, through ffmpeg, what libsndfile cannot open."""

import shutil
import subprocess
import tempfile
from pathlib import Path

from livechords.audio.wav import WavStream
from livechords.errors import LivechordsError
from livechords.support.files import FFMPEG_SUFFIXES

# The whitelist keeps a playlist that poses as audio from making ffmpeg fetch anything.
READING = ("-nostdin", "-v", "error", "-protocol_whitelist", "file")
# The filter fills the time before the sound begins, and any gap in it, so that times are the picture's.
WRITING = ("-vn", "-af", "aresample=async=1:first_pts=0", "-c:a", "pcm_f32le", "-f", "wav", "-")


class Ffmpeg:
    """A running ffmpeg, whose output is `stream`."""

    def __init__(self, path: Path) -> None:
        program = shutil.which("ffmpeg")
        if not program and path.suffix.lower() in FFMPEG_SUFFIXES:
            raise LivechordsError(f"{path} needs ffmpeg, which is not installed; install it, or export a WAV")
        if not program:
            raise _unreadable(path)
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115
        command = [program, *READING, "-i", f"file:{path}", *WRITING]
        self._process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=self._errors)
        assert self._process.stdout
        try:
            self.stream = WavStream(self._process.stdout, str(path))
        except LivechordsError:
            lacks_index = b"moov atom not found" in self._complaints()
            self.close()
            if lacks_index:
                raise LivechordsError(f"{path} is cut short, and has lost its index; copy it again") from None
            raise _unreadable(path) from None

    def met_damage(self) -> bool:
        """Once the stream has ended."""
        return self._process.wait() != 0 or bool(self._complaints())

    def close(self) -> None:
        with self._errors, self._process:
            self._process.kill()

    def _complaints(self) -> bytes:
        self._errors.seek(0)
        return self._errors.read(2**16)


def _unreadable(path: Path) -> LivechordsError:
    return LivechordsError(f"{path} holds no audio that can be read; export it as WAV or FLAC")

"""Arrays of frames kept on disk, and read a few rows at a time, so that memory does not grow with a corpus."""

import hashlib
import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from livechords.audio.files import AudioFile
from livechords.features.settings import SpectrogramSettings
from livechords.features.spectrogram import Spectrogram
from livechords.support.safe_write import atomic_path

CACHE_VERSION = 2
STORED = np.float16


def default_cache() -> Path:
    base = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or Path.home() / ".cache"
    return Path(os.environ.get("LIVECHORDS_CACHE") or Path(base, "livechords"))


@dataclass(frozen=True)
class CachedFrames:
    path: Path
    row_shape: tuple[int, ...]

    def __len__(self) -> int:
        return self.path.stat().st_size // self._row_bytes

    def read(self, start: int, end: int) -> np.ndarray:
        """Float32 rows, which must exist."""
        count = (end - start) * self._row_bytes // STORED().itemsize
        stored = np.fromfile(self.path, STORED, count, offset=start * self._row_bytes)
        return stored.reshape(-1, *self.row_shape).astype(np.float32)

    @property
    def _row_bytes(self) -> int:
        return STORED().itemsize * int(np.prod(self.row_shape))


def cached(
    cache: Path, key: object, row_shape: tuple[int, ...], compute: Callable[[], Iterable[np.ndarray]]
) -> CachedFrames:
    """`key` is all that the rows depend on. They are computed only if the cache lacks them."""
    path = cache / hashlib.sha256(repr((CACHE_VERSION, key)).encode()).hexdigest()[:32]
    if not path.exists():
        with atomic_path(path) as partial, partial.open("wb") as file:
            for rows in compute():
                file.write(rows.astype(STORED).tobytes())
    return CachedFrames(path, row_shape)


def file_key(path: Path) -> tuple[str, int, int]:
    status = path.stat()
    return str(path.resolve()), status.st_size, status.st_mtime_ns


def cached_magnitudes(audio_path: Path, settings: SpectrogramSettings, cache: Path) -> CachedFrames:
    def compute() -> Iterable[np.ndarray]:
        with AudioFile(audio_path) as audio:
            spectrogram = Spectrogram(settings, audio.sample_rate)
            yield from map(spectrogram.analyse, audio.blocks(2.0))
            yield spectrogram.flush()

    return cached(cache, (file_key(audio_path), settings), settings.frame_shape, compute)

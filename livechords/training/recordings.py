"""Labelled recordings as frames, cached on disk and read a few at a time, so that memory does not grow with them."""

import hashlib
import os
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from livechords.audio.files import AudioFile
from livechords.features.spectrogram import Spectrogram, SpectrogramSettings
from livechords.song.labels import read_labels
from livechords.song.pairing import Pair
from livechords.support.atomic import atomic_path
from livechords.training import targets

CACHE_VERSION = 1


def default_cache() -> Path:
    base = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or Path.home() / ".cache"
    return Path(os.environ.get("LIVECHORDS_CACHE") or Path(base, "livechords"))


@dataclass(frozen=True)
class Recording:
    pair: Pair
    magnitudes_file: Path
    targets_file: Path
    frame_shape: tuple[int, int]
    frames: int
    labelled_frames: float
    """Less than `frames` where labels are masked or unsure."""
    has_chords: bool
    first: int = 0

    def read(self, start: int, count: int) -> tuple[np.ndarray, np.ndarray]:
        """Magnitudes and targets. Outside the recording there is silence, masked."""
        low, high = max(start, 0), min(start + count, self.frames)
        magnitudes = np.zeros((count, *self.frame_shape), np.float32)
        wanted = np.zeros((count, targets.WIDTH), np.float32)
        for array, path in ((magnitudes, self.magnitudes_file), (wanted, self.targets_file)) if high > low else ():
            # Mapped afresh each time: pages of a map that stayed open would pile up as resident memory.
            stored = np.memmap(path, np.float16, "r").reshape(-1, *array.shape[1:])
            array[low - start : high - start] = stored[self.first + low : self.first + high]
        return magnitudes, wanted

    def part(self, start: int, end: int) -> "Recording":
        share = (end - start) / self.frames
        return replace(self, first=self.first + start, frames=end - start, labelled_frames=self.labelled_frames * share)


def prepare(pair: Pair, settings: SpectrogramSettings, cache: Path) -> Recording:
    """Compute whatever of a recording's frames and targets the cache lacks."""
    status = pair.audio.stat()
    audio_key = _digest(CACHE_VERSION, pair.audio.resolve(), status.st_size, status.st_mtime_ns, settings)
    magnitudes_file = cache / f"{audio_key}.magnitudes"
    if not magnitudes_file.exists():
        with AudioFile(pair.audio) as audio, atomic_path(magnitudes_file) as partial, partial.open("wb") as file:
            spectrogram = Spectrogram(settings, audio.sample_rate)
            for block in audio.blocks(2.0):
                file.write(spectrogram.push(block).astype(np.float16).tobytes())
            file.write(spectrogram.flush().astype(np.float16).tobytes())
    frames = magnitudes_file.stat().st_size // (2 * int(np.prod(settings.frame_shape)))
    taught = pair.labels.with_suffix(targets.TEACHER_SUFFIX).exists()
    targets_file = cache / f"{_digest(audio_key, pair.labels.read_bytes(), taught)}.targets"
    if not targets_file.exists():
        hard = targets.frame_targets(read_labels(pair.labels), frames, settings.hop_seconds)
        with atomic_path(targets_file) as partial:
            targets.softened(hard, pair.labels, settings.hop_seconds).astype(np.float16).tofile(partial)
    triads = np.fromfile(targets_file, np.float16).reshape(-1, targets.WIDTH)[:, targets.TRIAD].astype(np.float32)
    labelled, has_chords = float(triads.sum()), bool(triads[:, 1:].any())
    return Recording(pair, magnitudes_file, targets_file, settings.frame_shape, frames, labelled, has_chords)


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]

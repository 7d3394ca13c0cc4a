"""Labelled recordings as frames."""

import zlib
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from livechords.annotations.checks import checks_beside
from livechords.annotations.labels import format_labels, read_labels
from livechords.annotations.manifests import Pair
from livechords.changes import UNSURE_BELOW, Span
from livechords.model.settings import ModelSettings
from livechords.training import targets
from livechords.training.cache import CachedFrames, cached, cached_magnitudes


@dataclass(frozen=True)
class Recording:
    """All of a file, or `frames` of it from `first`."""

    pair: Pair
    magnitudes: CachedFrames
    targets: CachedFrames
    frames: int
    labelled_frames: float
    """Less than `frames` where labels are masked or unsure."""
    has_chords: bool
    labels_checksum: int
    first: int = 0

    def read(self, start: int, count: int) -> tuple[np.ndarray, np.ndarray]:
        """Magnitudes and targets. Outside the recording there is silence, masked."""
        return self._padded(self.magnitudes, start, count), self._padded(self.targets, start, count)

    def part(self, start: int, end: int) -> "Recording":
        share = (end - start) / self.frames
        return replace(self, first=self.first + start, frames=end - start, labelled_frames=self.labelled_frames * share)

    def _padded(self, stored: CachedFrames, start: int, count: int) -> np.ndarray:
        rows = np.zeros((count, *stored.row_shape), np.float32)
        low = max(start, 0)
        high = min(start + count, self.frames)
        if high > low:
            rows[low - start : high - start] = stored.read(self.first + low, self.first + high)
        return rows


def _trusted_spans(labels: Path) -> list[Span]:
    """The chords that the model was unsure of, and that no person has checked since, are masked."""
    spans = read_labels(labels)
    checks = checks_beside(labels)
    if not checks:
        return spans
    marked = checks.marked(spans)
    return [each for each in marked if each.confidence >= UNSURE_BELOW]


def prepare(pair: Pair, settings: ModelSettings, cache: Path) -> Recording:
    """Compute whatever of a recording's frames and targets the cache lacks."""
    hop_seconds = settings.spectrogram.hop_seconds
    magnitudes = cached_magnitudes(pair.audio, settings.spectrogram, cache)
    frames = len(magnitudes)
    spans = _trusted_spans(pair.labels)
    power_chords = settings.architecture == "live" and "power" in settings.live.extensions

    def compute() -> Iterable[np.ndarray]:
        hard = targets.frame_targets(spans, frames, hop_seconds, power_chords)
        yield targets.softened(hard, pair.labels, hop_seconds)

    is_taught = pair.labels.with_suffix(targets.TEACHER_SUFFIX).exists()
    key = (magnitudes.path.name, pair.labels.read_bytes(), repr(spans), is_taught, power_chords)
    wanted = cached(cache, key, (targets.WIDTH,), compute)
    triads = wanted.read(0, frames)[:, targets.TRIAD]
    return Recording(
        pair,
        magnitudes,
        wanted,
        frames,
        labelled_frames=float(triads.sum()),
        has_chords=bool(triads[:, 1:].any()),
        labels_checksum=zlib.crc32(format_labels(spans).encode()),
    )

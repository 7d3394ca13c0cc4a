"""Recordings with `.beats` files, as frames."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from livechords.annotations.beat_files import BEATS_SUFFIX, read_beats
from livechords.annotations.labels import read_labels
from livechords.annotations.manifests import MANIFEST_SUFFIXES, read_manifest
from livechords.annotations.pairing import beside, labels_beside
from livechords.audio.files import AudioFile
from livechords.decoding.beats.pulse import Pulse
from livechords.errors import LivechordsError
from livechords.features.rhythm import ATTACK_SHAPE, SPECTROGRAM, attack_magnitudes
from livechords.features.spectrogram import Spectrogram
from livechords.song.transcription import change_times
from livechords.support.files import AUDIO_SUFFIXES, find_files
from livechords.training.cache import CachedFrames, cached, cached_magnitudes, file_key


@dataclass(frozen=True, eq=False)
class BeatRecording:
    audio: Path
    magnitudes: CachedFrames
    attacks: CachedFrames
    frames: int
    pulse: Pulse
    changes: np.ndarray
    """When its chords change, in seconds, if it has chord labels."""


def audio_with_beats(paths: list[Path], say: Callable[[str], None]) -> list[Path]:
    found = []
    for path in paths:
        if not path.exists():
            raise LivechordsError(f"{path} does not exist; give a folder of audio and {BEATS_SUFFIX} files")
        if path.suffix.lower() in MANIFEST_SUFFIXES:
            found += [pair.audio for pair in read_manifest(path)]
        else:
            found += find_files(path, AUDIO_SUFFIXES) if path.is_dir() else [path]
    usable = sorted({path for path in found if beside(path, BEATS_SUFFIX)})
    if not usable:
        raise LivechordsError(f"no audio with beats in {', '.join(map(str, paths))}; give each take.wav a take.beats")
    if len(usable) < len(found):
        say(f"Left out {len(found) - len(usable)} recordings that have no {BEATS_SUFFIX} file")
    return usable


def prepare(audio_path: Path, cache: Path) -> BeatRecording:
    def compute() -> Iterable[np.ndarray]:
        with AudioFile(audio_path) as audio:
            spectrogram = Spectrogram(SPECTROGRAM, audio.sample_rate)
            for block in audio.blocks(2.0):
                if frames := len(spectrogram.analyse(block)):
                    yield attack_magnitudes(spectrogram, frames)

    pulse = read_beats(beside(audio_path, BEATS_SUFFIX) or audio_path.with_suffix(BEATS_SUFFIX))
    magnitudes = cached_magnitudes(audio_path, SPECTROGRAM, cache)
    attacks = cached(cache, (file_key(audio_path), "attacks"), ATTACK_SHAPE, compute)
    return BeatRecording(audio_path, magnitudes, attacks, len(attacks), pulse, _chord_changes(audio_path))


def _chord_changes(audio_path: Path) -> np.ndarray:
    beside = audio_path.with_suffix(".lab")
    labels = beside if beside.is_file() else labels_beside(audio_path, say=lambda _: None)
    spans = read_labels(labels) if labels else []
    return np.array([time for time in change_times(spans) if time > spans[0].start])

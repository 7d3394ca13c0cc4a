"""The chords, the beats and the key of a whole recording."""

import os
from dataclasses import dataclass, field, replace
from pathlib import Path

from numpy.typing import ArrayLike

from livechords.audio.files import AudioFile
from livechords.audio.samples import AudioArray
from livechords.changes import Beat, Section, Segment, key_name
from livechords.decoding.beats.pulse import BeatHints
from livechords.errors import SettingError
from livechords.model.beat_model import load_beat_model
from livechords.model.file import ModelName
from livechords.networks.device import open_for_files
from livechords.song.keys import main_key
from livechords.song.piece import Piece
from livechords.song.transcription import as_beats, transcribe_audio

Audio = str | os.PathLike[str] | ArrayLike


@dataclass(frozen=True)
class Song:
    segments: list[Segment]
    beats: list[Beat]
    """None fall in silence or in free time."""
    key: str
    """The one that holds for longest, like `Bb` or `F#m`; empty if there are no chords."""
    sections: list[Section] = field(default_factory=list)
    """They begin on bar lines, so music in free time has none."""


def transcribe(
    path: Audio,
    model: ModelName = "live",
    vocabulary: str | None = None,
    device: str = "auto",
    *,
    sample_rate: float | None = None,
    tuning: float | None = None,
) -> list[Segment]:
    """Segments that cover a recording from end to end, decoded with full hindsight.

    `path` is a file's, or else the samples themselves, with their `sample_rate`. The rest is as for Tracker.
    """
    placed = open_for_files(model, device)
    with open_audio(path, sample_rate) as audio:
        return [span.public() for span in transcribe_audio(placed, audio, vocabulary, tuning).segments]


def transcribe_song(
    path: Audio,
    model: ModelName = "live",
    vocabulary: str | None = None,
    device: str = "auto",
    *,
    sample_rate: float | None = None,
    tuning: float | None = None,
    bpm: float | None = None,
    meter: int | None = None,
    beat_model: ModelName = "beats",
) -> Song:
    """As `transcribe`, with the beats, the key and the sections too. The segments keep their own times."""
    hints = BeatHints(bpm, meter)
    placed = open_for_files(model, device)
    with open_audio(path, sample_rate) as audio:
        heard = transcribe_audio(placed, audio, vocabulary, tuning, load_beat_model(beat_model), hints)
    pulse = heard.pulse(heard.segments)
    piece = Piece(0.0, heard.seconds, heard.segments, pulse, heard.sound)
    sections = [replace(section, end=min(section.end, heard.seconds)) for section in piece.sections]
    segments = [span.public() for span in heard.segments]
    return Song(segments, as_beats(pulse, heard.seconds), key_name(main_key(heard.segments)), sections)


def open_audio(source: Audio, sample_rate: float | None) -> AudioFile | AudioArray:
    if isinstance(source, str | os.PathLike):
        if sample_rate is not None:
            raise SettingError("a file has its own sample rate; give sample_rate only with samples")
        return AudioFile(Path(source))
    if sample_rate is None:
        raise SettingError("samples have no rate of their own; give sample_rate too, or a file's path")
    return AudioArray(source, sample_rate)

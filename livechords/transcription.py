"""The chords of a whole recording."""

import os
from pathlib import Path

from numpy.typing import ArrayLike

from livechords.audio.files import AudioFile
from livechords.audio.samples import AudioArray
from livechords.changes import Segment, as_segments
from livechords.errors import SettingError
from livechords.model.file import ModelName
from livechords.networks.placement import PlacedModel, open_model
from livechords.pipeline import Pipeline
from livechords.song.keys import with_keys

BLOCK_SECONDS = 2.5

Audio = str | os.PathLike[str] | ArrayLike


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
    placed = open_model(model, device)
    with open_audio(path, sample_rate) as audio:
        return transcribe_audio(placed, audio, vocabulary, tuning)


def open_audio(source: Audio, sample_rate: float | None) -> AudioFile | AudioArray:
    if isinstance(source, str | os.PathLike):
        if sample_rate is not None:
            raise SettingError("a file has its own sample rate; give sample_rate only with samples")
        return AudioFile(Path(source))
    if sample_rate is None:
        raise SettingError("samples have no rate of their own; give sample_rate too, or a file's path")
    return AudioArray(source, sample_rate)


def transcribe_audio(
    placed: PlacedModel, audio: AudioFile | AudioArray, vocabulary: str | None, tuning: float | None
) -> list[Segment]:
    pipeline = Pipeline.offline(placed, audio.sample_rate, vocabulary, tuning)
    for block in audio.blocks(BLOCK_SECONDS):
        pipeline.feed(block)
    seconds = pipeline.seconds
    return with_keys(as_segments(pipeline.flush(), seconds))

"""The chords of a whole file."""

import os
from pathlib import Path

from livechords.audio.files import AudioFile
from livechords.changes import Segment, as_segments
from livechords.model.file import open_model
from livechords.networks.trainable import Model
from livechords.pipeline import Pipeline

BLOCK_SECONDS = 10.0
LARGEST_BLOCK_SAMPLES = 2**22


def transcribe(
    path: str | os.PathLike[str],
    model: str | os.PathLike[str] = "live",
    vocabulary: str | None = None,
    device: str = "auto",
) -> list[Segment]:
    """Segments that cover the file from end to end, decoded with full hindsight. The arguments are as for Tracker."""
    return transcribe_with(open_model(model, device), Path(path), vocabulary)


def transcribe_with(model: Model, path: Path, vocabulary: str | None) -> list[Segment]:
    with AudioFile(path) as audio:
        pipeline = Pipeline(model, audio.sample_rate, vocabulary, None)
        for block in audio.blocks(min(BLOCK_SECONDS, LARGEST_BLOCK_SAMPLES / audio.sample_rate / audio.channels)):
            pipeline.push(block)
    seconds = pipeline.seconds
    return as_segments(pipeline.flush(), seconds)

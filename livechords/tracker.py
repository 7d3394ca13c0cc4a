"""Samples in, chord changes out."""

import os

from numpy.typing import ArrayLike

from livechords.audio.samples import as_float
from livechords.changes import ChordChange
from livechords.errors import LivechordsError
from livechords.model.file import open_model
from livechords.pipeline import Pipeline


class Tracker:
    """Follows the chords of one stream of audio. It has no thread and no clock: time is samples counted.

    Args:
        sample_rate: In hertz.
        model: "live", "paper" or the path of a model file.
        latency: "fast", "balanced", "steady", or the decoder's lag in seconds.
        vocabulary: "majmin", "sevenths" or "full". By default, "sevenths" if the model has them.
        device: "auto", "cpu", "cuda" or "mps".
    """

    def __init__(
        self,
        sample_rate: float,
        model: str | os.PathLike[str] = "live",
        latency: str | float = "balanced",
        vocabulary: str | None = None,
        device: str = "auto",
    ) -> None:
        self._pipeline = Pipeline(
            open_model(model, device), sample_rate, vocabulary, "balanced" if latency is None else latency
        )
        self._flushed = False

    def feed(self, block: ArrayLike) -> list[ChordChange]:
        """The changes that this block decides. It holds float or integer samples, as (n,) or (n, channels)."""
        if self._flushed:
            raise LivechordsError("this Tracker was flushed; make a new one for more audio")
        return self._pipeline.push(as_float(block))

    def flush(self) -> list[ChordChange]:
        """The changes still pending at the end of the audio."""
        was_flushed, self._flushed = self._flushed, True
        return [] if was_flushed else self._pipeline.flush()

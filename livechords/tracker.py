"""Samples in, chord changes out."""

from dataclasses import replace

from numpy.typing import ArrayLike

from livechords.audio.samples import as_float
from livechords.changes import ChordChange, chord_of
from livechords.errors import LivechordsError
from livechords.harmony.key_tracker import KeyTracker
from livechords.model.file import ModelName
from livechords.networks.placement import open_model
from livechords.pipeline import Pipeline


class Tracker:
    """Follows the chords of one stream of audio. It has no thread and no clock: time is samples counted.

    Args:
        sample_rate: In hertz.
        model: "live", "paper" or the path of a model file.
        latency: "fast", "balanced", "steady", or the decoder's lag in seconds.
        vocabulary: "majmin", "sevenths" or "full". By default, "sevenths" if the model has them.
        device: "auto", "cpu", "cuda" or "mps".
        tuning: The pitch of A in hertz. By default it is followed.
    """

    def __init__(
        self,
        sample_rate: float,
        model: ModelName = "live",
        latency: str | float = "balanced",
        vocabulary: str | None = None,
        device: str = "auto",
        *,
        tuning: float | None = None,
    ) -> None:
        latency = "balanced" if latency is None else latency
        self._pipeline = Pipeline.live(open_model(model, device), sample_rate, vocabulary, latency, tuning)
        self._keys = KeyTracker()
        self._channels = 0
        self._flushed = False

    @property
    def key(self) -> str:
        """The key so far, like `Bb` or `F#m`; empty before the first chord."""
        return self._keys.key.name if self._keys.key else ""

    def feed(self, block: ArrayLike) -> list[ChordChange]:
        """The changes that this block decides. It holds float or integer samples, as (n,) or (n, channels)."""
        if self._flushed:
            raise LivechordsError("this Tracker was flushed; make a new one for more audio")
        samples = as_float(block, self._channels)
        if len(samples):
            self._channels = samples.shape[1]
        return [self._in_key(change) for change in self._pipeline.feed(samples)]

    def flush(self) -> list[ChordChange]:
        """The changes still pending at the end of the audio."""
        if self._flushed:
            return []
        self._flushed = True
        return [self._in_key(change) for change in self._pipeline.flush()]

    def _in_key(self, change: ChordChange) -> ChordChange:
        self._keys.hear(chord_of(change), change.start)
        return replace(change, key=self.key)

"""Samples in, events out."""

from dataclasses import replace

from numpy.typing import ArrayLike

from livechords.audio.samples import as_float
from livechords.changes import ChordChange, Event, Forecast, chord_of
from livechords.decoding.beats.settings import BeatHints
from livechords.errors import LivechordsError
from livechords.harmony.key_tracker import KeyTracker
from livechords.model.beat_model import load_beat_model
from livechords.model.file import ModelName
from livechords.networks.device import open_model
from livechords.pipeline import Pipeline


class Tracker:
    """Follows the chords of one stream of audio. It has no thread and no clock: time is samples counted.

    Args:
        sample_rate: In hertz.
        model: "live", "paper" or the path of a model file.
        latency: "fast", "balanced", "steady", or the decoder's lag in seconds.
        vocabulary: "majmin", "sevenths", "standard" or "full". By default, "standard" if the model has it.
        device: "auto", "cpu", "cuda" or "mps".
        memory: Whether to remember the song, which shows chords sooner and is what forecasts come from.
        tuning: The pitch of A in hertz. By default it is followed.
        bpm: The tempo, roughly, if it is known.
        meter: The beats in a bar, if that is known: 3, 4, or 2 for 6/8.
        beat_model: "beats" or the path of a beat model file.
    """

    def __init__(
        self,
        sample_rate: float,
        model: ModelName = "live",
        latency: str | float = "balanced",
        vocabulary: str | None = None,
        device: str = "auto",
        memory: bool = True,
        tuning: float | None = None,
        bpm: float | None = None,
        meter: int | None = None,
        beat_model: ModelName = "beats",
    ) -> None:
        latency = "balanced" if latency is None else latency
        self._hints = BeatHints(bpm, meter)
        self._beat_model = beat_model
        self._pipeline = Pipeline.live(
            open_model(model, device), sample_rate, vocabulary, latency, tuning, bool(memory)
        )
        self._keys = KeyTracker()
        self._channels = 0
        self._flushed = False

    @property
    def key(self) -> str:
        """The key so far, like `Bb` or `F#m`; empty before the first chord."""
        return self._keys.key.name if self._keys.key else ""

    @property
    def tuning(self) -> float:
        """The pitch of A in hertz, as given or as heard so far."""
        return self._pipeline.tuning_hz

    def feed(self, block: ArrayLike) -> list[ChordChange]:
        """The changes that this block decides. It holds float or integer samples, as (n,) or (n, channels)."""
        events = self._feed(block)
        return [event for event in events if isinstance(event, ChordChange)]

    def feed_events(self, block: ArrayLike) -> list[Event]:
        """As `feed`, with forecasts and beats too. Those are worked out from the first call of this onwards."""
        if not self._pipeline.beats:
            self._pipeline.add_beats(load_beat_model(self._beat_model), self._hints)
            self._pipeline.add_forecasts()
        return self._feed(block)

    def flush(self) -> list[ChordChange]:
        """The changes still pending at the end of the audio."""
        if self._flushed:
            return []
        self._flushed = True
        return [self._follow_key(change) for change in self._pipeline.flush()]

    def _feed(self, block: ArrayLike) -> list[Event]:
        if self._flushed:
            raise LivechordsError("this Tracker was flushed; make a new one for more audio")
        samples = as_float(block, self._channels)
        if len(samples):
            self._channels = samples.shape[1]
        events = self._pipeline.feed(samples)
        for index, event in enumerate(events):
            if isinstance(event, ChordChange):
                events[index] = self._follow_key(event)
            elif isinstance(event, Forecast):
                events[index] = replace(event, key=self.key)
        return events

    def _follow_key(self, change: ChordChange) -> ChordChange:
        self._keys.hear(chord_of(change), change.start)
        return replace(change, key=self.key)

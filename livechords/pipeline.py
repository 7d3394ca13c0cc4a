"""The one way from samples to events, which tracking, transcribing and evaluating share."""

import numpy as np

from livechords.changes import Beat, ChordChange, Event, Forecast
from livechords.decoding.beats.listener import BeatListener
from livechords.decoding.beats.settings import BeatHints
from livechords.decoding.decoder import Decision
from livechords.decoding.evidence import AcousticModel
from livechords.decoding.follower import ChordFollower
from livechords.decoding.memory.forecaster import Expectation
from livechords.decoding.odds import ChordOdds
from livechords.features.front_end import FrontEnd
from livechords.harmony.chord import choose_vocabulary
from livechords.model.beat_model import BeatModel
from livechords.networks.device import PlacedModel
from livechords.support.one_thread import one_thread

BATCH_FRAMES = 50
"""Of a whole file. More would not fit in a CPU's cache."""


class Pipeline:
    """The front end, the network and the decoder, joined. Make one with `live` or `offline`.

    It gives only chord changes until it is asked for more, so that whoever wants only chords pays only for those.
    """

    def __init__(
        self,
        placed: PlacedModel,
        sample_rate: float,
        vocabulary: str | None,
        latency: str | float | None,
        tuning: float | None,
        memory: bool,
    ) -> None:
        self._placed = placed
        self._settings = placed.model.settings
        self._rate = sample_rate
        self._tuning = tuning
        self._vocabulary = choose_vocabulary(vocabulary, self._settings.network.vocabularies)
        self._batch_frames = BATCH_FRAMES if latency is None else 1
        self._follower = ChordFollower(placed.model, self._vocabulary, latency, memory)
        self.beats: BeatListener | None = None
        self._begin()

    @classmethod
    def live(
        cls,
        placed: PlacedModel,
        sample_rate: float,
        vocabulary: str | None = None,
        latency: str | float = "balanced",
        tuning: float | None = None,
        memory: bool = True,
    ) -> "Pipeline":
        """It takes a frame at a time, so the arithmetic is the same to the last bit wherever the blocks are cut."""
        return cls(placed, sample_rate, vocabulary, latency, tuning, memory)

    @classmethod
    def offline(
        cls, placed: PlacedModel, sample_rate: float, vocabulary: str | None = None, tuning: float | None = None
    ) -> "Pipeline":
        """It takes frames in batches, and decides nothing until `flush`."""
        return cls(placed, sample_rate, vocabulary, None, tuning, memory=False)

    @property
    def seconds(self) -> float:
        """Of audio so far."""
        return self._front_end.spectrogram.samples / self._rate

    @property
    def tuning_hz(self) -> float:
        return self._front_end.tuning_hz

    @property
    def remembers(self) -> bool:
        return self._follower.memory is not None

    def add_forecasts(self) -> None:
        self._follower.add_forecasts()

    def add_beats(self, model: BeatModel, hints: BeatHints) -> None:
        """Live, they come among the events. For a whole file, ask `beats` for them after `flush`."""
        self.beats = BeatListener(model, hints, is_live=self._batch_frames == 1)
        self.beats.listen_to(self._front_end)

    def restart(self) -> None:
        """Begin again at time 0, as after a gap in the audio. Only the song memory is kept."""
        self._follower.restart()
        self._begin()

    def feed(self, samples: np.ndarray) -> list[Event]:
        """Float32 (samples, channels), which the caller must not reuse."""
        if len(samples) < self._samples_wanted(1):
            self._front_end.spectrogram.analyse(samples)
            return self._beats(samples, None, [])
        events: list[Event] = []
        with one_thread:
            while len(samples):
                wanted = self._samples_wanted(self._batch_frames)
                frames = self._front_end.frames(samples[:wanted])
                decisions, expectations = self._follow(frames)
                changes = [self._change(each, self.seconds) for each in decisions]
                events += changes
                events += map(self._forecast, expectations)
                events += self._beats(samples[:wanted], frames, changes)
                samples = samples[wanted:]
        return events

    def flush(self) -> list[ChordChange]:
        """The changes still pending at the end of the audio."""
        seconds = self.seconds
        if not seconds:
            return []
        late_frames = self._settings.network.context_frames + self._follower.latency.lookahead_frames
        silence = np.zeros((late_frames, *self._settings.spectrogram.frame_shape), np.float32)
        decisions = []
        with one_thread:
            ending = np.concatenate((self._front_end.flush(), silence))
            for start in range(0, len(ending), self._batch_frames):
                decisions += self._follow(ending[start : start + self._batch_frames])[0]
        return [self._change(each, seconds) for each in decisions + self._follower.flush()]

    def odds(self) -> ChordOdds:
        """Of a whole file, after `flush`."""
        return ChordOdds(self._follower.decoder.hindsight.everything(), self._settings.spectrogram.hop_seconds)

    def _begin(self) -> None:
        self._front_end = FrontEnd(self._settings.spectrogram, self._rate, self._tuning)
        self._acoustic_model = AcousticModel(self._placed.new_network(), self._vocabulary)
        if self.beats:
            self.beats.listen_to(self._front_end)

    def _samples_wanted(self, frames: int) -> int:
        wanted = self._front_end.spectrogram.samples_wanted(frames)
        return min(wanted, self.beats.samples_wanted(frames)) if self.beats and self.beats.has_own_ears else wanted

    def _follow(self, frames: np.ndarray) -> tuple[list[Decision], list[Expectation]]:
        if not len(frames):
            return [], []
        return self._follower.follow(frames, self._acoustic_model.evidence(frames))

    def _beats(self, samples: np.ndarray, frames: np.ndarray | None, changes: list[ChordChange]) -> list[Event]:
        beats: list[Beat] = self.beats.hear(samples, frames, changes) if self.beats else []
        return list(beats)

    def _change(self, decision: Decision, now: float) -> ChordChange:
        return ChordChange(decision.chord.label, self._time(decision.start_frame), now, decision.confidence)

    def _forecast(self, expectation: Expectation) -> Forecast:
        label = expectation.chord.label if expectation.chord else ""
        return Forecast(label, self._time(expectation.frame), self.seconds, expectation.confidence)

    def _time(self, frame: float) -> float:
        return round(frame * self._settings.spectrogram.hop_seconds, 6)

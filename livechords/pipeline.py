"""The one way from samples to chord changes, which tracking, transcribing and evaluating share."""

from dataclasses import replace

import numpy as np

from livechords.changes import ChordChange
from livechords.decoding.decoder import Decision, Decoder
from livechords.decoding.evidence import AcousticModel, state_count
from livechords.features.front_end import FrontEnd
from livechords.harmony.vocabulary import choose_vocabulary
from livechords.model.crf import network_crf
from livechords.model.latency import WHOLE_FILE, Latency
from livechords.networks.placement import PlacedModel
from livechords.support.one_thread import one_thread

BATCH_FRAMES = 50
"""Of a whole file. More would not fit in a CPU's cache."""


class Pipeline:
    """The front end, the network and the decoder, joined. Make one with `live` or `offline`."""

    def __init__(
        self,
        placed: PlacedModel,
        sample_rate: float,
        vocabulary: str | None,
        latency: Latency,
        tuning: float | None,
        batch_frames: int,
    ) -> None:
        settings = placed.model.settings
        vocabulary = choose_vocabulary(vocabulary, settings.network.vocabularies)
        crf = network_crf(placed.model, latency.lookahead_frames, state_count(vocabulary))
        self._settings = settings
        self._rate = sample_rate
        self._latency = latency
        self._batch_frames = batch_frames
        self._head = settings.network.lookaheads.index(latency.lookahead_frames)
        self.front_end = FrontEnd(settings.spectrogram, sample_rate, tuning)
        self._acoustic_model = AcousticModel(placed.new_network(), vocabulary)
        self._decoder = Decoder(settings, crf, vocabulary, latency)

    @classmethod
    def live(
        cls,
        placed: PlacedModel,
        sample_rate: float,
        vocabulary: str | None = None,
        latency: str | float = "balanced",
        tuning: float | None = None,
    ) -> "Pipeline":
        """It takes a frame at a time, so the arithmetic is the same to the last bit wherever the blocks are cut."""
        settings = placed.model.settings
        chosen = settings.latency.choose(latency, settings.spectrogram.hop_seconds, settings.network.lookaheads)
        return cls(placed, sample_rate, vocabulary, chosen, tuning, batch_frames=1)

    @classmethod
    def offline(
        cls, placed: PlacedModel, sample_rate: float, vocabulary: str | None = None, tuning: float | None = None
    ) -> "Pipeline":
        """It takes frames in batches, and decides nothing until `flush`."""
        latency = replace(placed.model.settings.latency.offline, lag_frames=WHOLE_FILE)
        return cls(placed, sample_rate, vocabulary, latency, tuning, BATCH_FRAMES)

    @property
    def seconds(self) -> float:
        """Of audio so far."""
        return self.front_end.spectrogram.samples / self._rate

    def feed(self, samples: np.ndarray) -> list[ChordChange]:
        """Float32 (samples, channels), which the caller must not reuse."""
        spectrogram = self.front_end.spectrogram
        if len(samples) < spectrogram.samples_wanted:
            self.front_end.frames(samples)
            return []
        changes = []
        with one_thread:
            while len(samples):
                wanted = spectrogram.frame_end(spectrogram.frames + self._batch_frames - 1) - spectrogram.samples
                frames = self.front_end.frames(samples[:wanted])
                samples = samples[wanted:]
                changes += self._changes(self._decide(frames), self.seconds)
        return changes

    def flush(self) -> list[ChordChange]:
        """The changes still pending at the end of the audio."""
        seconds = self.seconds
        if not seconds:
            return []
        late_frames = self._settings.network.context_frames + self._latency.lookahead_frames
        silence = np.zeros((late_frames, *self._settings.spectrogram.frame_shape), np.float32)
        decisions = []
        with one_thread:
            ending = np.concatenate((self.front_end.flush(), silence))
            for start in range(0, len(ending), self._batch_frames):
                decisions += self._decide(ending[start : start + self._batch_frames])
        return self._changes(decisions + self._decoder.flush(), seconds)

    def _decide(self, frames: np.ndarray) -> list[Decision]:
        if not len(frames):
            return []
        evidence = self._acoustic_model.evidence(frames)
        return self._decoder.decide(evidence.triads[:, self._head], evidence)

    def _changes(self, decisions: list[Decision], now: float) -> list[ChordChange]:
        hop_seconds = self._settings.spectrogram.hop_seconds
        return [
            ChordChange(each.chord.label, round(each.start_frame * hop_seconds, 6), now, each.confidence)
            for each in decisions
        ]

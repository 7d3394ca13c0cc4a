"""The one way from samples to chord changes, which tracking, transcribing and evaluating share."""

from dataclasses import replace

import numpy as np

from livechords.changes import ChordChange
from livechords.decoding.decoder import Decision, Decoder
from livechords.decoding.evidence import Listener
from livechords.features.spectrogram import Compressor, Spectrogram
from livechords.features.tuner import Tuner
from livechords.harmony.vocabulary import choose_vocabulary
from livechords.model.latency import WHOLE_FILE
from livechords.networks.trainable import Model


class Pipeline:
    def __init__(self, model: Model, sample_rate: float, vocabulary: str | None, latency: str | float | None) -> None:
        """With no `latency`, frames are taken in batches and nothing is decided until `flush`."""
        settings, network = model.settings.spectrogram, model.network
        vocabulary = choose_vocabulary(vocabulary, network.vocabularies)
        self._rate, self._hop_seconds, presets = sample_rate, settings.hop_seconds, model.settings.latency
        chosen = replace(presets.offline, lag_frames=WHOLE_FILE)
        if latency is not None:
            chosen = presets.choose(latency, self._hop_seconds, network.lookaheads)
        self.spectrogram, self._compressor = Spectrogram(settings, sample_rate), Compressor(settings)
        self._tuner = Tuner(settings)
        self._frame_by_frame = latency is not None
        self._listener = Listener(model, vocabulary, chosen, self._frame_by_frame)
        self._decoder = Decoder(self._listener.chain(), vocabulary, self._hop_seconds, network.lookaheads, chosen)
        self._silent_ending = np.zeros(
            (network.context_frames + chosen.lookahead_frames, *settings.frame_shape), np.float32
        )

    @property
    def seconds(self) -> float:
        return self.spectrogram.samples / self._rate

    def push(self, samples: np.ndarray) -> list[ChordChange]:
        """Float32 (samples, channels), which the caller must not reuse."""
        changes, at = [], 0
        while at < len(samples):
            # Live, a frame at a time: the arithmetic is then the same to the last bit wherever the blocks are cut.
            end = at + self.spectrogram.samples_wanted if self._frame_by_frame else len(samples)
            if len(magnitudes := self.spectrogram.push(samples[at:end])):
                changes += self._changes(self._decide(magnitudes), self.seconds)
            at = end
        return changes

    def flush(self) -> list[ChordChange]:
        if not (seconds := self.seconds):
            return []
        ending = np.concatenate((self.spectrogram.flush(), self._silent_ending))
        batches = np.split(ending, len(ending)) if self._frame_by_frame and len(ending) else [ending]
        decisions = [decision for batch in batches if len(batch) for decision in self._decide(batch)]
        return self._changes(decisions + self._decoder.flush(), seconds)

    def _decide(self, magnitudes: np.ndarray) -> list[Decision]:
        return self._decoder.push(self._listener.push(self._tuner.push(self._compressor.push(magnitudes))))

    def _changes(self, decisions: list[Decision], now: float) -> list[ChordChange]:
        return [
            ChordChange(chord.label, round(frame * self._hop_seconds, 6), now, confidence)
            for chord, frame, confidence in decisions
        ]

"""All that comes after the network: the song memory, the decoder, and forecasts."""

from dataclasses import replace

import numpy as np

from livechords.decoding.attacks import AttackWaiter
from livechords.decoding.bass_line import with_bass
from livechords.decoding.decoder import Decision, Decoder
from livechords.decoding.evidence import Evidence, joined, state_count
from livechords.decoding.head_reader import HeadReader
from livechords.decoding.memory.forecaster import Expectation, Forecaster
from livechords.decoding.memory.song_memory import SongMemory
from livechords.decoding.repeats import SECTION_SECONDS, with_repeats
from livechords.model.crf import memory_crf, network_crf
from livechords.model.file import Model, memory_owner
from livechords.model.latency import WHOLE_FILE, Latency
from livechords.model.settings import ModelSettings


class ChordFollower:
    """With a `latency` of None it decides nothing until `flush`, and has no use for a memory."""

    def __init__(self, model: Model, vocabulary: str, latency: str | float | None, remembers: bool) -> None:
        settings = model.settings
        lookaheads = settings.network.lookaheads
        self._settings = settings
        self._vocabulary = vocabulary
        self._hop_seconds = settings.spectrogram.hop_seconds
        owner = memory_owner(model) if remembers and latency is not None else None
        self._memory_weights = owner.memory_weights if owner else {}
        self.memory = SongMemory(settings, self._memory_weights) if owner else None
        over_memory = None
        if owner and latency is not None:
            over_memory = owner.settings.memory.latency.choose(latency, self._hop_seconds)
        self._reads_memory = over_memory is not None
        if over_memory:
            self.latency = over_memory
            self._crf = memory_crf(self._memory_weights, state_count(vocabulary))
        else:
            self.latency = replace(settings.latency.offline, lag_frames=WHOLE_FILE)
            if latency is not None:
                self.latency = settings.latency.choose(latency, self._hop_seconds, lookaheads)
            self._crf = network_crf(model, self.latency.lookahead_frames, state_count(vocabulary))
        self._in_sections = latency is None and (self.latency.hears_repeats or self.latency.bass_weight > 0)
        self._forecaster: Forecaster | None = None
        self._shown: list[Decision] = []
        self.restart()

    def restart(self) -> None:
        """Count frames from 0 again, with no chord on display. The song stays in memory."""
        self.decoder = Decoder(self._settings, self._crf, self._vocabulary, self.latency, self._reads_memory)
        self._heads = HeadReader(self._settings.network.lookaheads, self.latency)
        self._attacks = AttackWaiter(self.latency)
        self._frames = 0
        self._section: list[tuple[np.ndarray, Evidence]] = []
        self._shown = []
        if self._forecaster:
            self.add_forecasts()

    def add_forecasts(self) -> None:
        if self.memory:
            self._forecaster = Forecaster(self.memory.recall, self._memory_weights, self._hop_seconds)
            self._forecaster.catch_up(self._shown)

    def follow(self, frames: np.ndarray, evidence: Evidence) -> tuple[list[Decision], list[Expectation]]:
        """The front end's frames, and the network's evidence about them."""
        if self._in_sections:
            self._section.append((frames, evidence))
            is_full = sum(len(each) for each, _ in self._section) * self._hop_seconds >= SECTION_SECONDS
            return self._decide_section() if is_full else [], []
        if not self.memory:
            return self.decoder.decide(self._network_beliefs(frames, evidence), evidence), []
        decisions = []
        expectations = []
        for row, frame in enumerate(frames):
            one = Evidence(evidence.triads[row : row + 1], evidence.extensions[row : row + 1])
            beliefs = self.memory.beliefs(frame, one.triads[0])
            read = beliefs[None] if self._reads_memory else self._network_beliefs(frame[None], one)
            decided = self.decoder.decide(read, one)
            if decided:
                decisions += decided
                self._shown = decided[-1:]
            if self._forecaster and (expectation := self._forecaster.update(self._frames, decided)):
                expectations.append(expectation)
            self._frames += 1
        return decisions, expectations

    def flush(self) -> list[Decision]:
        """The decisions still pending at the end of the audio."""
        return self._decide_section() + self.decoder.flush()

    def _network_beliefs(self, frames: np.ndarray, evidence: Evidence) -> np.ndarray:
        return self._attacks.held(frames, self._heads.beliefs(evidence.triads))

    def _decide_section(self) -> list[Decision]:
        if not self._section:
            return []
        frames = np.concatenate([frames for frames, _ in self._section])
        evidence = joined([evidence for _, evidence in self._section])
        self._section = []
        beliefs = self._heads.beliefs(evidence.triads)
        return self.decoder.decide(reconsidered(self._settings, self.latency, frames, evidence, beliefs), evidence)


def reconsidered(
    settings: ModelSettings, latency: Latency, frames: np.ndarray, evidence: Evidence, beliefs: np.ndarray
) -> np.ndarray:
    """The beliefs about a section of a whole file, once its repeats, its bass and its attacks have had their say."""
    late = latency.lookahead_frames
    if latency.hears_repeats:
        beliefs = with_repeats(settings.spectrogram, frames, evidence.triads[:, 0], beliefs, late)
    if latency.bass_weight:
        beliefs = with_bass(beliefs, evidence.extensions, late, latency.bass_weight)
    return AttackWaiter(latency).held(frames, beliefs)

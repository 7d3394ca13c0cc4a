"""From evidence to chord changes: the triad by Viterbi, dated by hindsight, and then its extensions."""

from dataclasses import dataclass

import numpy as np

from livechords.decoding.evidence import Evidence
from livechords.decoding.extensions import Extensions
from livechords.decoding.hindsight import Hindsight
from livechords.decoding.pace import Pace
from livechords.decoding.persistence import Persistence
from livechords.decoding.power_habit import PowerHabit
from livechords.decoding.viterbi import OnlineViterbi
from livechords.harmony.chord import MAJMIN_STATES, STATES, Chord
from livechords.model.crf import Crf
from livechords.model.latency import WHOLE_FILE, Latency
from livechords.model.settings import ModelSettings

LEAST_PROBABILITY = 1e-6
RARE_TRIAD_ODDS = 0.2
"""A passing note often makes a plain triad sound suspended, diminished or augmented, so those start behind."""
HINDSIGHT_SECONDS = 3.0
"""How far before its decision a chord's start may be placed."""
SAME_START_SECONDS = 0.75
"""A seventh or a bass that shows this soon after its triad was there from the start."""
SAME_START_TRIAD_SECONDS = 0.325
"""The same for another triad on the root, which may well be a chord of its own: a suspension resolves within a beat."""
RARE_WAIT_SECONDS = 0.35
"""A new triad that seems to be a rare one is held back for up to this long, so that the plain one is never sent."""
CONFIDENCE_SECONDS = 0.4
CONFIDENCE_POWER = 0.85
"""Tempers the network's odds. `benchmarks/accuracy.py` checks the result."""
POWERS_WITH_MEMORY = (0.25, 0.55)
"""Of the network's odds and the memory's, which is often sure of a chord before the network has heard much of it."""


@dataclass(frozen=True)
class Decision:
    chord: Chord
    state: int
    """Its triad, in STATES."""
    start_frame: int
    confidence: float
    heard_frames: int
    """How many frames of evidence it took."""


class Decoder:
    """A fixed-lag Viterbi over the CRF picks each frame's triad.

    When that changes, the heads that have seen furthest say where it really began, and `Extensions` starts to weigh
    its seventh and its bass.
    """

    def __init__(
        self, settings: ModelSettings, crf: Crf, vocabulary: str, latency: Latency, reads_memory: bool = False
    ) -> None:
        self._reads_memory = reads_memory
        self._newest_beliefs = np.zeros(len(crf.initial), np.float32)
        self._hop_seconds = settings.spectrogram.hop_seconds
        self._crf = crf
        self._vocabulary = vocabulary
        self._latency = latency
        self._viterbi = OnlineViterbi(crf.transitions, crf.initial, crf.final, latency.lag_frames)
        # The live presets are quick enough as they are, and the paper's system stays as published.
        minds_pace = latency.lag_frames == WHOLE_FILE and settings.architecture == "live"
        self._pace = Pace(self._hop_seconds) if minds_pace else None
        self._persistence = Persistence(latency.persistence, self._hop_seconds)
        self._power_habit = PowerHabit(self._hop_seconds)
        self.hindsight = Hindsight(len(crf.initial), settings.network.lookaheads)
        self._hindsight_frames = round(HINDSIGHT_SECONDS / self._hop_seconds)
        self._settled_frames = 0
        self._extensions: Extensions
        self._last: Decision | None = None
        self._unreported_start: int | None = None
        self._triad_frame = 0
        """The frame at which the present triad was settled."""
        self._rare_states: set[int] = set()
        """Those that stood for a rare triad when they last came. The song memory foresees only their plain triads."""
        self._was_rare = False
        self.state = -1
        """The triad last settled, in STATES."""

    def decide(self, beliefs: np.ndarray, evidence: Evidence) -> list[Decision]:
        """`beliefs` is (frames, states): the probabilities that the CRF reads, as late as the latency looks ahead."""
        weight = self._crf.weight / self._latency.caution
        log_beliefs = np.log(beliefs + LEAST_PROBABILITY)
        log_beliefs[:, MAJMIN_STATES:] += np.log(RARE_TRIAD_ODDS)
        if self._pace:
            log_beliefs *= self._pace.gains(beliefs)
        all_emissions = weight * log_beliefs + self._crf.bias
        decisions = []
        for row in range(len(beliefs)):
            oldest_needed = self._settled_frames - self._hindsight_frames
            self.hindsight.add(evidence.triads[row], evidence.extensions[row], oldest_needed)
            if self.hindsight.frames <= self._latency.lookahead_frames:
                continue
            self._newest_beliefs = beliefs[row]
            emissions = all_emissions[row]
            emissions[0] -= weight * self._persistence.doubt(beliefs.item(row, 0))
            if self.state >= 0:
                emissions[self.state] += self._latency.loyalty / self._latency.caution
            state = self._viterbi.step(emissions)
            if state is not None:
                decisions += self._settle(state)
        return decisions

    def flush(self) -> list[Decision]:
        return [decision for state in self._viterbi.flush() for decision in self._settle(state)]

    def _settle(self, state: int) -> list[Decision]:
        frame = self._settled_frames
        self._settled_frames += 1
        if self._vocabulary == "full":
            self._power_habit.hear(STATES[state], self.hindsight.extensions(frame))
        last = self._last
        if last is None:
            self._begin_triad(state, 0, frame)
            return [self._record(0, self._confidence(0, frame))]
        if state != self.state:
            if self._unreported_start is None:
                self._unreported_start = self._date(state, last.start_frame, frame)
                self._triad_frame = frame
            self._begin_triad(state, self._unreported_start, frame)
        else:
            self._weigh_extensions(frame)
        waited_seconds = (frame - self._triad_frame) * self._hop_seconds
        if self._extensions.is_rare:
            self._rare_states.add(state)
        if self._extensions.may_turn_rare(self._was_rare) and waited_seconds < RARE_WAIT_SECONDS:
            return []
        start, self._unreported_start = self._unreported_start, None
        # Two triads may stand for the same power chord.
        if self._extensions.chord is last.chord or self._extensions.chord == last.chord:
            return []
        if start is None:
            start = self._date_revision(last, frame)
        return [self._record(start, self._confidence(max(start, frame - self._hindsight_frames), frame))]

    def _begin_triad(self, state: int, start: int, frame: int) -> None:
        self.state = state
        self._was_rare = state in self._rare_states
        self._rare_states.discard(state)
        self._extensions = Extensions(
            STATES[state], self._vocabulary, self._hop_seconds, start, self._power_habit.expected
        )
        for earlier in range(start, frame + 1):
            self._weigh_extensions(earlier)

    def _date_revision(self, last: Decision, frame: int) -> int:
        """The same triad has another seventh, bass or third. Only what adds to a chord on display keeps its start."""
        chord = self._extensions.chord
        since = self._extensions.since
        only_adds = chord.intervals >= last.chord.intervals and last.chord.bass in (0, chord.bass)
        is_other_triad = bool(chord.triad and last.chord.triad) and not chord.shares_triad(last.chord)
        longest_wait = SAME_START_TRIAD_SECONDS if is_other_triad else SAME_START_SECONDS
        soon = (since - last.start_frame) * self._hop_seconds <= longest_wait
        if soon and (only_adds or self._latency.lag_frames == WHOLE_FILE):
            return last.start_frame
        return min(frame, max(since, last.start_frame + 1))

    def _record(self, start: int, confidence: float) -> Decision:
        self._last = Decision(self._extensions.chord, self.state, start, confidence, self.hindsight.frames)
        return self._last

    def _weigh_extensions(self, frame: int) -> None:
        weight = self.hindsight.first_impression(frame, self.state)
        self._extensions.weigh(self.hindsight.extensions(frame), weight, frame)

    def _date(self, state: int, previous_start: int, frame: int) -> int:
        """The start that makes the most frames right, as the heads that have seen furthest now judge them."""
        if self._latency.lag_frames >= self._hindsight_frames:
            return frame
        earliest = max(previous_start + 1, frame - self._hindsight_frames)
        backwards = self.hindsight.triads(earliest, frame + 1)[::-1]
        gains = np.cumsum(backwards[:, state] - backwards[:, self.state])
        return frame - int(gains.argmax())

    def _confidence(self, start: int, frame: int) -> float:
        """From how strongly the network has favoured the triad since it began, and the memory does now."""
        wanted_end = max(frame + 1, start + round(CONFIDENCE_SECONDS / self._hop_seconds))
        heard = self.hindsight.triads(start, min(wanted_end, self.hindsight.frames))
        heard_odds = _odds(float(heard[:, self.state].mean()))
        if self._reads_memory:
            heard_power, remembered_power = POWERS_WITH_MEMORY
            odds = heard_odds**heard_power * _odds(self._newest_beliefs.item(self.state)) ** remembered_power
        else:
            odds = heard_odds**CONFIDENCE_POWER
        return float(odds / (1 + odds))


def _odds(probability: float) -> float:
    return (probability + 0.01) / (1.01 - probability)

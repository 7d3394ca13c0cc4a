"""From evidence to chord changes: the triad by Viterbi, dated by hindsight, and then its details."""

from typing import NamedTuple

import numpy as np

from livechords.decoding.chord_prior import Habit
from livechords.decoding.evidence import Evidence
from livechords.decoding.extensions import Details
from livechords.decoding.viterbi import OnlineViterbi
from livechords.harmony.chord import Chord
from livechords.harmony.vocabulary import ADDED, STATES
from livechords.model.latency import Latency
from livechords.networks.crf import Chain

HINDSIGHT_SECONDS = 3.0
"""How far before its decision a chord's start may be placed."""
SAME_START_SECONDS = 0.75
"""A seventh or a bass that shows this soon after its triad was there from the start."""
CONFIDENCE_SECONDS = 0.4
CONFIDENCE_POWER = 0.85
"""Tempers the network's odds. `benchmarks/accuracy.py` checks the result."""


class Decision(NamedTuple):
    chord: Chord
    start_frame: int
    confidence: float


class _Memory:
    """The latest opinion about each recent frame, indexed by the frame's number."""

    def __init__(self, states: int, lookaheads: tuple[int, ...]) -> None:
        self._lookaheads = np.array(lookaheads)
        self._first = -max(lookaheads)
        self.triads = np.zeros((256 + max(lookaheads), states), np.float32)
        self.first_impressions = self.triads.copy()
        self.details = np.zeros((len(self.triads), len(ADDED) + 1, 12), np.float32)
        self.frames = 0

    def row(self, frame: int) -> int:
        return frame - self._first

    def add(self, triads: np.ndarray, details: np.ndarray, oldest_needed: int) -> None:
        if self.row(self.frames) == len(self.triads):
            spare = max(0, self.row(min(oldest_needed, self.frames - self._lookaheads[-1])))
            # Forget what is no longer needed, and leave as much room as is kept.
            self.triads, self.first_impressions, self.details = (
                np.concatenate((kept := array[spare:], np.zeros_like(kept)))
                for array in (self.triads, self.first_impressions, self.details)
            )
            self._first += spare
        row = self.row(self.frames)
        self.triads[row - self._lookaheads] = triads
        self.first_impressions[row], self.details[row] = triads[0], details
        self.frames += 1


class Decoder:
    def __init__(
        self, chain: Chain, vocabulary: str, hop_seconds: float, lookaheads: tuple[int, ...], latency: Latency
    ) -> None:
        transitions, initial, final = (each.detach().cpu().numpy() for each in chain)
        self._viterbi = OnlineViterbi(transitions, initial, final, latency.lag_frames)
        self._habit = Habit(len(initial), latency, hop_seconds)
        self._vocabulary, self._hop_seconds, self._lookahead_frames = vocabulary, hop_seconds, latency.lookahead_frames
        self._hindsight_frames = round(HINDSIGHT_SECONDS / hop_seconds)
        self._viterbi_has_hindsight = latency.lag_frames >= self._hindsight_frames
        self._memory = _Memory(len(initial), lookaheads)
        self._frame = 0
        """The next one to be settled."""
        self._state = -1
        self._details: Details
        self._last: Decision | None = None

    def push(self, evidence: Evidence) -> list[Decision]:
        decisions: list[Decision] = []
        for emissions, triads, details in zip(*evidence, strict=True):
            self._memory.add(triads, details, self._frame - self._hindsight_frames)
            if self._memory.frames > self._lookahead_frames:
                state = self._viterbi.push(self._habit.favoured(emissions, triads[-1], self._state))
                decisions += self._settle(state) if state is not None else ()
        return decisions

    def flush(self) -> list[Decision]:
        return [decision for state in self._viterbi.flush() for decision in self._settle(state)]

    def _settle(self, state: int) -> list[Decision]:
        frame, last = self._frame, self._last
        self._frame += 1
        if last is None or state != self._state:
            start = self._date(state, last.start_frame, frame) if last else 0
            self._state, self._details = state, Details(STATES[state], self._vocabulary, self._hop_seconds, start)
            for earlier in range(start, frame + 1):
                self._weigh_details(earlier)
            self._last = Decision(self._details.chord, start, self._confidence(start, frame))
            return [self._last]
        self._weigh_details(frame)
        chord = self._details.chord
        if chord == last.chord:
            return []
        only_adds = chord.intervals >= last.chord.intervals and last.chord.bass in (0, chord.bass)
        soon = (self._details.since - last.start_frame) * self._hop_seconds <= SAME_START_SECONDS
        start = last.start_frame if only_adds and soon else min(frame, max(self._details.since, last.start_frame + 1))
        self._last = Decision(chord, start, self._confidence(max(start, frame - self._hindsight_frames), frame))
        return [self._last]

    def _weigh_details(self, frame: int) -> None:
        row = self._memory.row(frame)
        self._details.weigh(self._memory.details[row], self._memory.first_impressions.item(row, self._state), frame)

    def _date(self, state: int, previous_start: int, frame: int) -> int:
        """The start that makes the most frames right, as the heads that have seen furthest now judge them."""
        if self._viterbi_has_hindsight:
            return frame
        earliest, memory = max(previous_start + 1, frame - self._hindsight_frames), self._memory
        recent = memory.triads[memory.row(earliest) : memory.row(frame) + 1][::-1]
        return frame - int(np.cumsum(recent[:, state] - recent[:, self._state]).argmax())

    def _confidence(self, start: int, frame: int) -> float:
        """From how strongly the network has favoured the chord since it began."""
        memory = self._memory
        end = min(memory.frames, max(frame + 1, start + round(CONFIDENCE_SECONDS / self._hop_seconds)))
        lead = float(memory.triads[memory.row(start) : memory.row(end), self._state].mean())
        odds = ((lead + 0.01) / (1.01 - lead)) ** CONFIDENCE_POWER
        return odds / (1 + odds)

"""Saying which chord comes next, and when, or staying silent."""

from dataclasses import dataclass

from livechords.decoding.decoder import Decision
from livechords.decoding.memory.outlook import Outlook
from livechords.decoding.memory.recall import Recall
from livechords.decoding.memory.standing import Standing
from livechords.harmony.chord import NO_CHORD, STATES, Chord
from livechords.model.layers import Weigher
from livechords.model.tensor_files import Arrays, under

EVERY_SECONDS = 0.2
SHOWN_FROM = 0.5
KEPT_FROM = 0.4
"""A forecast that is on display stays until its chance falls below this."""
REPLACING_LEAD = 0.15
MOVED_SECONDS = 0.08
CHANGED_CONFIDENCE = 0.15


@dataclass(frozen=True)
class Expectation:
    chord: Chord
    """NO_CHORD to withdraw the one before."""
    frame: float
    confidence: float


class Forecaster:
    """A small trained network weighs an `Outlook`, a few times a second. Only what is new is given out."""

    def __init__(self, recall: Recall, weights: Arrays, hop_seconds: float) -> None:
        self._recall = recall
        self._weigher = Weigher(under("next.", weights))
        self._prior = weights["prior"]
        self._hop_seconds = hop_seconds
        self._standing = Standing(hop_seconds)
        self._due_frame = 0
        self._shown: Expectation | None = None
        self._shown_state = 0

    def catch_up(self, decisions: list[Decision]) -> None:
        """On what was decided before forecasts were wanted."""
        for decision in decisions:
            self._standing.follow(decision)

    def update(self, frame: int, decisions: list[Decision]) -> Expectation | None:
        """Once `frame` has been heard and decoded."""
        changes = [self._standing.follow(decision) for decision in decisions]
        if any(changes):
            self._shown_state = 0
        elif frame < self._due_frame:
            return None
        self._due_frame = frame + round(EVERY_SECONDS / self._hop_seconds)
        expectation = self._expect(frame) if self._standing.current else None
        if not expectation:
            withdrawal = Expectation(NO_CHORD, frame + 1, 0.0) if self._shown else None
            self._shown = None
            self._shown_state = 0
            return withdrawal
        if self._shown and not any(changes) and not self._is_news(expectation, self._shown):
            return None
        self._shown = expectation
        return expectation

    def _expect(self, frame: int) -> Expectation | None:
        standing = self._standing
        outlook = Outlook(self._recall, self._prior, standing, frame)
        chances = self._weigher.weigh(*outlook.features)
        chances[[0, standing.current]] = 0
        state = int(chances.argmax())
        shown = self._shown_state
        can_replace = chances[state] >= max(SHOWN_FROM, chances[shown] + REPLACING_LEAD)
        if not can_replace:
            if chances[shown] < KEPT_FROM:
                return None
            state = shown
        self._shown_state = state
        chord = self._standing.chords.get(state, STATES[state])
        return Expectation(chord, frame + max(1.0, outlook.frames_until(state)), float(chances[state]))

    def _is_news(self, expectation: Expectation, shown: Expectation) -> bool:
        has_moved = abs(expectation.frame - shown.frame) * self._hop_seconds > MOVED_SECONDS
        is_surer_or_less = abs(expectation.confidence - shown.confidence) > CHANGED_CONFIDENCE
        return expectation.chord != shown.chord or has_moved or is_surer_or_less

"""Saying which chord comes next, and when, or staying silent."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from livechords.decoding.online import Decision
from livechords.decoding.posteriors import PLAIN_STATES
from livechords.decoding.rules import FORECAST_RULES, ForecastRules
from livechords.harmony.chord import MAJMIN_STATES, NO_CHORD, STATES, Chord
from livechords.model.settings import MemoryFeatures, ModelSettings

KEPT_CHORDS = 300
LEEWAY_SECONDS = 0.1


class ChordContext:
    """The chords that have been shown, and where their last few were shown before.

    The song memory's alignments reach back a bar or two. This reaches further, which tells a verse from a chorus.
    """

    def __init__(self, features: MemoryFeatures) -> None:
        self._features = features
        self._states: list[int] = []
        self._starts: list[float] = []
        self._line_up()

    def add(self, state: int, start: float) -> None:
        if self._starts and start - self._starts[-1] < self._features.slip_seconds:
            self._states.pop()
            self._starts.pop()
        if self._states[-1:] != [state]:
            self._states = [*self._states[-KEPT_CHORDS:], state]
            self._starts = [*self._starts[-KEPT_CHORDS:], start]
        self._line_up()

    def votes(self, now: float) -> tuple[np.ndarray, float]:
        """For each triad to come next, and the best likeness. A chord that ended sooner than this one has no vote."""
        lasted = self._lengths > now - self._starts[-1] - LEEWAY_SECONDS
        likenesses = self._likenesses[lasted]
        best = likenesses.max(initial=0)
        weights = np.exp(self._features.context_sharpness * (likenesses - best))
        votes = np.bincount(self._followers[lasted], weights, MAJMIN_STATES)
        return votes / (weights.sum() + self._features.unheard_vote), float(best)

    def _line_up(self) -> None:
        """For each earlier playing of the newest chord: how alike the chords before it were, and what followed it."""
        features = self._features
        states = np.array(self._states, int)
        lengths = np.diff(self._starts)
        (places,) = (states[:-1] == states[-1:]).nonzero()
        back = np.arange(1, min(features.context_chords + 1, len(lengths)))
        then = places[:, None] - back
        now = len(lengths) - back
        is_same = (then >= 0) & (states[then] == states[now])
        ratios = np.log((lengths[then] + LEEWAY_SECONDS) / (lengths[now] + LEEWAY_SECONDS))
        floor = features.unlike_length_share
        shares = floor + (1 - floor) * np.exp(-np.square(ratios / features.length_spread))
        self._likenesses = (is_same * shares).dot(features.kept_per_chord ** (back - 1))
        self._lengths = lengths[places]
        self._followers = states[places + 1]


class ForecastState:
    """Follows the decoder's decisions as major and minor triads, and keeps the whole chord that each last was."""

    def __init__(self, settings: ModelSettings) -> None:
        self._hop_seconds = settings.spectrogram.hop_seconds
        self.current = 0
        self.start_frame = 0
        self.previous = 0
        self.previous_frames = 0
        self.context = ChordContext(settings.memory.features)
        self.chords: dict[int, Chord] = {}

    def follow(self, decision: Decision) -> bool:
        """Whether a new triad has begun."""
        state = int(PLAIN_STATES[decision.state])
        self.chords[state] = decision.chord
        if state == self.current:
            return False
        self.previous = self.current
        self.previous_frames = decision.start_frame - self.start_frame if self.current else 0
        self.current = state
        self.start_frame = decision.start_frame
        self.context.add(state, decision.start_frame * self._hop_seconds)
        return True


class Prediction(NamedTuple):
    chances: np.ndarray
    """That each major or minor triad is the next."""
    detail: Callable[[int], tuple[Chord | None, float]]
    """For a given one: the whole chord, if that is known, and the frames until it begins."""


class Predictor(Protocol):
    def predict(self, shown: ForecastState, frame: int, earlier: Prediction | None) -> Prediction | None:
        """It may improve on the prediction of those before it, or pass that on."""


@dataclass(frozen=True)
class Expectation:
    chord: Chord
    """NO_CHORD to withdraw the one before."""
    frame: float
    confidence: float


class Forecaster:
    """A few times a second, it asks each predictor in turn. Only news is given out."""

    def __init__(
        self, settings: ModelSettings, predictors: Sequence[Predictor], rules: ForecastRules = FORECAST_RULES
    ) -> None:
        self._predictors = predictors
        self._rules = rules
        self._hop_seconds = settings.spectrogram.hop_seconds
        self.state = ForecastState(settings)
        self._due_frame = 0
        self._shown: Expectation | None = None
        self._shown_state = 0

    def update(self, frame: int, decision: Decision | None) -> Expectation | None:
        """Once `frame` has been heard and decoded."""
        is_new_triad = decision is not None and self.state.follow(decision)
        if is_new_triad:
            self._shown_state = 0
        elif frame < self._due_frame:
            return None
        self._due_frame = frame + round(self._rules.every_seconds / self._hop_seconds)
        expectation = self._expect(frame) if self.state.current else None
        if not expectation:
            withdrawal = Expectation(NO_CHORD, frame + 1, 0.0) if self._shown else None
            self._shown = None
            self._shown_state = 0
            return withdrawal
        if self._shown and not is_new_triad and not self._is_news(expectation, self._shown):
            return None
        self._shown = expectation
        return expectation

    def _expect(self, frame: int) -> Expectation | None:
        prediction = None
        for predictor in self._predictors:
            prediction = predictor.predict(self.state, frame, prediction)
        if not prediction:
            return None
        chances = prediction.chances
        chances[0] = chances[self.state.current] = 0
        state = int(chances.argmax())
        if chances[state] < self._rules.shown_from:
            state = self._shown_state
        if chances[state] < self._rules.kept_from:
            return None
        self._shown_state = state
        written, frames = prediction.detail(state)
        chord = written or self.state.chords.get(state, STATES[state])
        return Expectation(chord, frame + max(1.0, frames), float(chances[state]))

    def _is_news(self, expectation: Expectation, shown: Expectation) -> bool:
        has_moved = abs(expectation.frame - shown.frame) * self._hop_seconds > self._rules.moved_seconds
        is_surer_or_less = abs(expectation.confidence - shown.confidence) > self._rules.changed_confidence
        return expectation.chord != shown.chord or has_moved or is_surer_or_less

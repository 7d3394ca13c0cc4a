"""Live decoding: from each frame's posteriors to chord changes, as soon as they are known."""

from bisect import bisect_right
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from livechords.changes import Beat
from livechords.decoding.extensions import Extensions
from livechords.decoding.posteriors import state_count
from livechords.decoding.rules import CHORD_RULES, ChordRules
from livechords.decoding.viterbi import Emissions, OnlineViterbi
from livechords.harmony.chord import STATES, Chord
from livechords.model.crf import Crf, memory_crf, network_crf
from livechords.model.file import Model
from livechords.model.presets import Preset
from livechords.model.settings import ModelSettings


class Observation(NamedTuple):
    """All that is known of the newest frame."""

    spectrum: np.ndarray
    """The front end's (windows, bands)."""
    triads: np.ndarray
    """The network's posteriors, as (heads, states)."""
    extensions: np.ndarray
    beat: Beat | None = None
    """The last one given, if beats are being followed."""


class Prior(Protocol):
    """Knowledge of the song, such as the memory of what it has played so far, that helps to name the newest chord."""

    def observe(self, observation: Observation) -> None:
        """Called once for each frame, before anything is asked about it."""

    def reweigh(self, chances: np.ndarray) -> np.ndarray:
        """From the chance of each state so far, which begins as the network's, to a better one."""


@dataclass(frozen=True)
class Decision:
    chord: Chord
    state: int
    """Its triad, in STATES."""
    start_frame: int
    confidence: float


class OnlineDecoder:
    """A fixed-lag Viterbi over the CRF picks each frame's triad.

    When that changes, the network's heads that have seen furthest say where it really began, and `Extensions` starts
    to weigh its seventh and its bass.
    """

    def __init__(
        self,
        settings: ModelSettings,
        crf: Crf,
        preset: Preset,
        vocabulary: str,
        priors: Sequence[Prior] = (),
        rules: ChordRules = CHORD_RULES,
    ) -> None:
        self.preset = preset
        self._priors = priors
        self._rules = rules
        self._hop_seconds = settings.spectrogram.hop_seconds
        self._lookaheads = settings.network.lookaheads
        self._head = self._lookaheads.index(preset.lookahead_frames)
        self._emissions = Emissions(crf, preset, self._hop_seconds, rules)
        self._viterbi = OnlineViterbi(crf.transitions, crf.initial, crf.final, preset.lag_frames)
        self._extensions = Extensions(vocabulary, self._hop_seconds, rules)
        self._hindsight_frames = round(rules.hindsight_seconds / self._hop_seconds)
        kept_frames = preset.lookahead_frames + preset.lag_frames + 2 * self._hindsight_frames
        self._recent: deque[tuple[np.ndarray, np.ndarray]] = deque(maxlen=kept_frames)
        """The triads and the extensions of each recent frame."""
        self._chances = np.zeros(0)
        self._heard_frames = 0
        self._settled_frames = 0
        self._state = -1
        self._last: Decision | None = None
        self._unreported_start: int | None = None
        """Where a new triad began, while it is being held back in case it is a rare one."""
        self._held_back_from = 0
        self._rare_states: set[int] = set()
        """Those that stood for a rare triad when they last came. The song memory foresees only their plain triads."""
        self._was_rare = False
        self.has_chart = False
        """While a chart names the chords and says where the song goes on, there is no waiting to see if a triad is a
        rare one, and N needs no more evidence than usual.
        """

    @classmethod
    def for_latency(
        cls, model: Model, latency: str | float, vocabulary: str, priors: Sequence[Prior], has_memory: bool = True
    ) -> "OnlineDecoder":
        """With a long lag, the network's own hindsight does better than the priors, and they are left out."""
        settings = model.settings
        hop_seconds = settings.spectrogram.hop_seconds
        states = state_count(vocabulary)
        if priors and has_memory and (preset := settings.memory.latency.choose(latency, hop_seconds)):
            return cls(settings, memory_crf(model.memory_weights, states), preset, vocabulary, priors)
        preset = settings.latency.choose(latency, hop_seconds, settings.network.lookaheads)
        is_prompt = not preset.lookahead_frames and not has_memory and settings.architecture == "live"
        crf = network_crf(model, preset.lookahead_frames, states)
        return cls(settings, crf, preset, vocabulary, priors if is_prompt else ())

    def step(self, observation: Observation) -> Decision | None:
        """The priors must have observed the frame already."""
        chances = observation.triads[self._head]
        for prior in self._priors:
            chances = prior.reweigh(chances)
        return self.decide(chances, observation)

    def decide(self, chances: np.ndarray, observation: Observation) -> Decision | None:
        """`chances` is what the CRF reads. It is about the frame that is the preset's look-ahead before this one."""
        self._recent.append((observation.triads, observation.extensions))
        self._heard_frames += 1
        if self._heard_frames <= self.preset.lookahead_frames:
            return None
        self._chances = chances
        emissions = self._emissions.scores(chances[None], persists=not self.has_chart)[0]
        if self._state >= 0:
            emissions[self._state] += self.preset.loyalty / self.preset.caution
        state = self._viterbi.step(emissions)
        return None if state is None else self._settle(state)

    def flush(self) -> list[Decision]:
        """The decisions still pending at the end of the audio."""
        return list(filter(None, map(self._settle, self._viterbi.flush())))

    def _settle(self, state: int) -> Decision | None:
        frame = self._settled_frames
        self._settled_frames += 1
        last = self._last
        extensions = self._extensions
        if last is None:
            self._begin_triad(state, 0, frame)
            return self._report(0, frame)
        if state == self._state:
            self._weigh_extensions(frame)
        else:
            if self._unreported_start is None:
                self._unreported_start = self._date_triad(state, last.start_frame, frame)
                self._held_back_from = frame
            self._begin_triad(state, self._unreported_start, frame)
        if extensions.is_rare:
            self._rare_states.add(state)
        can_wait = (frame - self._held_back_from) * self._hop_seconds < self._rules.rare_wait_seconds
        if can_wait and not self.has_chart and extensions.may_turn_rare(self._was_rare):
            return None
        start, self._unreported_start = self._unreported_start, None
        # Two triads may stand for the same power chord.
        if extensions.chord is last.chord or extensions.chord == last.chord:
            return None
        return self._report(self._date_revision(last, frame) if start is None else start, frame)

    def _begin_triad(self, state: int, start: int, frame: int) -> None:
        self._state = state
        self._was_rare = state in self._rare_states
        self._rare_states.discard(state)
        self._extensions.begin(STATES[state], start)
        for earlier in range(start, frame + 1):
            self._weigh_extensions(earlier)

    def _weigh_extensions(self, frame: int) -> None:
        triads, extensions = self._recent[frame - self._heard_frames]
        self._extensions.weigh(extensions, triads.item(0, self._state), frame)

    def _hindsight(self, start: int, end: int) -> np.ndarray:
        """(frames, states): for each frame, the posteriors of the head that has seen furthest past it so far."""
        rows = []
        for frame in range(start, end):
            head = bisect_right(self._lookaheads, self._heard_frames - 1 - frame) - 1
            triads, _ = self._recent[frame + self._lookaheads[head] - self._heard_frames]
            rows.append(triads[head])
        return np.array(rows)

    def _date_triad(self, state: int, previous_start: int, frame: int) -> int:
        """The start that makes the most frames right, as hindsight now judges them."""
        earliest = max(previous_start + 1, frame - self._hindsight_frames)
        backwards = self._hindsight(earliest, frame + 1)[::-1]
        gains = np.cumsum(backwards[:, state] - backwards[:, self._state])
        return frame - int(gains.argmax())

    def _date_revision(self, last: Decision, frame: int) -> int:
        """The same triad has another seventh, bass or third. Only what adds to a chord on display keeps its start."""
        chord = self._extensions.chord
        since = self._extensions.since
        only_adds = chord.intervals >= last.chord.intervals and last.chord.bass in (0, chord.bass)
        if only_adds and (since - last.start_frame) * self._hop_seconds <= self._rules.same_start_seconds:
            return last.start_frame
        return min(frame, max(since, last.start_frame + 1))

    def _report(self, start: int, frame: int) -> Decision:
        """Its confidence comes from how strongly the network has favoured the triad, and the priors do now."""
        end = min(self._heard_frames, frame + self._hindsight_frames)
        heard = self._hindsight(max(start, frame - self._hindsight_frames), end)
        odds = _odds(float(heard[:, self._state].mean()))
        if self._priors:
            heard_power, prior_power = self._rules.confidence_powers
            odds = odds**heard_power * _odds(self._chances.item(self._state)) ** prior_power
        self._last = Decision(self._extensions.chord, self._state, start, odds / (1 + odds))
        return self._last


def _odds(probability: float) -> float:
    """They are kept finite, so that the model's confidence is never a person's."""
    return (probability + 0.01) / (1.01 - probability)

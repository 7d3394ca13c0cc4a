"""Choosing the decoder's weights on held-out music."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from livechords.decoding.decoder import Decoder
from livechords.decoding.evidence import Evidence
from livechords.model.crf import Crf
from livechords.model.latency import WHOLE_FILE, Latency
from livechords.model.settings import ModelSettings
from livechords.training.config import PresetTerms

SWITCHING_NATS = np.geomspace(0.6, 32.0, 16)
"""How much evidence a change of chord must gather, in the log-probabilities that the CRF reads."""
LOYAL_NATS = (0.0, 0.4, 0.8, 1.2, 1.6, 2.0, 2.4)
LEAST_CAUTION = 0.01
MOST_CAUTION = 10.0
EXCESS_CHANGE_SECONDS = 1.0
"""What each change costs beyond the most flicker. Earnings alone are too flat to settle how steady a preset is."""


@dataclass(frozen=True, eq=False)
class Trial:
    """One held-out piece, ready to be decoded many times."""

    beliefs: np.ndarray
    evidence: Evidence
    states: np.ndarray
    """The true ones, with -1 where they are masked."""


@dataclass(frozen=True)
class _Outcome:
    shown_frames: int
    """In which the right chord was on display."""
    dated_frames: int
    """That were right by the changes' own start times."""
    changes: int


class PresetChooser:
    """Decodes the trials with cautions and loyalties from a grid, and takes whichever earns most."""

    def __init__(self, settings: ModelSettings, crf: Crf, trials: Sequence[Trial]) -> None:
        self._settings = settings
        self._crf = crf
        transitions = crf.transitions
        self._switching_cost = float(transitions.diagonal().mean() - np.sort(transitions, axis=1)[:, -4:-1].mean())
        self._trials = trials
        self._outcomes: dict[Latency, _Outcome] = {}

    def choose(self, preset: Latency, terms: PresetTerms) -> Latency:
        """The preset keeps its look-ahead and its lag. A whole file has no display to be late on."""
        hop_seconds = self._settings.spectrogram.hop_seconds
        most_changes = terms.most_flicker * sum(_runs(trial.states[trial.states >= 0]) for trial in self._trials)
        is_whole_file = preset.lag_frames == WHOLE_FILE
        dated_share = 1.0 if is_whole_file else terms.dated_share

        def earnings(latency: Latency) -> float:
            outcome = self._outcome(latency)
            right_frames = dated_share * outcome.dated_frames + (1 - dated_share) * outcome.shown_frames
            excess = max(0.0, outcome.changes - most_changes)
            cost = terms.seconds_per_change * outcome.changes + EXCESS_CHANGE_SECONDS * excess
            return right_frames * hop_seconds - cost

        finalists = []
        for loyal in (0.0,) if is_whole_file else LOYAL_NATS:
            candidates = [self._weighted(preset, switching, loyal) for switching in SWITCHING_NATS.tolist()]
            finalists.append(_best_of(candidates, earnings))
        return max(finalists, key=earnings)

    def _weighted(self, preset: Latency, switching_nats: float, loyal_nats: float) -> Latency:
        weight = abs(self._crf.weight)
        caution = min(MOST_CAUTION, max(LEAST_CAUTION, weight * switching_nats / max(self._switching_cost, 0.1)))
        return replace(preset, caution=round(caution, 4), loyalty=round(weight * loyal_nats, 4))

    def _outcome(self, latency: Latency) -> _Outcome:
        if latency not in self._outcomes:
            outcomes = [self._decode(trial, latency) for trial in self._trials]
            self._outcomes[latency] = _Outcome(*(sum(counts) for counts in zip(*outcomes, strict=True)))
        return self._outcomes[latency]

    def _decode(self, trial: Trial, latency: Latency) -> tuple[int, int, int]:
        decoder = Decoder(self._settings, self._crf, "majmin", latency)
        decisions = decoder.decide(trial.beliefs, trial.evidence) + decoder.flush()
        shown = np.zeros_like(trial.states)
        dated = np.zeros_like(trial.states)
        for decision in decisions:
            shown[decision.heard_frames :] = decision.state
            dated[decision.start_frame :] = decision.state
        labelled = trial.states >= 0
        changes = _runs(dated[labelled])
        return int((shown == trial.states).sum()), int((dated == trial.states).sum()), changes


def _runs(states: np.ndarray) -> int:
    return len(list(groupby(states.tolist())))


def _best_of(candidates: list[Latency], earnings: Callable[[Latency], float]) -> Latency:
    """It tries every third, and then the neighbours of the best, which takes half as long as trying all."""
    place = max(range(0, len(candidates), 3), key=lambda each: earnings(candidates[each]))
    return max(candidates[max(0, place - 1) : place + 2], key=earnings)

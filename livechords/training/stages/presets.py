"""Choosing the decoder's weights on held-out music."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any, TypeVar

import numpy as np

from livechords.decoding.offline import OfflineDecoder
from livechords.decoding.online import OnlineDecoder
from livechords.decoding.posteriors import Posteriors, as_majmin
from livechords.model.crf import Crf
from livechords.model.file import Model
from livechords.model.presets import OfflinePreset, Preset
from livechords.model.settings import ModelSettings
from livechords.networks.device import CPU_BATCH_FRAMES
from livechords.training.config import PresetTerms
from livechords.training.stages.memory_examples import Heard

SWITCHING_NATS = np.geomspace(0.6, 32.0, 16)
"""How much evidence a change of chord must gather, in the log-probabilities that the CRF reads."""
LOYAL_NATS = (0.0, 0.4, 0.8, 1.2, 1.6, 2.0, 2.4)
LEAST_CAUTION = 0.01
MOST_CAUTION = 10.0
EXCESS_CHANGE_SECONDS = 1.0
"""What each change costs beyond the most flicker. Earnings alone are too flat to settle how steady a preset is."""


AnyPreset = TypeVar("AnyPreset", bound=Preset)


@dataclass(frozen=True, eq=False)
class Trial:
    """One held-out piece, ready to be decoded many times."""

    states: np.ndarray
    """The true ones, with -1 where they are masked."""
    decode: Callable[[Any], list[tuple[int, int, int]]]
    """From a preset to its changes. Each is the frame from which it is shown, the frame of its start, and its state."""

    @classmethod
    def live(cls, settings: ModelSettings, crf: Crf, heard: Heard, chances: np.ndarray) -> "Trial":
        """`chances` is what the CRF reads at each frame."""

        def decode(preset: Preset) -> list[tuple[int, int, int]]:
            decoder = OnlineDecoder(settings, crf, preset, "majmin")
            decisions = enumerate(map(decoder.decide, chances, heard.observations("majmin")), 1)
            return [(frame, each.start_frame, each.state) for frame, each in decisions if each]

        return cls(heard.plain_states, decode)

    @classmethod
    def offline(cls, model: Model, heard: Heard) -> "Trial":
        decoder = OfflineDecoder(model, "majmin")
        for start in range(0, len(heard.frames), CPU_BATCH_FRAMES):
            rows = slice(start, start + CPU_BATCH_FRAMES)
            decoder.add(heard.frames[rows], Posteriors(as_majmin(heard.triads[rows]), heard.extensions[rows]))
        decoder.finish()
        return cls(heard.plain_states, lambda preset: [(at, at, state) for at, state in decoder.triads(preset)])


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
        self._outcomes: dict[Preset, _Outcome] = {}

    def choose(self, preset: AnyPreset, terms: PresetTerms) -> AnyPreset:
        """The preset keeps its look-ahead and its lag. A whole file has no display to be late on."""
        hop_seconds = self._settings.spectrogram.hop_seconds
        most_changes = terms.most_flicker * sum(_runs(trial.states[trial.states >= 0]) for trial in self._trials)
        is_whole_file = isinstance(preset, OfflinePreset)

        def earnings(candidate: Preset) -> float:
            outcome = self._outcome(candidate)
            right_frames = terms.dated_share * outcome.dated_frames + (1 - terms.dated_share) * outcome.shown_frames
            excess = max(0.0, outcome.changes - most_changes)
            cost = terms.seconds_per_change * outcome.changes + EXCESS_CHANGE_SECONDS * excess
            return right_frames * hop_seconds - cost

        finalists = []
        for loyal in (0.0,) if is_whole_file else LOYAL_NATS:
            candidates = [self._weighted(preset, switching, loyal) for switching in SWITCHING_NATS.tolist()]
            finalists.append(_best_of(candidates, earnings))
        return max(finalists, key=earnings)

    def _weighted(self, preset: AnyPreset, switching_nats: float, loyal_nats: float) -> AnyPreset:
        weight = abs(self._crf.weight)
        caution = min(MOST_CAUTION, max(LEAST_CAUTION, weight * switching_nats / max(self._switching_cost, 0.1)))
        return replace(preset, caution=round(caution, 4), loyalty=round(weight * loyal_nats, 4))

    def _outcome(self, preset: Preset) -> _Outcome:
        if preset not in self._outcomes:
            outcomes = [_counts(trial, preset) for trial in self._trials]
            self._outcomes[preset] = _Outcome(*map(sum, zip(*outcomes, strict=True)))
        return self._outcomes[preset]


def _counts(trial: Trial, preset: Preset) -> tuple[int, int, int]:
    shown = np.zeros_like(trial.states)
    dated = np.zeros_like(trial.states)
    for shown_frame, start_frame, state in trial.decode(preset):
        shown[shown_frame:] = state
        dated[start_frame:] = state
    return int((shown == trial.states).sum()), int((dated == trial.states).sum()), _runs(dated[trial.states >= 0])


def _runs(states: np.ndarray) -> int:
    return len(list(groupby(states.tolist())))


def _best_of(candidates: list[AnyPreset], earnings: Callable[[Preset], float]) -> AnyPreset:
    """It tries every third, and then the neighbours of the best, which takes half as long as trying all."""
    place = max(range(0, len(candidates), 3), key=lambda each: earnings(candidates[each]))
    return max(candidates[max(0, place - 1) : place + 2], key=earnings)

"""Live, keeping a steady belief about the tempo, the phase of the beat, and its place in the bar."""

import cmath
import math
from typing import NamedTuple

import numpy as np

from livechords.decoding.beats.metre import BarModel
from livechords.decoding.rules import OnlineBeatRules
from livechords.features.rhythm import HOP_SECONDS
from livechords.model.beat_model import PHASE, PHASE_ANGLES, PHASES, TEMPO, TEMPOS
from livechords.model.layers import softmax

NEAR_TEMPOS = 2
_LOG_TEMPOS = np.log(TEMPOS).astype(np.float32)


class Estimate(NamedTuple):
    phase: float
    """From 0 at one beat to 1 at the next."""
    bpm: float
    sureness: float
    """From 0 to 1."""


class PhaseFilter:
    """The forward algorithm over (tempo, phase), where each tempo turns its phases on at its own rate."""

    def __init__(self, rules: OnlineBeatRules) -> None:
        tempos = len(TEMPOS)
        turns = TEMPOS[:, None] / 60 * HOP_SECONDS * PHASES
        sources = np.arange(PHASES) - np.floor(turns).astype(int)
        rows = PHASES * np.arange(tempos)[:, None]
        self._sources = np.stack((rows + sources % PHASES, rows + (sources - 1) % PHASES))
        self._shares = np.broadcast_to(np.stack((1 - turns % 1, turns % 1)), self._sources.shape).astype(np.float32)
        neighbours = np.eye(tempos, k=1) + np.eye(tempos, k=-1)
        self._drift = (np.eye(tempos) + rules.drift_chance * neighbours).astype(np.float32)
        self._jump = np.float32(rules.jump_chance / (tempos * PHASES))
        self._sums = np.array([np.ones(PHASES), np.cos(PHASE_ANGLES), np.sin(PHASE_ANGLES)], np.float32)
        self._weights = np.repeat(np.array([rules.phase_weight, rules.tempo_weight], np.float32), (PHASES, tempos))
        self._belief = np.zeros((tempos, PHASES), np.float32)

    def steps(self, logits: np.ndarray, allowed_tempos: np.ndarray) -> list[Estimate]:
        """From some frames of the network's outputs. `allowed_tempos` has a factor for each."""
        chances = np.exp(logits[:, : TEMPO.stop] * self._weights)
        likelihoods = (chances[:, TEMPO] * allowed_tempos)[:, :, None] * chances[:, None, PHASE]
        return list(map(self._step, likelihoods))

    def _step(self, likelihood: np.ndarray) -> Estimate:
        turned = self._belief.take(self._sources)
        turned *= self._shares
        belief = self._drift.dot(turned[0] + turned[1])
        belief += self._jump
        belief *= likelihood
        sums = self._sums.dot(belief.T)
        totals = sums[0]
        total = float(np.add.reduce(totals))
        belief /= total
        self._belief = belief
        best = int(totals.argmax())
        near = slice(max(0, best - NEAR_TEMPOS), best + NEAR_TEMPOS + 1)
        near_total, cosine, sine = map(sum, sums[:, near].tolist())
        direction = complex(cosine, sine) / total
        bpm = math.exp(totals[near].dot(_LOG_TEMPOS[near]) / near_total)
        return Estimate(cmath.phase(direction) / (2 * math.pi) % 1, bpm, abs(direction))


class BarCounter:
    """A Viterbi filter over (metre, position), which steps once to a beat and weighs the network and the chords."""

    def __init__(self, meter: int | None, rules: OnlineBeatRules) -> None:
        self._model = BarModel((meter,)) if meter else BarModel()
        self._rules = rules
        self._scores = np.zeros(len(self._model.places), np.float32)
        self._marked: int | None = None
        """The state of the last beat, while the player's own count rules."""

    def count(self, halves: np.ndarray, last_had_change: bool, has_chords: bool) -> tuple[int, int]:
        """The next beat's metre and position, from the network's mean logits over each half of this one.

        Only chords can vouch for an odd metre, so without them there is none.
        """
        model = self._model
        rules = self._rules
        heard = model.network_scores(np.log(softmax(halves) + 1e-30), rules.odd_chance if has_chords else 1e-3)
        after_last, before_next = rules.place_weight * heard
        scores = self._scores + after_last + rules.change_weight * model.change_scores[int(last_had_change)]
        scores = (scores[:, None] + model.transitions).max(axis=0) + before_next
        self._scores = scores - scores.max()
        if self._marked is not None:
            self._marked = int(model.transitions[self._marked].argmax())
            return model.places[self._marked]
        metre, position = model.places[int(scores.argmax())]
        is_clear = self._scores[position != model.positions].max() < -rules.least_lead
        return metre, position if is_clear else 0

    def mark(self, beats_since_one: int) -> None:
        """The player says that the last beat counted came so many after a first beat. That holds for this piece."""
        metre = int(self._model.metres[self._scores.argmax() if self._marked is None else self._marked])
        self._marked = self._model.places.index((metre, beats_since_one % metre + 1))

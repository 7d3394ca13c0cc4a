"""Keeping a steady belief about the tempo and the phase of the beat."""

import cmath
import math
from typing import NamedTuple

import numpy as np

from livechords.features.rhythm import HOP_SECONDS
from livechords.model import beat_model

PHASE_WEIGHT = 0.5
TEMPO_WEIGHT = 0.15
"""The network's outputs already sum up the past, so each frame's count for only a part."""
DRIFT_CHANCE = 0.02
"""That the tempo moves to a neighbouring one in a frame."""
JUMP_CHANCE = 1e-5
"""That the music has become something else altogether."""
NEAR_TEMPOS = 2


class Estimate(NamedTuple):
    phase: float
    """From 0 at one beat to 1 at the next."""
    bpm: float
    sureness: float
    """From 0 to 1."""


class PhaseFilter:
    """The forward algorithm over (tempo, phase), where each tempo turns its phases on at its own rate."""

    def __init__(self) -> None:
        tempos = len(beat_model.TEMPOS)
        turns = beat_model.TEMPOS[:, None] / 60 * HOP_SECONDS * beat_model.PHASES
        sources = np.arange(beat_model.PHASES) - np.floor(turns).astype(int)
        rows = beat_model.PHASES * np.arange(tempos)[:, None]
        self._sources = np.stack((rows + sources % beat_model.PHASES, rows + (sources - 1) % beat_model.PHASES))
        self._shares = np.broadcast_to(np.stack((1 - turns % 1, turns % 1)), self._sources.shape).astype(np.float32)
        neighbours = np.eye(tempos, k=1) + np.eye(tempos, k=-1)
        self._drift = (np.eye(tempos) + DRIFT_CHANCE * neighbours).astype(np.float32)
        angles = beat_model.PHASE_ANGLES
        self._sums = np.array([np.ones_like(angles), np.cos(angles), np.sin(angles)], np.float32)
        self._log_tempos = np.log(beat_model.TEMPOS).astype(np.float32)
        self._weights = np.repeat(np.array([PHASE_WEIGHT, TEMPO_WEIGHT], np.float32), (beat_model.PHASES, tempos))
        self._belief = np.zeros((tempos, beat_model.PHASES), np.float32)

    def step(self, logits: np.ndarray, allowed_tempos: np.ndarray) -> Estimate:
        """From one frame of the network's outputs. `allowed_tempos` has a factor for each."""
        turned = self._belief.take(self._sources)
        turned *= self._shares
        belief = self._drift.dot(turned[0] + turned[1])
        belief += JUMP_CHANCE / belief.size
        chances = np.exp(logits[: beat_model.TEMPO.stop] * self._weights)
        belief *= (chances[beat_model.TEMPO] * allowed_tempos)[:, None] * chances[beat_model.PHASE]
        totals, cosines, sines = self._sums.dot(belief.T)
        total = float(np.add.reduce(totals))
        belief /= total
        self._belief = belief
        best = int(totals.argmax())
        near = slice(max(0, best - NEAR_TEMPOS), best + NEAR_TEMPOS + 1)
        direction = complex(sum(cosines[near].tolist()), sum(sines[near].tolist())) / total
        bpm = math.exp(totals[near].dot(self._log_tempos[near]) / sum(totals[near].tolist()))
        return Estimate(cmath.phase(direction) / (2 * math.pi) % 1, bpm, abs(direction))

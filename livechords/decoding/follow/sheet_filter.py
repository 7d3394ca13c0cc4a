"""The forward filter for chords with no lengths. A row is how long the chord has lasted.

A chord is expected to last as its words suggest, and then as it did when it came between the same two before.
"""

import math
from collections.abc import Sequence

import numpy as np

from livechords.chart.arrangement import Arrangement
from livechords.decoding.follow.filters import Filter, bell, moved_on
from livechords.decoding.follow.heard import Evidence, HeardChord
from livechords.decoding.follow.route import FITS, Route, relative_length
from livechords.decoding.follow.rules import SHEET_RULES, FilterRules

LONGEST_CHORD_SECONDS = 8.0
"""That has a row of its own."""
USUAL_CHORD_SECONDS = 1.9
SPANNING, SPANNING_SECONDS = 0.02, 1.0
"""A chord that is older than this when another is heard to have begun has spanned the change."""
WORDS_POWER = 0.6
"""Twice the words take less than twice the time."""
SAME_LENGTH_SPREAD = 0.09
LOG_FRAMES = np.linspace(0, 7, 141)


class SheetFilter(Filter):
    def __init__(
        self, arrangement: Arrangement, hop_seconds: float, lead_frames: int, rules: FilterRules = SHEET_RULES
    ):
        route = Route(arrangement, rules, in_beats=False)
        super().__init__(route, rules, hop_seconds)
        self._lead_frames = lead_frames
        self._usual_frames = USUAL_CHORD_SECONDS / hop_seconds
        self._ages = np.arange(1, round(LONGEST_CHORD_SECONDS / hop_seconds) + 1, dtype=np.float32)
        self._chances = np.zeros((len(self._ages), 2, route.size), np.float32)
        """Not yet multiplied by the chance of lasting so long."""
        sizes = np.array([relative_length(step) for step in route.steps])
        runs = np.cumsum(np.diff(route.states, prepend=-1) != 0) - 1
        run_sizes = np.bincount(runs, sizes)
        self._run_ages = np.log(self._ages[:, None] * run_sizes[runs] / sizes).astype(np.float32)
        """The log of how long a triad lasts, if one of the chords that share it lasts for each age."""
        self._age_rows = np.minimum(len(LOG_FRAMES) - 1, np.rint(self._run_ages / LOG_FRAMES[1]).astype(int))
        self._guesses = (run_sizes / np.median(run_sizes))[runs] ** WORDS_POWER
        self._tail = (hop_seconds / rules.long_chord_seconds / np.maximum(1, self._guesses)).astype(np.float32)
        """The chance at each frame that a chord ends, once it is in the last row."""
        states = np.concatenate(([0], route.states[np.flatnonzero(np.diff(runs, prepend=-1))], [0]))
        self._contexts = FITS[np.array([states[runs], states[runs + 1], states[runs + 2]])]
        self._departures = self.position[0]
        self._spanning_rows = round(SPANNING_SECONDS / hop_seconds)
        self._scale = 1.0
        """What the chances have yet to be multiplied by, which waits for the next frame's evidence."""
        self.learn_lengths(())

    def learn_lengths(self, heard: Sequence[HeardChord]) -> None:
        rules = self._rules
        # A wrong chord fits whatever is heard, but it is still one chord, and cannot go on through a change.
        self._chances[self._spanning_rows :, 1] *= SPANNING
        states = np.array([0, *(each.state for each in heard)], int)
        logs = np.log([each.frames for each in heard[:-1]])
        usual = (logs.sum() + 3 * math.log(self._usual_frames)) / (len(logs) + 3)
        lengths = rules.guess_weight * bell(self._run_ages - usual - np.log(self._guesses), rules.length_spread)
        if len(logs):
            alike = [fits[:, states[at : at + len(logs)]] for at, fits in enumerate(self._contexts)]
            weights = np.prod(np.maximum(alike, rules.unlike_context), axis=0)
            curves = bell(LOG_FRAMES[:, None] - logs, SAME_LENGTH_SPREAD).dot(weights.T)
            lengths += np.take_along_axis(curves, self._age_rows, axis=0)
        lengths /= self._ages[:, None]
        lengths[-1] += rules.long_chord * lengths.sum(axis=0) * (1 + self._guesses**2)
        lasting = np.cumsum(lengths[::-1], axis=0)[::-1]
        lasting = np.concatenate(
            (lasting, lasting[-1] * (1 - self._tail) ** np.arange(1, 2 * self._lead_frames + 1)[:, None])
        )
        lasting /= lasting[0]
        count = len(self._ages)
        leads = (self._lead_frames, 2 * self._lead_frames, 1)
        self._readings = np.array(
            [lasting[:count], *(lasting[:count] - lasting[lead:][:count] for lead in leads)], np.float32
        )

    def step(self, evidence: Evidence) -> None:
        route, chances = self.route, self._chances
        fits, away_fit = self._weigh(evidence)
        departures = self._departures * (self._gain(evidence.from_beat) if evidence.has_pulse else 1.0)
        arrivals = self._arrivals(departures, self.position[0], away_fit)
        arrivals[1:] += (departures * route.straight_on)[:-1]
        chances[-2] += chances[-1] * (1 - self._tail)
        chances[1:] = chances[:-1]
        chances[0] = arrivals * self._entering / self._scale
        chances *= fits * self._scale
        readings = np.einsum("rac,ac->rc", self._readings, chances[:, 0] + chances[:, 1])
        self._scale = self._normalise(float(readings[0].sum()))
        readings *= self._scale
        self.on_wrong_chord = np.einsum("ac,ac->c", self._readings[0], chances[:, 1]) * self._scale
        self._departures = readings[3]
        self.position = moved_on(route, readings[:3])

    def wait_at(self, place: int) -> None:
        super().wait_at(place)
        self._departures = self.position[0]

    def frames_until(self, place: int, target: int) -> float:
        lasting = self._readings[0]
        age = int((self._chances[:, 0, place] * lasting[:, place]).argmax())
        frames = float((lasting[age:, place] > lasting[age, place] / 2).sum())
        while (place := self.route.onward[place]) < target:
            frames += (lasting[:, place] > 0.5).sum()
        return frames

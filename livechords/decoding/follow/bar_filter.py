"""The forward filter for a chart in bars.

A tempo is a whole number of frames to the beat, and has a row for each of those frames. Its rows are a ring, so
nothing is shifted: each frame, one row ends its beat and begins the next. Only the tempos that are at all likely are
kept up.
"""

import math
from itertools import pairwise

import numpy as np

from livechords.chart.arrangement import Arrangement
from livechords.decoding.follow.filters import Filter, bell, moved_on
from livechords.decoding.follow.heard import Evidence
from livechords.decoding.follow.route import USUAL_BPM, Route
from livechords.decoding.follow.rules import BAR_RULES, FilterRules

SHORTEST_BEAT_SECONDS, LONGEST_BEAT_SECONDS = 0.2, 1.4
TEMPO_SPREAD, ANY_TEMPO_SPREAD = 0.1, 0.4
"""Of the log of the tempo, about the chart's or about a usual one."""
REHEARSED_RANGE = 1.4
"""A song is played no more than so many times faster or slower than it was rehearsed."""
WITHIN_CHORD = 0.15
"""A wrong chord is so much less likely to begin where the chart has no change."""
STILL_WRONG = (0.2, 0.85)
"""The chance that it goes on to the next beat, where the chart has a change and where it has none."""
RECOUNTED = 0.02
LIKELY_TEMPO = 1e-3
TEMPO_FRAMES = 8
"""The likely tempos are chosen again after so many."""


class BarFilter(Filter):
    def __init__(self, arrangement: Arrangement, hop_seconds: float, lead_frames: int, rules: FilterRules = BAR_RULES):
        route = Route(arrangement, rules, in_beats=True)
        super().__init__(route, rules, hop_seconds)
        stated = sorted({round(step.setting.bpm * route.recount(step)) for step in route.steps})
        beat_seconds = np.array([SHORTEST_BEAT_SECONDS, LONGEST_BEAT_SECONDS])
        if arrangement.rehearsed_semitones is not None and stated[0]:
            beat_seconds = 60 / np.array([stated[-1] * REHEARSED_RANGE, stated[0] / REHEARSED_RANGE])
        self._periods = np.arange(int(beat_seconds[0] / hop_seconds), round(beat_seconds[1] / hop_seconds) + 1)
        self._first_rows = np.cumsum([0, *self._periods])
        self._row_periods = self._periods.repeat(self._periods)
        self._row_slots = np.concatenate([np.arange(period) for period in self._periods])
        self._leads = np.array(np.broadcast_arrays(self._row_periods, lead_frames, 2 * lead_frames))
        """A row counts for each of the three readings if it has fewer frames left than this."""
        early = [step.early * (step is not before) for before, step in pairwise(route.steps)]
        self._pushes = np.minimum(1, np.array([*early, 0], np.float32) / (lead_frames * hop_seconds))
        """For a beat before a chord that comes early: how far towards the longer lead it is read."""
        is_change = route.states[1:] != route.states[:-1]
        straying = rules.wrong_chord * np.where(is_change, 1, WITHIN_CHORD)
        staying = np.where(is_change, STILL_WRONG[0], STILL_WRONG[1])
        self._from_right, self._from_wrong = (
            (np.array([1 - wrong, wrong]) * route.straight_on[:-1]).astype(np.float32) for wrong in (straying, staying)
        )
        """The chance of going straight on into each layer."""
        logs = np.log(self._periods)
        moves = np.exp(-rules.tempo_step * np.abs(logs - logs[:, None]))
        moves = np.maximum(moves, 0.05 * (np.abs(self._periods - self._periods[:, None]) == 1))
        self._tempo_moves = (moves / moves.sum(axis=0)).astype(np.float32)
        self._written_tempos = np.mean([self._tempos_near(bpm) for bpm in stated], axis=0)
        self._chances = np.zeros((self._first_rows[-1], 2, route.size), np.float32)
        self._tempos = self._written_tempos.copy()
        """The chance of each, lately."""
        self._kept = slice(0, len(self._periods))
        self._frame = 0

    @property
    def beat_seconds(self) -> float:
        return float(self._tempos.dot(self._periods) / self._tempos.sum()) * self._hop_seconds

    def _tempos_near(self, bpm: float) -> np.ndarray:
        """A stated tempo may be counted at half or at twice the speed of the bars. With none, it may be any."""
        distances = np.log(self._periods * self._hop_seconds * (bpm or USUAL_BPM) / 60)
        recounts = bell(np.abs(distances) - math.log(2), TEMPO_SPREAD)
        weights = bell(distances, TEMPO_SPREAD) + RECOUNTED * recounts if bpm else bell(distances, ANY_TEMPO_SPREAD)
        weights = weights / self._periods + 1e-4
        return (weights / weights.sum()).astype(np.float32)

    def step(self, evidence: Evidence) -> None:
        route, kept = self.route, self._kept
        fits, away_fit = self._weigh(evidence)
        self._frame += 1
        rows = slice(self._first_rows[kept.start], self._first_rows[kept.stop])
        turning = self._first_rows[kept] + self._frame % self._periods[kept]
        ended = self._chances[turning]
        if evidence.has_pulse:
            ended *= self._gains(evidence)[:, None, None]
        departures = np.add.reduce(ended.reshape(-1, route.size))
        arrivals = self._arrivals(departures, self.position[0], away_fit)
        begun = self._tempos[kept, None, None] * (arrivals.astype(np.float32) * self._entering)
        going_on = self._tempo_moves[kept, kept].dot(ended.reshape(len(ended), -1)).reshape(ended.shape)[:, :, :-1]
        begun[:, :, 1:] += going_on[:, :1] * self._from_right + going_on[:, 1:] * self._from_wrong
        self._chances[turning] = begun
        chances = self._chances[rows]
        frames_left = (self._row_slots[rows] - self._frame - 1) % self._row_periods[rows]
        readings = (frames_left < self._leads[:, rows]).astype(np.float32).dot(chances.reshape(len(chances), -1))
        fits *= self._normalise(readings[0].dot(fits.ravel()))
        chances *= fits
        readings = readings.reshape(3, 2, -1) * fits
        self.on_wrong_chord = readings[0, 1]
        position = readings[:, 0] + readings[:, 1]
        position[1] += self._pushes * (position[2] - position[1])
        self.position = moved_on(route, position)
        if self._frame % TEMPO_FRAMES == 0:
            self._follow_tempo(chances)

    def _gains(self, evidence: Evidence) -> np.ndarray:
        """For each tempo that is kept. The beat tracker may count at half the chart's speed, so a tempo that also
        has a beat between each two of those gains just as much each second.
        """
        beats = self._periods[self._kept] * (self._hop_seconds * evidence.bpm / 60)
        from_half = min(evidence.from_beat, abs(30 / evidence.bpm - evidence.from_beat))
        return np.where(beats < math.sqrt(0.5), self._gain(from_half), self._gain(evidence.from_beat)) ** np.minimum(
            beats, 1
        )

    def _follow_tempo(self, chances: np.ndarray) -> None:
        kept = self._kept
        heard = np.zeros_like(self._tempos)
        heard[kept] = np.add.reduceat(chances.sum(axis=(1, 2)), self._first_rows[kept] - self._first_rows[kept.start])
        away = max(0.0, 1 - float(heard.sum()))
        self._tempos = heard + away * (0.7 * self._tempos + 0.3 * self._written_tempos) + 1e-4 * self._written_tempos
        likely = np.flatnonzero(self._tempos > LIKELY_TEMPO)
        self._kept = slice(max(0, likely[0] - 1), min(len(self._periods), likely[-1] + 2))
        self._chances[self._first_rows[kept.start] : self._first_rows[self._kept.start]] = 0
        self._chances[self._first_rows[self._kept.stop] : self._first_rows[kept.stop]] = 0

    def frames_until(self, place: int, target: int) -> float:
        """From the frame that the evidence is about, if the band is at `place`."""
        start, beats = place, 0
        while place != target and beats < 256:
            place, beats = self.route.onward[place], beats + 1
        rows = slice(self._first_rows[self._kept.start], self._first_rows[self._kept.stop])
        frames_left = (self._row_slots[rows] - self._frame - 1) % self._row_periods[rows] + 1
        first = np.average(frames_left, weights=self._chances[rows, :, start].sum(axis=1) + 1e-30)
        return float(first) + (beats - 1) * self.beat_seconds / self._hop_seconds

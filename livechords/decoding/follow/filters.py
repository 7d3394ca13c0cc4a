"""What the two forward filters over a route share. They say where the band is, given all that has been heard.

Each has a column for each place, and rows that count the frames spent there. They come in two layers. In the second,
the band plays another chord than the written one, so that one slip in a chart does not send it to another verse. A
band that has left the chart is `away` from the place where it left.

The evidence is a few frames late, so a filter's `position` has three rows of chances: at the frame that the evidence
is about, at the frame when a chord will be seen, and as much later again.
"""

import math
from collections.abc import Sequence

import numpy as np

from livechords.decoding.follow.heard import Evidence, HeardChord
from livechords.decoding.follow.route import FITS, RELATED, Route
from livechords.decoding.follow.rules import FilterRules

BEAT_SPREAD_SECONDS = 0.035
REST_FIT = 0.2
"""The network often gives a chord to a bar that is written with none."""
BEGINNING = 0.5
"""The chance each second that a song begins. Waiting loses only a tenth of that, since it may go on for long."""


def bell(distances: np.ndarray | float, spread: float) -> np.ndarray:
    """A normal density, less its constant."""
    return np.exp(np.maximum(-30, -0.5 * np.square(np.divide(distances, spread)))) / spread


class Filter:
    """It has the evidence for each place, and the ways into and out of the chart."""

    def __init__(self, route: Route, rules: FilterRules, hop_seconds: float) -> None:
        self.route = route
        self._rules = rules
        self._hop_seconds = hop_seconds
        self._power = np.float32(rules.evidence * hop_seconds)
        self._fits = np.array([np.pad(FITS + rules.related * RELATED, ((0, 2), (0, 0)))] * 2, np.float32)
        """Without and with a pulse: how each triad fits each state of a chart, a wrong chord, and being away."""
        self._fits[:, 0, 1:] = REST_FIT
        self._fits[:, 1:, 0] = [[rules.stop_share], [rules.break_share]]
        self._fits[:, -1, 0] = 1.0, rules.break_share
        self._fits += rules.floor
        self._states = np.array([route.states, np.full(route.size, len(FITS))])
        self._entering = np.array([[1 - rules.wrong_chord], [rules.wrong_chord]], np.float32)
        self._ending = max(0.0, 1 - route.weights[route.sources == route.size - 1].sum())
        self.away = np.zeros(route.size, np.float32)
        self._waiting = 1.0
        """The chance that the song has not begun."""
        self._start = route.opening
        self._chances = np.zeros((0, route.size), np.float32)
        self.position = np.zeros((3, route.size), np.float32)
        self.on_wrong_chord = np.zeros(route.size, np.float32)
        """The part of the first row of `position` in which the band is not playing the written chord."""

    def learn_lengths(self, heard: Sequence[HeardChord]) -> None:
        """From the chords of this song so far, in the chart's key. The last is still sounding."""

    def begin_anywhere(self) -> None:
        """The song may have begun before the first frame that it will be given."""
        self.away[:] = 1 / self.route.size

    def _weigh(self, evidence: Evidence) -> tuple[np.ndarray, float]:
        """The likelihood of each place in each layer, and of being away."""
        rules, triads = self._rules, evidence.triads
        fits = self._fits[int(evidence.has_pulse)].dot(triads)
        sureness = triads[1:].dot(triads[1:])
        fits[-2] += rules.wrong_fit * sureness
        fits[-1] += rules.away_fit * sureness
        fits **= self._power
        return fits.take(self._states), fits.item(-1)

    def _gain(self, from_beat: float) -> float:
        """How much likelier it is to move on, so many seconds from a beat."""
        nearness = math.exp(-0.5 * (from_beat / BEAT_SPREAD_SECONDS) ** 2)
        return self._rules.off_beat + (self._rules.on_beat - self._rules.off_beat) * nearness

    def _arrivals(self, departures: np.ndarray, present: np.ndarray, away_fit: float) -> np.ndarray:
        """At each place by every way but straight on. It also takes `away` a frame on."""
        rules, route, away = self._rules, self.route, self.away
        returning = rules.returning * self._hop_seconds
        arrivals = route.arrivals(departures)
        arrivals += away * (returning * rules.resuming)
        arrivals += rules.anywhere * self._hop_seconds / route.size
        if self._waiting:
            arrivals += self._start * (BEGINNING * self._hop_seconds * self._waiting)
        restarting = np.add.reduceat(away, route.passage_starts).dot(route.restarts)
        arrivals[route.passage_starts] += restarting * (returning * (1 - rules.resuming))
        away *= (1 - returning) * away_fit
        away += present * (rules.leaving * self._hop_seconds * away_fit)
        away[-1] += departures[-1] * self._ending * away_fit
        self._waiting *= (1 - BEGINNING / 10 * self._hop_seconds) * away_fit
        return arrivals

    def _normalise(self, present: float) -> float:
        """Returns what the filter's own chances must be multiplied by."""
        scale = 1 / (float(present + np.add.reduce(self.away)) + self._waiting)
        self.away *= scale
        self._waiting = self._waiting * scale if self._waiting > 1e-20 else 0.0
        return scale

    def wait_at(self, place: int) -> None:
        """The band is about to begin here, or has just done so."""
        for chances in (self._chances, self.position, self.away):
            chances *= 1e-6
        self._waiting = 1.0
        self._start = np.zeros_like(self.away)
        self._start[place] = 1


def moved_on(route: Route, position: np.ndarray) -> np.ndarray:
    """From the chances now, and then those of moving on within each of the two leads."""
    moving = position[1:].copy()
    position[1:] = position[0] - moving
    position[1:, 1:] += moving[:, :-1] * route.goes_straight
    for source, target in route.detours:
        position[1:, target] += moving[:, source]
    return position

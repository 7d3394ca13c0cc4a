"""Counting beats into bars: the places that a beat can have, and what the network and the chords say of each."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from livechords.decoding.beats.pulse import LEAST_CHANCE
from livechords.decoding.rules import OfflineBeatRules
from livechords.decoding.viterbi import viterbi
from livechords.model.beat_model import METRES, PLACES
from livechords.model.layers import softmax

ODD_METRES = (5, 7)
"""Those that are found unasked, beside the network's own."""
MISCOUNT_COST = 7.0
"""For a bar with a beat too many or too few, as a log of odds."""
NEW_METRE_COST = 11.0
ECHO_BEATS = 16
CHANGE_REACH = 0.35
"""A chord that begins within this share of a beat's length belongs to that beat."""
CHANGE_CHANCES = (0.5, 0.17, 0.07)
"""That a chord begins on the first beat of a bar, in its middle, and elsewhere."""
REGULAR_CHANGE_CHANCES = (0.8, 0.002, 0.002)
"""The same for a piece that has one chord to the bar. There, one that seems to miss the bar line shows a short bar."""


class BarModel:
    """A hidden Markov model that steps once to a beat. Its states are (metre, position).

    The network knows only bars of two, three and four. A longer bar that is made of those is heard as they are. In any
    other, such as five, it has no say, and the count rests on where the chords change.
    """

    def __init__(
        self, metres: tuple[int, ...] = METRES + ODD_METRES, change_chances: tuple[float, ...] = CHANGE_CHANCES
    ) -> None:
        self.places = [(metre, position) for metre in metres for position in range(1, metre + 1)]
        self.metres, self.positions = np.array(self.places).T
        self._columns = np.array([_network_place(*place) for place in self.places])
        on_one, in_middle, elsewhere = change_chances
        is_middle = (self.positions == (self.metres + 1) // 2 + 1) & (self.metres > 3)
        chances = np.where(self.positions == 1, on_one, np.where(is_middle, in_middle, elsewhere))
        self.change_scores = np.log([1 - chances, chances], dtype=np.float32)
        """(2, states): what it says of a beat that no chord begins on it, and that one does."""
        counts_on = self.positions == (self.positions % self.metres + 1)[:, None]
        costs = np.where(self.metres != self.metres[:, None], NEW_METRE_COST, np.where(counts_on, 0, MISCOUNT_COST))
        self.transitions = -costs.astype(np.float32)

    def network_scores(self, log_chances: np.ndarray, odd_chance: float) -> np.ndarray:
        """From the network's (..., PLACES) to (..., states). Those that it has no say in get `odd_chance`."""
        return np.where(self._columns < 0, np.float32(np.log(odd_chance)), log_chances[..., self._columns])

    def chart_transitions(self) -> np.ndarray:
        """With only the mistakes that a chart can show: a bar cut short, though not to one beat, or one too long."""
        goes_on = (self.metres == self.metres[:, None]) & (
            self.positions == np.minimum(self.positions + 1, self.metres)[:, None]
        )
        begins_bar = (self.positions == 1) & (self.positions[:, None] > 1)
        return np.where(goes_on | begins_bar, self.transitions, -np.inf)


class OfflineBarCounter:
    """Counts a whole run of beats by each of a few bar models, and takes the count that fits best."""

    def __init__(self, meter: int | None, rules: OfflineBeatRules) -> None:
        self._meter = meter
        self._rules = rules
        metres = (meter,) if meter else METRES
        self._regular_bars = BarModel(metres, REGULAR_CHANGE_CHANCES)
        self._bar_models = [BarModel(metres), self._regular_bars, *([] if meter else [BarModel()])]

    def count(self, times: np.ndarray, logits: np.ndarray, changes: np.ndarray) -> tuple[np.ndarray, bool]:
        """Each beat's position, and whether the network or the chords bear the count out."""
        reach = CHANGE_REACH * np.gradient(times)
        has_change = np.append(changes, np.inf)[np.searchsorted(changes, times - reach)] < times + reach
        log_chances = np.log(softmax(logits) + LEAST_CHANCE)
        counts = []
        for bars in self._bar_models:
            heard = bars.network_scores(log_chances, self._rules.odd_chance)
            changed = bars.change_scores[has_change.astype(int)]
            scores = self._rules.place_weight * heard + changed
            states, positions = best_positions(scores, bars)
            path = (np.arange(len(states)), states)
            total = scores[path].sum() + bars.transitions[states[:-1], states[1:]].sum()
            if bars is self._regular_bars and len(echoes := short_bar_echoes(positions, has_change)):
                for echo in echoes:  # the network counted straight through, and is wrong for a while after
                    scores[echo : echo + ECHO_BEATS] = changed[echo : echo + ECHO_BEATS]
                scores[np.ix_(echoes, bars.positions == 1)] += self._rules.echo_bonus
                _, positions = best_positions(scores, bars)
            # Only chords can vouch for an odd metre: there must be a change on at least every third bar line.
            odd_lines = np.isin(bars.metres[states], ODD_METRES) & (positions == 1)
            if self._meter or not odd_lines.any() or has_change[odd_lines].sum() >= max(3, odd_lines.sum() / 3):
                counts.append((total, positions, np.exp(heard[path]).mean() > self._rules.sure_chance))
        _, positions, is_heard = max(counts, key=lambda count: count[0])
        is_changed_on = has_change.sum() > 3 and np.mean(positions[has_change] == 1) > self._rules.most_missed
        return positions, bool(self._meter or is_heard or is_changed_on)


def best_positions(scores: np.ndarray, bars: BarModel) -> tuple[list[int], np.ndarray]:
    """From (beats, states), each beat's state and position. In a bar that is too long, the last state repeats."""
    level = np.zeros(len(bars.places), np.float32)
    states = viterbi(scores, bars.chart_transitions(), level, level)
    positions: list[int] = []
    for position in bars.positions[states].tolist():
        positions.append(positions[-1] + 1 if positions and position > 1 else position)
    return states, np.array(positions)


def short_bar_echoes(positions: np.ndarray, has_change: np.ndarray) -> np.ndarray:
    """The beats that the chords lead up to just as they lead up to the end of a short bar, which is likely to recur."""
    if len(positions) <= ECHO_BEATS:
        return np.zeros(0, int)
    lead_ins = sliding_window_view(has_change, ECHO_BEATS + 1) @ 2 ** np.arange(ECHO_BEATS + 1)
    last_positions = positions[ECHO_BEATS - 1 : -1]
    ends_bar = (positions[ECHO_BEATS:] == 1) & has_change[ECHO_BEATS:]
    ends_short_bar = ends_bar & (last_positions == 2) & (np.mean(positions > 2) > 0.25)
    return ECHO_BEATS + np.flatnonzero(np.isin(lead_ins, lead_ins[ends_short_bar]))


def _network_place(metre: int, position: int) -> int:
    """Its index in PLACES, or -1."""
    group = next((group for group in (metre, 4, 3) if group in METRES and metre % group == 0), None)
    return PLACES.index((group, (position - 1) % group + 1)) if group else -1

"""Counting beats into bars: the places that a beat can have, and what the network and the chords say of each."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from livechords.model.beat_model import METRES, PLACES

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

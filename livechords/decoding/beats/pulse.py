"""What live and whole-file beat tracking share: the beats as a value, the player's hints, and how bars are counted."""

import numbers
from dataclasses import dataclass

import numpy as np

from livechords.errors import SettingError
from livechords.model.beat_model import (
    CUES,
    FASTEST_BPM,
    METRE_HINT,
    METRES,
    PLACES,
    SLOWEST_BPM,
    TEMPO_HINT,
    TEMPOS,
    tempo_hint,
)

MOST_BEATS_PER_BAR = 32
TEMPO_LEEWAY = 0.22
"""As a log of the ratio: a band may stray this far from the tempo that it was given."""
RULED_OUT = -30.0
MISCOUNT_COST = 7.0
"""For a bar with a beat too many or too few, as a log of odds."""
NEW_METRE_COST = 11.0
CHANGE_REACH = 0.35
"""A chord that begins within this share of a beat's length belongs to that beat."""
CHANGE_CHANCES = np.array(
    [0.5 if place == 1 else 0.17 if (metre, place) == (4, 3) else 0.07 for metre, place in PLACES]
)
"""That a chord begins on a beat in each place."""


@dataclass(frozen=True, eq=False)
class Pulse:
    times: np.ndarray
    positions: np.ndarray
    """From 1; 0 where the bar is not known."""

    def __len__(self) -> int:
        return len(self.times)

    @property
    def metres(self) -> np.ndarray:
        """How many beats each beat's bar has; 0 where that is not known. A broken bar counts as its neighbour does."""
        firsts = np.flatnonzero(self.positions == 1)
        if len(firsts) < 2:
            return np.zeros(len(self), int)
        bars = np.searchsorted(firsts, np.arange(len(self)), "right") - 1
        metres = self.positions[firsts[1:] - 1][np.clip(bars, 0, len(firsts) - 2)]
        return np.where(self.positions > 0, np.maximum(metres, self.positions), 0)

    def before(self, seconds: float) -> "Pulse":
        kept = self.times < seconds
        return Pulse(self.times[kept], self.positions[kept])


NO_PULSE = Pulse(np.zeros(0), np.zeros(0, int))


@dataclass(frozen=True)
class BeatHints:
    """The network is told them, and the decoder keeps to them."""

    bpm: float | None = None
    meter: int | None = None

    def __post_init__(self) -> None:
        bpm = self.bpm
        if bpm is not None and not (isinstance(bpm, numbers.Real) and SLOWEST_BPM <= bpm <= FASTEST_BPM):
            allowed = f"{SLOWEST_BPM} to {FASTEST_BPM}"
            raise SettingError(f"a tempo of {bpm!r:.40} is not possible; use {allowed} beats a minute")
        if self.meter is not None and self.meter not in METRES:
            raise SettingError(f"a meter of {self.meter!r:.40} is not possible; use 3, 4, or 2 for 6/8")

    def cues(self) -> np.ndarray:
        cues = np.zeros(CUES, np.float32)
        if self.bpm:
            cues[TEMPO_HINT] = tempo_hint(self.bpm)
        if self.meter:
            cues[METRE_HINT.start + METRES.index(self.meter)] = 2
        return cues

    def tempo_scores(self) -> np.ndarray:
        """To add to the log of each tempo's chance."""
        distances = np.abs(np.log(TEMPOS / self.bpm)) if self.bpm else np.zeros(len(TEMPOS))
        return np.where(distances > TEMPO_LEEWAY, RULED_OUT, 0).astype(np.float32)

    def place_scores(self) -> np.ndarray:
        """To add to the log of each place's chance."""
        return np.array([0 if self.meter in (None, metre) else RULED_OUT for metre, _ in PLACES], np.float32)


NO_HINTS = BeatHints()


def place_transitions() -> np.ndarray:
    """Log-potentials from each of PLACES to each other, from one beat to the next."""
    transitions = np.zeros((len(PLACES), len(PLACES)), np.float32)
    for row, (metre, position) in enumerate(PLACES):
        for column, (next_metre, next_position) in enumerate(PLACES):
            if next_metre != metre:
                transitions[row, column] = -NEW_METRE_COST
            elif next_position != position % metre + 1:
                transitions[row, column] = -MISCOUNT_COST
    return transitions


def change_scores(has_change: np.ndarray) -> np.ndarray:
    """(beats, PLACES): what it says of each beat's place that a chord does or does not begin on it."""
    return np.log(np.where(has_change[:, None], CHANGE_CHANCES, 1 - CHANGE_CHANCES))

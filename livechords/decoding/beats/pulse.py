"""What live and whole-file beat tracking share: the beats as a value, and the player's hints."""

import numbers
from dataclasses import dataclass

import numpy as np

from livechords.errors import SettingError
from livechords.model.beat_model import (
    CUES,
    FASTEST_BPM,
    METRE_HINT,
    METRES,
    SLOWEST_BPM,
    TEMPO_HINT,
    TEMPOS,
    tempo_hint,
)

MOST_BEATS_PER_BAR = 32
TEMPO_LEEWAY = 0.22
"""As a log of the ratio: a band may stray this far from the tempo that it was given."""
RULED_OUT = -30.0
LEAST_CHANCE = 0.01
MOST_GIVEN_BEATS_PER_BAR = 12
OCTAVES = (1 / 2, 2.0)
TRIPLETS = (1 / 3, 2 / 3, 3 / 2, 3.0)
"""The same music can be counted at so many times its tempo."""
SAME_TEMPO = 0.07
"""As a log of the ratio."""


@dataclass(frozen=True)
class Doubt:
    """Between these times, the beat tracker was unsure of the "tempo" or of the "metre"."""

    subject: str
    start: float
    end: float


@dataclass(frozen=True, eq=False)
class Pulse:
    times: np.ndarray
    positions: np.ndarray
    """From 1; 0 where the bar is not known."""
    doubts: tuple[Doubt, ...] = ()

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
        return self.between(-np.inf, seconds)

    def delayed(self, seconds: float) -> "Pulse":
        doubts = (Doubt(each.subject, each.start + seconds, each.end + seconds) for each in self.doubts)
        return Pulse((self.times + seconds).round(3), self.positions, tuple(doubts))

    def between(self, start: float, end: float) -> "Pulse":
        kept = slice(*np.searchsorted(self.times, (start, end)))
        return Pulse(self.times[kept], self.positions[kept], self.doubts)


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
        if self.meter is not None and self.meter not in range(2, MOST_GIVEN_BEATS_PER_BAR + 1):
            allowed = f"3 to {MOST_GIVEN_BEATS_PER_BAR}, or 2 for 6/8"
            raise SettingError(f"a meter of {self.meter!r:.40} is not possible; use {allowed}")

    def at_tempo(self, bpm: float) -> "BeatHints":
        return BeatHints(min(max(bpm, SLOWEST_BPM), FASTEST_BPM), self.meter)

    def cues(self) -> np.ndarray:
        cues = np.zeros(CUES, np.float32)
        if self.bpm:
            cues[TEMPO_HINT] = tempo_hint(self.bpm)
        if self.meter in METRES:
            cues[METRE_HINT.start + METRES.index(self.meter)] = 2
        return cues

    def tempo_scores(self) -> np.ndarray:
        """To add to the log of each tempo's chance."""
        distances = np.abs(np.log(TEMPOS / self.bpm)) if self.bpm else np.zeros(len(TEMPOS))
        return np.where(distances > TEMPO_LEEWAY, RULED_OUT, 0).astype(np.float32)


NO_HINTS = BeatHints()


def is_same_tempo(bpms: np.ndarray, others: np.ndarray | float) -> np.ndarray:
    return np.abs(np.log(bpms / others)) < SAME_TEMPO


def is_recount(bpms: np.ndarray, bpm: float, ratios: tuple[float, ...] = OCTAVES + TRIPLETS) -> np.ndarray:
    """Which of these tempos are another way to count the music that has this one."""
    return np.asarray(is_same_tempo(bpms[:, None], bpm * np.array(ratios)).any(axis=1))

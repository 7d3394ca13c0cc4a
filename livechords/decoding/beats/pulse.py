"""The beats of a piece, as a value."""

from dataclasses import dataclass

import numpy as np

MOST_BEATS_PER_BAR = 32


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

"""`.beats` files: a time in seconds, and the beat's place in its bar, on each line."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

BEATS_SUFFIX = ".beats"


@dataclass(frozen=True, eq=False)
class Pulse:
    """The beats of a piece."""

    times: np.ndarray
    positions: np.ndarray
    """From 1; 0 where the bar is not known."""

    def __len__(self) -> int:
        return len(self.times)

    def before(self, seconds: float) -> "Pulse":
        kept = self.times < seconds
        return Pulse(self.times[kept], self.positions[kept])


NO_PULSE = Pulse(np.zeros(0), np.zeros(0, int))


def format_beats(pulse: Pulse) -> str:
    return "".join(f"{time:.3f}\t{position}\n" for time, position in zip(pulse.times, pulse.positions, strict=True))

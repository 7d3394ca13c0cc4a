"""How long the decoder waits, and how much it takes to move it."""

import math
import numbers
from dataclasses import dataclass

from livechords.errors import SettingError
from livechords.support.tables import bounded

LATENCIES = ("fast", "balanced", "steady")
WHOLE_FILE = 10**9


@dataclass(frozen=True)
class Latency:
    lookahead_frames: int = bounded(0, 0, 200)
    """Picks the network's head."""
    lag_frames: int = bounded(0, 0, WHOLE_FILE)
    """Viterbi's."""
    caution: float = bounded(1.0, 0.01, 10)
    """Divides the CRF's features. It is trained for the likeliest whole path, which takes no account of delay."""
    loyalty: float = bounded(0.0, 0, 10)
    """A bonus in each frame for the chord on display, so that evidence that is never clear never moves it."""
    familiarity: float = bounded(0.0, 0, 10)
    """The weight of how much each chord has lately been played."""


@dataclass(frozen=True)
class Latencies:
    fast: Latency = Latency()
    balanced: Latency = Latency(lag_frames=2)
    steady: Latency = Latency(lag_frames=8)
    offline: Latency = Latency()
    """Its lag is always WHOLE_FILE."""

    def choose(self, latency: str | float, hop_seconds: float, lookaheads: tuple[int, ...]) -> Latency:
        """A lag in seconds is shared between the network and Viterbi, and the longer it is, the nearer to `offline`."""
        if isinstance(latency, str) and latency in LATENCIES:
            preset: Latency = getattr(self, latency)
            return preset
        if not isinstance(latency, numbers.Real) or not 0 <= float(latency) < math.inf:
            raise SettingError(
                f"a latency of {latency!r} is not possible; use {', '.join(LATENCIES)} or a lag in seconds"
            )
        frames = round(float(latency) / hop_seconds)
        lookahead = max(ahead for ahead in lookaheads if ahead <= min((frames + 1) // 2, self.offline.lookahead_frames))
        share = min(1.0, float(latency) / 2)
        blended = (
            (1 - share) * getattr(self.balanced, name) + share * getattr(self.offline, name)
            for name in ("caution", "loyalty", "familiarity")
        )
        return Latency(lookahead, frames - lookahead, *blended)

"""How long the decoder waits, and how much it takes to move it."""

import math
import numbers
from dataclasses import dataclass

from livechords.errors import SettingError
from livechords.support.tables import bounded

LATENCIES = ("fast", "balanced", "steady")
WHOLE_FILE = 10**9
LIKE_OFFLINE_SECONDS = 2.0
"""A lag this long is decoded with the weights for whole files."""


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
        check_latency(latency)
        if isinstance(latency, str):
            preset: Latency = getattr(self, latency)
            return preset
        seconds = float(min(latency, WHOLE_FILE * hop_seconds))
        frames = round(seconds / hop_seconds)
        furthest = min((frames + 1) // 2, self.offline.lookahead_frames)
        lookahead_frames = max(ahead for ahead in lookaheads if ahead <= furthest)
        share = min(1.0, seconds / LIKE_OFFLINE_SECONDS)
        return Latency(
            lookahead_frames,
            frames - lookahead_frames,
            caution=(1 - share) * self.balanced.caution + share * self.offline.caution,
            loyalty=(1 - share) * self.balanced.loyalty + share * self.offline.loyalty,
            familiarity=(1 - share) * self.balanced.familiarity + share * self.offline.familiarity,
        )


def check_latency(latency: object) -> None:
    is_preset = isinstance(latency, str) and latency in LATENCIES
    is_seconds = isinstance(latency, numbers.Real) and not latency < 0 and latency < math.inf
    if not is_preset and not is_seconds:
        raise SettingError(
            f"a latency of {latency!r:.40} is not possible; use {', '.join(LATENCIES)} or a lag in seconds"
        )

"""How long the decoder waits, and how much it takes to move it."""

import math
import numbers
from dataclasses import dataclass, replace
from typing import ClassVar

from livechords.errors import SettingError
from livechords.support.tables import bounded

LATENCIES = ("fast", "balanced", "steady")
WHOLE_FILE = 10**9
LONGEST_MEMORY_LAG_SECONDS = 0.25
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
    persistence: float = bounded(0.0, 0, 10)
    """How much more evidence N needs once a song is under way, in nats."""
    averages_heads: bool = False
    """Whether the heads that look less far ahead count too."""
    hears_repeats: bool = False
    """Whether the other times that a passage is played have a vote. Only for whole files."""
    bass_weight: float = bounded(0.0, 0, 2)
    """How much the bass note counts towards the triad. Only for whole files: live, it adds flicker."""
    waits_for_attacks: bool = False
    """Whether a change that is heard just before an attack is moved onto it. It needs some look-ahead."""

    RETIRED: ClassVar = ("familiarity",)
    """A bonus for chords lately played, whose work the song memory does."""

    def towards(self, other: "Latency", share: float) -> "Latency":
        """With weights that lie this share of the way to the other's."""
        caution = (1 - share) * self.caution + share * other.caution
        loyalty = (1 - share) * self.loyalty + share * other.loyalty
        return replace(self, caution=caution, loyalty=loyalty)


@dataclass(frozen=True)
class Latencies:
    """The presets for decoding a network's own output."""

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
        weights = self.balanced.towards(self.offline, min(1.0, seconds / LIKE_OFFLINE_SECONDS))
        looks_furthest = lookahead_frames == self.offline.lookahead_frames
        return replace(
            weights,
            lookahead_frames=lookahead_frames,
            lag_frames=frames - lookahead_frames,
            averages_heads=self.offline.averages_heads and looks_furthest,
            waits_for_attacks=self.offline.waits_for_attacks and looks_furthest,
        )


@dataclass(frozen=True)
class MemoryLatencies:
    """The presets for decoding the song memory's output, which is always about the newest frame."""

    fast: Latency = Latency()
    balanced: Latency = Latency()
    steady: Latency = Latency(lag_frames=3)

    def choose(self, latency: str | float, hop_seconds: float) -> Latency | None:
        """None for a lag so long that the network's own hindsight does better than the memory."""
        check_latency(latency)
        if isinstance(latency, str):
            preset: Latency = getattr(self, latency)
            return replace(preset, lookahead_frames=0)
        if latency > LONGEST_MEMORY_LAG_SECONDS:
            return None
        frames = round(latency / hop_seconds)
        weights = self.balanced.towards(self.steady, min(1.0, frames / max(1, self.steady.lag_frames)))
        return replace(weights, lookahead_frames=0, lag_frames=frames)


def check_latency(latency: object) -> None:
    is_preset = isinstance(latency, str) and latency in LATENCIES
    is_seconds = isinstance(latency, numbers.Real) and not latency < 0 and latency < math.inf
    if not is_preset and not is_seconds:
        raise SettingError(
            f"a latency of {latency!r:.40} is not possible; use {', '.join(LATENCIES)} or a lag in seconds"
        )

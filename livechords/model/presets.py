"""How long a decoder waits, and how much it takes to move it. The trainer chooses these, and a model file has them."""

import math
import numbers
from dataclasses import dataclass, replace

from livechords.errors import SettingError
from livechords.support.tables import bounded

LATENCIES = ("fast", "balanced", "steady")
LONGEST_LAG_FRAMES = 10**9
LONGEST_MEMORY_LAG_SECONDS = 0.25
LIKE_OFFLINE_SECONDS = 2.0
"""A lag this long is decoded with the weights for whole files."""


@dataclass(frozen=True)
class Preset:
    lookahead_frames: int = bounded(0, 0, 200)
    """Picks the network's head."""
    lag_frames: int = bounded(0, 0, LONGEST_LAG_FRAMES)
    """How long Viterbi waits before it settles a frame."""
    caution: float = bounded(1.0, 0.01, 10)
    """Divides the CRF's features. The CRF is trained for the likeliest whole path, which takes no account of delay."""
    loyalty: float = bounded(0.0, 0, 10)
    """A bonus in each frame for the chord on display, so that evidence that is never clear never moves it."""
    persistence: float = bounded(0.0, 0, 10)
    """How much more evidence N needs once a song is under way, in nats."""

    def towards(self, other: "Preset", share: float) -> "Preset":
        """With weights that lie this share of the way to the other's."""
        caution = (1 - share) * self.caution + share * other.caution
        loyalty = (1 - share) * self.loyalty + share * other.loyalty
        return replace(self, caution=caution, loyalty=loyalty)


@dataclass(frozen=True)
class OfflinePreset(Preset):
    """For whole files, which have no lag and no display. Its caution was chosen with the settings below."""

    bass_weight: float = bounded(0.0, 0, 2)
    """How much the bass note counts towards the triad."""
    bass_fits: tuple[float, float, float] = bounded((1.0, 0.35, 0.05), 0.001, 1)
    """How well a triad suits a bass that is its root, another of its notes, or none of them."""
    extension_delay_seconds: float = bounded(0.1, 0, 1)
    """The heads for the bass and the seventh do not look ahead, so they know a frame best this much later."""
    repeats: int = bounded(32, 1, 256)
    """How many similar places vote on each passage."""
    repeat_sharpness: float = bounded(25.0, 0, 100)
    """How much more the most similar of them count."""
    attack_rise: float = bounded(1.5, 1, 100)
    """A frame has an attack if its notes rise this many times as much as the last frame's did."""
    quick_seconds: float = bounded(1.05, 0, 10)
    """A chord that lasts less than this is a quick one."""
    passage_seconds: float = bounded(40.0, 1, 600)
    quick_shares: tuple[float, float] = bounded((0.5, 0.65), 0, 1)
    """A passage begins to count as quick when such chords fill the first share of it, and fully at the second."""
    quick_gain: float = bounded(5.0, 0, 100)
    """How much more a frame weighs there."""


@dataclass(frozen=True)
class NetworkPresets:
    """For decoding a network's own output."""

    fast: Preset = Preset()
    balanced: Preset = Preset(lag_frames=2)
    steady: Preset = Preset(lag_frames=8)
    offline: OfflinePreset = OfflinePreset()

    def choose(self, latency: str | float, hop_seconds: float, lookaheads: tuple[int, ...]) -> Preset:
        """A lag in seconds is shared between the network and Viterbi, and the longer it is, the nearer to `offline`."""
        check_latency(latency)
        if isinstance(latency, str):
            preset: Preset = getattr(self, latency)
            return preset
        seconds = float(min(latency, LONGEST_LAG_FRAMES * hop_seconds))
        frames = round(seconds / hop_seconds)
        furthest = min((frames + 1) // 2, self.offline.lookahead_frames)
        lookahead_frames = max(ahead for ahead in lookaheads if ahead <= furthest)
        weights = self.balanced.towards(self.offline, min(1.0, seconds / LIKE_OFFLINE_SECONDS))
        return replace(weights, lookahead_frames=lookahead_frames, lag_frames=frames - lookahead_frames)


@dataclass(frozen=True)
class MemoryPresets:
    """For decoding the song memory's output, which is always about the newest frame."""

    fast: Preset = Preset()
    balanced: Preset = Preset()
    steady: Preset = Preset(lag_frames=3)

    def choose(self, latency: str | float, hop_seconds: float) -> Preset | None:
        """None for a lag so long that the network's own hindsight does better than the memory."""
        check_latency(latency)
        if isinstance(latency, str):
            preset: Preset = getattr(self, latency)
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

"""All that describes a model but its weights."""

from dataclasses import dataclass, field
from typing import ClassVar, Literal

from livechords.features.settings import SpectrogramSettings
from livechords.harmony.chord import ADDED, TRIADS, VOCABULARIES
from livechords.model.presets import MemoryPresets, NetworkPresets
from livechords.support.tables import bounded

PAPER_FRAME_SHAPE = (1, 105)
PAPER_FEATURES = 128
PAPER_WINDOW_CONTEXT = 7
HARMONICS = (-19, -12, 0, 12, 19, 24, 28)
"""In semitones: the notes that a note may be a partial of, and its own partials."""
TRIAD_OUTPUTS = 1 + len(TRIADS)
"""A root has a vote for N, and a logit for each triad."""
EXTENSION_OUTPUTS = {"added": len(ADDED), "bass": 1, "power": 1}
MOST_LAYERS = 32


@dataclass(frozen=True)
class LiveSettings:
    partial_channels: int = bounded(16, 1, 256)
    note_channels: int = bounded(32, 1, 256)
    root_channels: int = bounded(64, 1, 512)
    shared_channels: int = bounded(12, 1, 64)
    """How much each root tells the other eleven in a block."""
    dilations: tuple[int, ...] = bounded((1, 2, 4, 8, 16, 32, 64), 1, 1024)
    lookaheads: tuple[int, ...] = bounded((0, 1, 2, 3, 5, 8, 13, 20), 0, 200)
    """One head names the triad this many frames before the newest."""
    extensions: tuple[Literal["added", "bass", "power"], ...] = ("added", "bass")
    """The heads that tell more of the newest frame's chord than its triad: its seventh or sixth, its bass, and
    whether its third is left out.
    """

    context_frames: ClassVar[int] = 0
    vocabularies: ClassVar[tuple[str, ...]] = tuple(VOCABULARIES)

    def __post_init__(self) -> None:
        rising = list(self.lookaheads) == sorted({0, *self.lookaheads})
        if not rising or max(len(self.lookaheads), len(self.dilations)) > MOST_LAYERS:
            raise ValueError("lookaheads must rise from 0, and there may be at most 32 of them and 32 dilations")

    @property
    def whole_file_stride(self) -> int:
        """2 if the network can skip every other frame after its first block, as `LiveRuntime` explains."""
        return 2 if self.dilations and all(dilation % 2 == 0 for dilation in self.dilations[1:]) else 1

    @property
    def heads(self) -> dict[str, int]:
        """The name of each head, in order, and how many outputs it has for each root."""
        triads = {f"triad_{frames}": TRIAD_OUTPUTS for frames in self.lookaheads}
        return triads | {name: EXTENSION_OUTPUTS[name] for name in self.extensions}


@dataclass(frozen=True)
class PaperSettings:
    windowed: bool = True
    """The paper runs each 15-frame window alone, padded in time.

    Without the padding, neighbouring windows share their work, which trains seven times as fast, and each answer
    needs four more frames on either side.
    """
    dropout: bool = True

    lookaheads: ClassVar[tuple[int, ...]] = (0,)
    vocabularies: ClassVar[tuple[str, ...]] = ("majmin",)

    @property
    def context_frames(self) -> int:
        """How many frames the network needs on either side of the one that it names."""
        return PAPER_WINDOW_CONTEXT if self.windowed else PAPER_WINDOW_CONTEXT + 4


@dataclass(frozen=True)
class MemoryFeatures:
    """How the song memory's features are computed. Its two small networks were trained on these very values."""

    likeness_shares: tuple[float, float, float] = bounded((0.3, 0.4, 0.3), 0, 1)
    """Of the likeness of two moments: from their chords, their notes and their attacks."""
    note_splits_hz: tuple[float, float] = bounded((180.0, 520.0), 20, 8000)
    attack_split_hz: float = bounded(300.0, 20, 8000)
    """The registers in which notes and attacks are compared."""
    usual_level_seconds: float = bounded(4.0, 0.1, 600)
    quiet: float = bounded(1.0, 0.001, 100)
    """Notes or attacks that are smaller than this are noise, and are not scaled up to a unit vector."""
    least_lag_seconds: float = bounded(1.4, 0.5, 60)
    """Frames that were stored more recently are still the same moment, and cannot be matches."""
    kept_shares: tuple[float, float, float] = bounded((0.85, 0.95, 0.985), 0, 0.999)
    """How much of its score each alignment keeps over 50 ms. They reach back about a beat, a bar and a phrase."""
    slip_cost: float = bounded(0.5, 0, 100)
    """In likeness, for skipping or repeating a frame."""
    match_sharpness: float = bounded(40.0, 0, 1000)
    head_seconds: tuple[float, float, float] = bounded((0.0, 0.15, 0.65), 0, 10)
    """The look-aheads of the network's first impression, its second thoughts and its hindsight."""
    vote_seconds: tuple[float, float, float, float] = bounded((-0.15, 0.0, 0.1, 0.25), -10, 10)
    """A match votes with the chords that stood so long after it."""
    mean_seconds: tuple[float, float, float, float, float] = bounded((0.03, 0.15, 0.6, 6.0, 40.0), 0.001, 600)
    agreement_seconds: float = bounded(1.5, 0.001, 600)
    longest_rest_seconds: float = bounded(2.0, 0, 600)
    """A longer silence is a pause between songs."""
    shortest_chord_seconds: float = bounded(0.2, 0, 10)
    kept_per_change: float = bounded(0.985, 0, 1)
    """The counts of which chord follows which fade, so that the song before stops counting."""
    ahead_seconds: float = bounded(0.15, 0, 10)
    """A forecast judges a match by the chord this long after it, since a chord may be shown as soon as it begins."""
    later_seconds: tuple[float, float] = bounded((0.75, 1.4), 0, 60)
    """For a forecast, a match also votes with whatever was heard so long after it."""
    context_chords: int = bounded(8, 1, 100)
    kept_per_chord: float = bounded(0.8, 0, 1)
    """A forecast compares this many of the last chords with earlier ones, and each further back counts for less."""
    slip_seconds: float = bounded(0.35, 0, 10)
    """A chord that was shown for less time is left out of those."""
    length_spread: float = bounded(0.2, 0.001, 10)
    unlike_length_share: float = bounded(0.4, 0, 1)
    """What the same chord counts for if the log of the ratio of its two lengths is well past that spread."""
    context_sharpness: float = bounded(3.0, 0, 100)
    unheard_vote: float = bounded(1 / 6, 0.001, 100)
    """The vote for a chord that has not come next before, where the best match has 1."""


@dataclass(frozen=True)
class MemorySettings:
    channels: int = bounded(32, 1, 256)
    """Of each of its two small networks."""
    latency: MemoryPresets = field(default_factory=MemoryPresets)
    features: MemoryFeatures = field(default_factory=MemoryFeatures)


@dataclass(frozen=True)
class ModelSettings:
    architecture: Literal["live", "paper"] = "live"
    spectrogram: SpectrogramSettings = field(default_factory=SpectrogramSettings)
    live: LiveSettings = field(default_factory=LiveSettings)
    paper: PaperSettings = field(default_factory=PaperSettings)
    latency: NetworkPresets = field(default_factory=NetworkPresets)
    memory: MemorySettings = field(default_factory=MemorySettings)

    def __post_init__(self) -> None:
        if self.architecture == "paper":
            self._check_paper_spectrogram()
        else:
            self._check_live_spectrogram()
        lookaheads = self.network.lookaheads
        if any(preset.lookahead_frames not in lookaheads for preset in vars(self.latency).values()):
            raise ValueError(f"each latency's lookahead_frames must be one of the network's: {list(lookaheads)}")

    @property
    def network(self) -> LiveSettings | PaperSettings:
        """The settings of the architecture in use."""
        return self.live if self.architecture == "live" else self.paper

    def _check_paper_spectrogram(self) -> None:
        if self.spectrogram.frame_shape != PAPER_FRAME_SHAPE:
            raise ValueError("the paper's network needs its spectrogram: one window and 105 bands")

    def _check_live_spectrogram(self) -> None:
        _, bands = self.spectrogram.frame_shape
        per_octave = self.spectrogram.bands_per_octave
        if bands % per_octave or per_octave % 12 or bands < 2 * per_octave:
            raise ValueError("the live network needs whole octaves, with a whole number of bands to the semitone")

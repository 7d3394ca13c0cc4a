"""All that describes a model but its weights."""

from dataclasses import dataclass, field
from typing import ClassVar, Literal

from livechords.features.settings import SpectrogramSettings
from livechords.harmony.chord import ADDED, TRIADS, VOCABULARIES
from livechords.model.latency import Latencies, MemoryLatencies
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
class MemorySettings:
    channels: int = bounded(32, 1, 256)
    """Of each of its two small networks."""
    latency: MemoryLatencies = field(default_factory=MemoryLatencies)


@dataclass(frozen=True)
class ModelSettings:
    architecture: Literal["live", "paper"] = "live"
    spectrogram: SpectrogramSettings = field(default_factory=SpectrogramSettings)
    live: LiveSettings = field(default_factory=LiveSettings)
    paper: PaperSettings = field(default_factory=PaperSettings)
    latency: Latencies = field(default_factory=Latencies)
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

"""A whole model: its settings, its network and its CRF."""

from dataclasses import dataclass, field
from typing import Literal

from torch import Tensor, nn

from livechords.features.spectrogram import SpectrogramSettings
from livechords.model.latency import Latencies
from livechords.networks.crf import LiveCrf, PaperCrf
from livechords.networks.live import LiveNetwork, LiveSettings
from livechords.networks.paper import PaperNetwork, PaperSettings

PAPER_FRAME_SHAPE = (1, 105)


@dataclass(frozen=True)
class ModelSettings:
    architecture: Literal["live", "paper"] = "live"
    spectrogram: SpectrogramSettings = field(default_factory=SpectrogramSettings)
    live: LiveSettings = field(default_factory=LiveSettings)
    paper: PaperSettings = field(default_factory=PaperSettings)
    latency: Latencies = field(default_factory=Latencies)

    def __post_init__(self) -> None:
        bands, per_octave = self.spectrogram.frame_shape[1], self.spectrogram.bands_per_octave
        if self.architecture == "paper" and self.spectrogram.frame_shape != PAPER_FRAME_SHAPE:
            raise ValueError("the paper's network needs its spectrogram: one window and 105 bands")
        if self.architecture == "live" and (bands % per_octave or per_octave % 12 or bands < 2 * per_octave):
            raise ValueError("the live network needs whole octaves, with a whole number of bands to the semitone")
        lookaheads = self.live.lookaheads if self.architecture == "live" else PaperNetwork.lookaheads
        if any(each.lookahead_frames not in lookaheads for each in vars(self.latency).values()):
            raise ValueError(f"each latency's lookahead_frames must be one of the network's: {list(lookaheads)}")


class Model(nn.Module):
    def __init__(self, settings: ModelSettings) -> None:
        super().__init__()
        self.settings = settings
        self.network: LiveNetwork | PaperNetwork
        self.crf: LiveCrf | PaperCrf
        if settings.architecture == "live":
            spectrogram = settings.spectrogram
            self.network = LiveNetwork(settings.live, *spectrogram.frame_shape, spectrogram.bands_per_octave)
            self.crf = LiveCrf(len(settings.live.lookaheads))
        else:
            self.network, self.crf = PaperNetwork(settings.paper), PaperCrf()

    def crf_features(self, frames: Tensor) -> Tensor:
        """Network input to (batch, time, heads, features). Each head is as many frames late as it looks ahead."""
        if isinstance(self.network, PaperNetwork):
            return self.network.features(frames)[:, :, None]
        return self.network.split(self.network(frames))[0].log_softmax(-1)

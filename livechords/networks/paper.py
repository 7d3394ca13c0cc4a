"""The network of Korzeniowski and Widmer (2016), Table 1."""

from dataclasses import dataclass

import torch
from torch import Tensor, nn
from torch.nn import functional

from livechords.harmony.vocabulary import MAJMIN_STATES

FEATURES = 128
WINDOW_CONTEXT = 7


@dataclass(frozen=True)
class PaperSettings:
    windowed: bool = True
    """The paper runs each 15-frame window alone, padded in time.

    Without the padding, neighbouring windows share their work, which trains seven times as fast, and each answer
    needs four more frames on either side.
    """
    dropout: bool = True


def _convolution(inputs: int, outputs: int, size: tuple[int, int], padding: tuple[int, int] = (0, 0)) -> nn.Sequential:
    return nn.Sequential(
        nn.Conv2d(inputs, outputs, size, padding=padding, bias=False), nn.BatchNorm2d(outputs), nn.ReLU(inplace=True)
    )


class _Dropout(nn.Module):
    """Dropout at 0.5. nn.Dropout's way of drawing its mask takes a third of a training step on a CPU."""

    def forward(self, maps: Tensor) -> Tensor:
        return maps * torch.empty_like(maps).random_(2).mul_(2) if self.training else maps


class PaperNetwork(nn.Module):
    vocabularies = ("majmin",)
    lookaheads = (0,)

    def __init__(self, settings: PaperSettings) -> None:
        super().__init__()
        self.windowed = settings.windowed
        self.context_frames = WINDOW_CONTEXT if settings.windowed else WINDOW_CONTEXT + 4
        padding = (1, int(settings.windowed))
        dropout = _Dropout if settings.dropout else nn.Identity
        self.auditory = nn.Sequential(
            *(_convolution(inputs, 32, (3, 3), padding) for inputs in (1, 32, 32, 32)),
            nn.MaxPool2d((2, 1)),
            dropout(),
            _convolution(32, 64, (3, 3)),
            _convolution(64, 64, (3, 3)),
            nn.MaxPool2d((2, 1)),
            dropout(),
            _convolution(64, FEATURES, (12, 9)),
            dropout(),
        )
        self.classifier = nn.Sequential(
            nn.Conv2d(FEATURES, MAJMIN_STATES, 1, bias=False), nn.BatchNorm2d(MAJMIN_STATES)
        )

    def forward(self, frames: Tensor) -> Tensor:
        """(batch, time + 2 * context_frames, 1, bands) to logits (batch, time, 25)."""
        return _average(self.classifier(self._feature_maps(frames)), len(frames))

    def features(self, frames: Tensor) -> Tensor:
        """The same input to the averaged feature maps (batch, time, 128) that the CRF reads."""
        return _average(self._feature_maps(frames), len(frames))

    def _feature_maps(self, frames: Tensor) -> Tensor:
        if self.windowed:
            images = frames.unfold(1, 2 * WINDOW_CONTEXT + 1, 1).flatten(0, 1)
        else:
            images = frames.permute(0, 2, 3, 1)
        # A view whose strides say channels-last, which the fast convolutions need, even with one channel.
        images = images.permute(0, 2, 3, 1).clone(memory_format=torch.contiguous_format).permute(0, 3, 1, 2)
        maps: Tensor = self.auditory(images)
        return maps

    def stream(self) -> "PaperStream":
        return PaperStream(self)


def _average(maps: Tensor, batch: int) -> Tensor:
    pooled = functional.avg_pool1d(maps.mean(2), 3, 1)
    return pooled.transpose(1, 2).reshape(batch, -1, maps.shape[1])


class PaperStream:
    """Gives a frame's features once the context after it has come."""

    def __init__(self, network: PaperNetwork) -> None:
        self._network = network
        self._kept: Tensor | None = None

    def push(self, frames: Tensor) -> Tensor:
        """(time, 1, bands) to (time, 128), which runs `context_frames` behind."""
        context = self._network.context_frames
        frames = torch.cat(
            (frames.new_zeros((context, *frames.shape[1:])) if self._kept is None else self._kept, frames)
        )
        self._kept = frames[-2 * context :]
        if len(frames) <= 2 * context:
            return frames.new_zeros((0, FEATURES))
        return self._network.features(frames[None])[0]

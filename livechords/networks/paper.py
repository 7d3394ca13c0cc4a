"""The network of Korzeniowski and Widmer (2016), Table 1."""

import torch
from torch import Tensor, nn
from torch.nn import functional
from torch.nn.utils.fusion import fuse_conv_bn_eval

from livechords.harmony.chord import MAJMIN_STATES
from livechords.model.settings import PAPER_FEATURES, PAPER_WINDOW_CONTEXT, PaperSettings

LONGEST_MAP_FRAMES = 64
"""The kernels' spectra are as large as a map, so for long maps they cost more than they save."""


def trains_in_float32_on_cpu(module: nn.Module, maps: Tensor) -> bool:
    return module.training and maps.is_cpu and not torch.is_autocast_enabled("cpu")


class FourierConv2d(nn.Conv2d):
    """Conv2d with no padding and no bias. It has the same weights, and gives the same but for rounding."""

    def __init__(self, inputs: int, outputs: int, size: tuple[int, int]) -> None:
        super().__init__(inputs, outputs, size, bias=False)

    def forward(self, maps: Tensor) -> Tensor:
        bands, frames = maps.shape[2:]
        if frames > LONGEST_MAP_FRAMES or not trains_in_float32_on_cpu(self, maps):
            return super().forward(maps)
        spectra = torch.fft.rfft2(maps).permute(2, 3, 0, 1)
        products = self._times_kernels(spectra, (bands, frames))
        circular = torch.fft.irfft2(products.permute(2, 3, 0, 1), (bands, frames))
        kernel_bands, kernel_frames = self.kernel_size
        return circular[:, :, : bands - kernel_bands + 1, : frames - kernel_frames + 1].contiguous()

    def _times_kernels(self, spectra: Tensor, size: tuple[int, int]) -> Tensor:
        """(*bins, batch, inputs) to (*bins, batch, outputs), in real arithmetic, which copies less."""
        taps = self.weight.permute(2, 3, 1, 0).flatten(2).flatten(0, 1)
        # An FFT of each kernel would mostly transform its padding, so its spectrum is summed from those of its taps.
        impulses = torch.eye(len(taps)).unflatten(1, self.kernel_size)
        waves = torch.fft.rfft2(impulses, size).permute(1, 2, 0)
        channels = (self.in_channels, self.out_channels)
        real_kernels = (waves.real.contiguous() @ taps).unflatten(2, channels)
        imaginary_kernels = (waves.imag.contiguous() @ taps).unflatten(2, channels)
        parts = torch.cat((spectra.real, spectra.imag), 2)
        by_real = torch.complex(*(parts @ real_kernels).chunk(2, 2))
        by_imaginary = torch.complex(*(parts @ imaginary_kernels).chunk(2, 2))
        # The kernels are conjugated, since a network's "convolution" is a correlation.
        return by_real - 1j * by_imaginary


def _convolution(inputs: int, outputs: int, size: tuple[int, int], padding: tuple[int, int] = (0, 0)) -> nn.Sequential:
    return _rectified(nn.Conv2d(inputs, outputs, size, padding=padding, bias=False))


def _rectified(convolution: nn.Conv2d) -> nn.Sequential:
    return nn.Sequential(convolution, nn.BatchNorm2d(convolution.out_channels), nn.ReLU(inplace=True))


class _Dropout(nn.Module):
    """Dropout at 0.5. nn.Dropout's way of drawing its mask takes a third of a training step on a CPU."""

    def forward(self, maps: Tensor) -> Tensor:
        if not self.training or not maps.is_cpu:
            return functional.dropout(maps, 0.5, self.training)
        # One draw gives eight bytes, and one bit of each makes a factor of 0 or 2.
        draws = torch.empty(maps.numel() // 8 + 1, dtype=torch.int64, device=maps.device).random_()
        factors = draws.view(torch.uint8).bitwise_and_(2).to(maps.dtype)
        return maps * factors.as_strided(maps.shape, maps.stride())


class PaperNetwork(nn.Module):
    """Convolutions over frequency and time, whose last maps are averaged into a chord's logits or the CRF's features.

    Its input is (batch, time + 2 * context_frames, 1, bands).
    """

    def __init__(self, settings: PaperSettings) -> None:
        super().__init__()
        self._windowed = settings.windowed
        padding = (1, 1 if settings.windowed else 0)
        dropout = _Dropout if settings.dropout else nn.Identity
        self.auditory = nn.Sequential(
            _convolution(1, 32, (3, 3), padding),
            _convolution(32, 32, (3, 3), padding),
            _convolution(32, 32, (3, 3), padding),
            _convolution(32, 32, (3, 3), padding),
            nn.MaxPool2d((2, 1)),
            dropout(),
            _convolution(32, 64, (3, 3)),
            _convolution(64, 64, (3, 3)),
            nn.MaxPool2d((2, 1)),
            dropout(),
            _rectified(FourierConv2d(64, PAPER_FEATURES, (12, 9))),
            dropout(),
        )
        self.classifier = nn.Sequential(
            nn.Conv2d(PAPER_FEATURES, MAJMIN_STATES, 1, bias=False),
            nn.BatchNorm2d(MAJMIN_STATES),
        )

    def forward(self, frames: Tensor) -> dict[str, Tensor]:
        """The classifier's logits, as one head: (batch, time, 1, 25)."""
        return {"triads": _average(self.classifier(self._feature_maps(frames)), len(frames))}

    def crf_features(self, frames: Tensor) -> Tensor:
        """The averaged feature maps: (batch, time, 1, 128)."""
        return _average(self._feature_maps(frames), len(frames))

    def classifier_line(self) -> tuple[Tensor, Tensor]:
        """The weights (128, 25) and the bias (25) that turn the CRF's features into the classifier's logits."""
        convolution, normaliser = self.classifier.eval()
        assert isinstance(convolution, nn.Conv2d)
        assert isinstance(normaliser, nn.BatchNorm2d)
        fused = fuse_conv_bn_eval(convolution, normaliser)
        assert fused.bias is not None
        return fused.weight.flatten(1).T, fused.bias

    def _feature_maps(self, frames: Tensor) -> Tensor:
        if self._windowed:
            images = frames.unfold(1, 2 * PAPER_WINDOW_CONTEXT + 1, 1).flatten(0, 1)
        else:
            images = frames.permute(0, 2, 3, 1)
        if trains_in_float32_on_cpu(self, images):  # here the gradients take half the time with channels first
            return self.auditory(images.clone(memory_format=torch.contiguous_format))
        # A view whose strides say channels-last, which the fast convolutions need, even with one channel.
        channels_last = images.permute(0, 2, 3, 1).clone(memory_format=torch.contiguous_format)
        return self.auditory(channels_last.permute(0, 3, 1, 2))


def _average(maps: Tensor, batch: int) -> Tensor:
    """Over frequency, and over the three moments that a window leaves."""
    pooled = functional.avg_pool1d(maps.float().mean(2), 3, 1)
    return pooled.transpose(1, 2).reshape(batch, -1, 1, maps.shape[1])

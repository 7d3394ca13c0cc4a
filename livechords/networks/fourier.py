"""A convolution with a large kernel, which a CPU trains several times faster as a product of spectra."""

import torch
from torch import Tensor, nn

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

"""The live network for one frame at a time.

At one frame, torch spends longer setting an operation up than doing it. So this makes every buffer and view once,
and each layer writes straight into the memory of the next.
"""

from typing import cast

import torch
from torch import Tensor, nn

from livechords.networks.live import HARMONICS, Block, LiveNetwork


def _transposed(layer: nn.Linear) -> Tensor:
    return layer.weight.detach().T.contiguous()


class _BlockStepper:
    def __init__(self, block: Block) -> None:
        self._now, self._then, self._share, self._around, self._out = (
            _transposed(layer) for layer in (block.now, block.then, block.share, block.around, block.out)
        )
        self._bias = block.now.bias.detach()
        channels, shared_channels = self._share.shape
        self.inputs = self._bias.new_zeros((block.dilation + 1, 12, channels)).unbind()
        """A ring: frame n is written to slot n modulo its length."""
        self._hidden = self._bias.new_zeros((12, channels))
        self._shared = self._bias.new_zeros((12, shared_channels))
        self._circle = self._bias.new_zeros((144, shared_channels))
        self._circle_by_root = self._circle.view(12, -1)
        roots = torch.arange(12, device=self._bias.device)
        self._circle_rows = ((roots[:, None] + roots) % 12).flatten()

    def step(self, frame: int, out: Tensor) -> None:
        roots, hidden = self.inputs[frame % len(self.inputs)], self._hidden
        torch.addmm(self._bias, roots, self._now, out=hidden)
        hidden.addmm_(self.inputs[(frame + 1) % len(self.inputs)], self._then)
        torch.mm(roots, self._share, out=self._shared)
        torch.index_select(self._shared, 0, self._circle_rows, out=self._circle)
        hidden.addmm_(self._circle_by_root, self._around)
        torch.addmm(roots, hidden.relu_(), self._out, out=out)


class LiveStepper:
    """Gives what `LiveNetwork.stream` gives, to rounding, and exactly the same however the frames are grouped."""

    def __init__(self, network: LiveNetwork, windows: int, bands: int) -> None:
        self._network, self._frame = network, 0
        self._partials, self._notes, self._fold, self._heads = (
            (layer.bias.detach(), _transposed(layer))
            for layer in (network.partials, network.notes, network.fold, network.heads)
        )
        zeros, step = network.heads.bias.detach().new_zeros, network.bands_per_semitone
        padded = zeros((2 * windows, bands + 2 * step))
        self._levels, self._rises = padded[:, step:-step].split(windows)
        self._semitones = padded.unfold(1, 3 * step, step).transpose(0, 1)
        all_partials = zeros((len(self._semitones) + HARMONICS[-1] - HARMONICS[0], network.partials.out_features))
        self._all_partials, self._heard_partials = all_partials, all_partials[-HARMONICS[0] :][: len(self._semitones)]
        self._harmonic_rows = network.harmonic_rows
        self._blocks = [_BlockStepper(cast(Block, block)) for block in network.blocks]
        self._last_roots = zeros((12, network.heads.in_features))
        self._rings = [block.inputs for block in self._blocks] + [(self._last_roots,)]

    def push(self, frames: Tensor) -> Tensor:
        """(1, windows, bands) to (1, outputs)."""
        levels, frame = frames[0], self._frame
        torch.sub(levels, self._levels, out=self._rises)
        self._levels.copy_(levels)
        bias, weight = self._partials
        torch.addmm(bias, self._semitones.flatten(1), weight, out=self._heard_partials).relu_()
        bias, weight = self._notes
        notes = torch.addmm(bias, self._all_partials.index_select(0, self._harmonic_rows).view(-1, len(weight)), weight)
        slots = [ring[frame % len(ring)] for ring in self._rings]
        torch.addmm(self._fold[0], notes.relu_().view(12, -1), self._fold[1], out=slots[0])
        for block, out in zip(self._blocks, slots[1:], strict=True):
            block.step(frame, out)
        self._frame += 1
        return self._network.arranged(torch.addmm(self._heads[0], self._last_roots, self._heads[1]).view(1, -1))

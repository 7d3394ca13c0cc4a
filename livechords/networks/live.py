"""The live model's network: causal, and the same for every root.

Every layer is a convolution, written as a matrix product because at these sizes that is the faster way on a CPU.
"""

from dataclasses import dataclass

import torch
from torch import Tensor, nn
from torch.nn import functional

from livechords.harmony.chord import TRIADS
from livechords.harmony.vocabulary import ADDED, STATES
from livechords.support.tables import bounded

HARMONICS = (-19, -12, 0, 12, 19, 24, 28)
"""In semitones: the notes that a note may be a partial of, and its own partials."""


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

    def __post_init__(self) -> None:
        rising = list(self.lookaheads) == sorted({0, *self.lookaheads})
        if not rising or len(self.lookaheads) > 32 or len(self.dilations) > 32:
            raise ValueError("lookaheads must rise from 0, and there may be at most 32 of them and 32 dilations")


class _Past:
    """What a run of the network carries from one call to the next. A new one means that the audio begins here."""

    def __init__(self) -> None:
        self._frames: dict[nn.Module, Tensor] = {}
        self._circulants: dict[nn.Module, Tensor] = {}

    def delayed(self, layer: nn.Module, frames: Tensor, delay: int) -> Tensor:
        """`frames` of shape (time, ...), as they were `delay` frames earlier."""
        kept = self._frames.get(layer)
        joined = torch.cat((frames.new_zeros((delay, *frames.shape[1:])) if kept is None else kept, frames))
        earlier, self._frames[layer] = joined.split_with_sizes((frames.shape[0], delay))
        return earlier

    def circulant(self, layer: nn.Linear) -> Tensor:
        """The matrix that applies `layer` at each root to the twelve roots counted from that one."""
        if layer not in self._circulants:
            weight = layer.weight.T
            self._circulants[layer] = torch.cat([weight.roll(root * len(weight) // 12, 0) for root in range(12)], 1)
        return self._circulants[layer]


class Block(nn.Module):
    """Each root looks at itself now, at itself `dilation` frames ago, and around the circle of roots."""

    def __init__(self, channels: int, shared_channels: int, dilation: int) -> None:
        super().__init__()
        self.dilation = dilation
        self.now = nn.Linear(channels, channels)
        self.then = nn.Linear(channels, channels, bias=False)
        self.share = nn.Linear(channels, shared_channels, bias=False)
        self.around = nn.Linear(12 * shared_channels, channels, bias=False)
        self.out = nn.Linear(channels, channels, bias=False)

    def forward(self, roots: Tensor, past: _Past) -> Tensor:
        """(time, batch * 12, channels) to the same."""
        flat = roots.flatten(0, 1)
        hidden = functional.linear(flat, self.now.weight, self.now.bias)
        hidden.addmm_(past.delayed(self, roots, self.dilation).flatten(0, 1), self.then.weight.T)
        shared = functional.linear(flat, self.share.weight).view(-1, self.around.in_features)
        hidden += (shared @ past.circulant(self.around)).view_as(hidden)
        return torch.addmm(flat, hidden.relu_(), self.out.weight.T).view_as(roots)


class LiveNetwork(nn.Module):
    """Spectrogram frames to logits: `split` says which are which."""

    context_frames = 0
    vocabularies = ("majmin", "sevenths", "full")

    def __init__(self, settings: LiveSettings, windows: int, bands: int, bands_per_octave: int) -> None:
        super().__init__()
        self.lookaheads = settings.lookaheads
        self.bands_per_semitone = bands_per_octave // 12
        # The top octave is heard only as the partials of lower notes.
        self._octaves = bands // bands_per_octave - 1
        self.partials = nn.Linear(2 * windows * 3 * self.bands_per_semitone, settings.partial_channels)
        self.notes = nn.Linear(len(HARMONICS) * settings.partial_channels, settings.note_channels)
        self.fold = nn.Linear(self._octaves * settings.note_channels, settings.root_channels)
        self.blocks = nn.ModuleList(
            Block(settings.root_channels, settings.shared_channels, dilation) for dilation in settings.dilations
        )
        # A root has, for every lookahead, a vote for N and a logit for each triad; then its added notes and the bass.
        triad_outputs = len(self.lookaheads) * (1 + len(TRIADS))
        per_root = triad_outputs + len(ADDED) + 1
        self.heads = nn.Linear(settings.root_channels, per_root)
        order: list[int] = []
        for output in range(per_root):
            is_no_chord = output < triad_outputs and output % (1 + len(TRIADS)) == 0
            order += [12 * per_root + output] if is_no_chord else range(output, 12 * per_root, per_root)
        self.output_order: Tensor
        self.register_buffer("output_order", torch.tensor(order), persistent=False)
        # The lowest semitone is an A, and the roots are counted from C.
        notes = [12 * octave + (root + 3) % 12 for root in range(12) for octave in range(self._octaves)]
        rows = [note + shift - HARMONICS[0] for note in notes for shift in HARMONICS]
        self.harmonic_rows: Tensor
        self.register_buffer("harmonic_rows", torch.tensor(rows), persistent=False)

    def forward(self, frames: Tensor, past: _Past | None = None) -> Tensor:
        """(batch, time, windows, bands) to (batch, time, outputs)."""
        past = past or _Past()
        batch, time = frames.shape[:2]
        frames = frames.transpose(0, 1)
        both = torch.cat((frames, frames - past.delayed(self, frames, 1)), 2)
        step = self.bands_per_semitone
        semitones = functional.pad(both, (step, step)).unfold(3, 3 * step, step).transpose(2, 3)
        partials = self.partials(semitones.reshape(time * batch, -1, self.partials.in_features)).relu()
        stacked = functional.pad(partials, (0, 0, -HARMONICS[0], HARMONICS[-1] - 12)).index_select(
            1, self.harmonic_rows
        )
        notes = self.notes(stacked.view(-1, self.notes.in_features)).relu_()
        roots = self.fold(notes.view(time, batch * 12, -1))
        for block in self.blocks:
            roots = block.forward(roots, past)
        return self.arranged(self.heads(roots).view(time * batch, -1)).view(time, batch, -1).transpose(0, 1)

    def arranged(self, by_root: Tensor) -> Tensor:
        """The heads' outputs (frames, 12 * outputs of a root) in the order that `split` expects."""
        means = by_root.view(by_root.shape[0], 12, -1).mean(1)
        return torch.cat((by_root, means), 1).index_select(1, self.output_order)

    def split(self, outputs: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """Logits of the triad (..., lookaheads, STATES), the added note (..., ADDED, roots) and the bass (..., 12)."""
        triads, added, bass = outputs.split((len(self.lookaheads) * len(STATES), len(ADDED) * 12, 12), -1)
        return triads.unflatten(-1, (-1, len(STATES))), added.unflatten(-1, (-1, 12)), bass

    def stream(self) -> "LiveStream":
        return LiveStream(self)


class LiveStream:
    """Runs the network on frames as they come. No frame goes through a layer twice."""

    def __init__(self, network: LiveNetwork) -> None:
        self._network, self._past = network, _Past()

    def push(self, frames: Tensor) -> Tensor:
        """(time, windows, bands) to (time, outputs)."""
        return self._network.forward(frames[None], self._past)[0]

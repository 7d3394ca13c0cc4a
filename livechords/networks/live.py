"""The live model's network: causal, and the same for every root.

Every layer is a convolution, written as a matrix product because at these sizes that is the faster way on a CPU.
"""

import torch
from torch import Tensor, nn
from torch.nn import functional

from livechords.model.layout import LOWEST_NOTE, note_octaves, partial_inputs
from livechords.model.settings import EXTENSION_OUTPUTS, HARMONICS, TRIAD_OUTPUTS, ModelSettings


class Delays:
    """What a run of a network carries from one call to the next. A new one means that the audio begins here."""

    def __init__(self) -> None:
        self._frames: dict[nn.Module, Tensor] = {}

    def delayed(self, layer: nn.Module, frames: Tensor, delay: int) -> Tensor:
        """`frames` of shape (time, ...), as they were `delay` frames earlier."""
        if layer not in self._frames:
            self._frames[layer] = frames.new_zeros((delay, *frames.shape[1:]))
        kept = self._frames[layer]
        earlier, latest = torch.cat((kept, frames)).split_with_sizes((len(frames), delay))
        kept.copy_(latest.detach())  # in place, since a CUDA graph reads the same addresses each time
        return earlier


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

    def forward(self, roots: Tensor, past: Delays) -> Tensor:
        """(time, batch * 12, channels) to the same."""
        flat = roots.flatten(0, 1)
        earlier = past.delayed(self, roots, self.dilation).flatten(0, 1)
        shared = self.share(flat).view(-1, self.around.in_features)
        hidden = torch.addmm(self.now(flat), earlier, self.then.weight.T)
        hidden += (shared @ self._circulant()).view_as(hidden)
        return torch.addmm(flat, hidden.relu_(), self.out.weight.T).view_as(roots)

    def _circulant(self) -> Tensor:
        """The matrix that applies `around` at each root to the twelve roots counted from that one."""
        weight = self.around.weight.T
        rotations = torch.cat((weight, weight)).unfold(0, len(weight), self.share.out_features)
        return rotations[1:].flip(0).flatten(0, 1).T


def _by_root(notes: Tensor) -> Tensor:
    """(frames, notes, channels) to (frames, 12 roots from C, octaves, channels)."""
    return notes.unflatten(1, (-1, 12)).roll(LOWEST_NOTE, 2).transpose(1, 2).contiguous()


class LiveNetwork(nn.Module):
    """Spectrogram frames to the logits of its heads.

    `partials` describes each semitone by the bands around it. `notes` gives each note the semitones of its harmonics.
    `fold` joins a root's octaves. The blocks then look back in time and around the circle of roots.
    """

    def __init__(self, settings: ModelSettings) -> None:
        super().__init__()
        live = settings.live
        octaves = note_octaves(settings)
        self._settings = live
        self._semitone_bands = settings.spectrogram.bands_per_octave // 12
        self.partials = nn.Linear(partial_inputs(settings), live.partial_channels)
        self.notes = nn.Linear(len(HARMONICS) * live.partial_channels, live.note_channels)
        self.fold = nn.Linear(octaves * live.note_channels, live.root_channels)
        self.blocks = nn.ModuleList(
            Block(live.root_channels, live.shared_channels, dilation) for dilation in live.dilations
        )
        self.heads = nn.Linear(live.root_channels, sum(live.heads.values()))

    def forward(self, frames: Tensor, past: Delays | None = None) -> dict[str, Tensor]:
        """(batch, time, windows, bands) to `Logits`, with the batch in front."""
        past = past or Delays()
        batch, time = frames.shape[:2]
        partials = self.partials(self._semitones(frames.transpose(0, 1), past)).relu()
        notes = self.notes(self._harmonics(partials)).relu()
        roots = self.fold(_by_root(notes).view(time, batch * 12, -1))
        for block in self.blocks:
            roots = block(roots, past)
        by_root = self.heads(roots).view(time, batch, 12, -1)
        return self._named(by_root.permute(1, 0, 3, 2).float())

    def _semitones(self, frames: Tensor, past: Delays) -> Tensor:
        """(time, batch, windows, bands) to (time * batch, semitones, inputs)."""
        rises = frames - past.delayed(self, frames, 1)
        step = self._semitone_bands
        padded = functional.pad(torch.cat((frames, rises), 2), (step, step))
        neighbourhoods = padded.unfold(3, 3 * step, step).transpose(2, 3)
        return neighbourhoods.flatten(3).flatten(0, 1)

    def _harmonics(self, partials: Tensor) -> Tensor:
        """(frames, semitones, channels) to (frames, notes, harmonics * channels)."""
        notes = partials.shape[1] - 12
        padded = functional.pad(partials, (0, 0, -HARMONICS[0], HARMONICS[-1] - 12))
        return torch.cat([padded.narrow(1, harmonic - HARMONICS[0], notes) for harmonic in HARMONICS], 2)

    def _named(self, outputs: Tensor) -> dict[str, Tensor]:
        """Divide (batch, time, outputs, 12) between the heads."""
        extensions = self._settings.extensions
        sizes = [len(self._settings.lookaheads) * TRIAD_OUTPUTS, *(EXTENSION_OUTPUTS[name] for name in extensions)]
        triads, *others = outputs.split(sizes, 2)
        no_chord, chords = triads.unflatten(2, (-1, TRIAD_OUTPUTS)).split((1, TRIAD_OUTPUTS - 1), 3)
        logits = {"triads": torch.cat((no_chord.mean(4), chords.flatten(3)), 3)}
        return logits | dict(zip(extensions, others, strict=True))

    def crf_features(self, frames: Tensor) -> Tensor:
        """(batch, time, heads, states). Each head is as many frames late as it looks ahead."""
        return self.forward(frames)["triads"].log_softmax(-1)

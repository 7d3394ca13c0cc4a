"""The second stage of training: the CRF, on the features of the finished network."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor
from torch.nn.utils.rnn import pad_sequence

from livechords.decoding.viterbi import viterbi
from livechords.networks.crf import log_likelihood
from livechords.training.batches import Batches, Excerpt
from livechords.training.config import StageSettings
from livechords.training.stage import Run, Stage
from livechords.training.targets import hard_states

FRAMES_AT_ONCE = 64
"""Of the paper's windows, whose feature maps take about a megabyte each."""


class _Sequences:
    """Features and states of some excerpts, kept on disk."""

    def __init__(self, folder: Path, run: Run, batches: Batches, excerpts: Iterable[Excerpt], augment: bool) -> None:
        self._folder, self._device = folder, run.cluster.device
        self.count = self.frames = 0
        folder.mkdir()
        lookaheads, states = run.model.network.lookaheads, run.model.crf.chain().initial.shape[1]
        for excerpt in excerpts:
            if (length := excerpt.frames - max(lookaheads)) < 1:
                continue
            rng = np.random.default_rng([run.seed, self.count, 1]) if augment else None
            inputs, targets = batches.tensors([excerpt], rng, self._device)
            late = _features(run, inputs)
            features = torch.stack([late[ahead : ahead + length, head] for head, ahead in enumerate(lookaheads)], 1)
            wanted = hard_states(targets[0, :length].cpu().numpy(), states)
            np.savez(folder / f"{self.count}.npz", features=features.half().cpu().numpy(), states=wanted)
            self.count, self.frames = self.count + 1, self.frames + length

    def read(self, index: int) -> tuple[Tensor, Tensor]:
        with np.load(self._folder / f"{index}.npz") as stored:
            features, states = (torch.from_numpy(stored[name]).to(self._device) for name in ("features", "states"))
        return features.float(), states


@torch.no_grad()
def _features(run: Run, inputs: Tensor) -> Tensor:
    context = 2 * run.model.network.context_frames
    if not context:
        return run.model.crf_features(inputs)[0]
    starts = range(0, inputs.shape[1] - context, FRAMES_AT_ONCE)
    return torch.cat([run.model.crf_features(inputs[:, at : at + FRAMES_AT_ONCE + context])[0] for at in starts])


def crf_stage(
    run: Run,
    settings: StageSettings,
    batches: Batches,
    training: list[Excerpt],
    validation: list[Excerpt],
    scratch: Path,
) -> Stage | None:
    """None if the audio is too short to learn from."""
    crf, each = run.model.crf, run.report.each
    run.model.network.eval()
    learned = _Sequences(scratch / "training", run, batches, each("CRF features", training), settings.augment)
    held_out = _Sequences(scratch / "validation", run, batches, each("held-out CRF features", validation), False)

    def loss(rng: Generator) -> Tensor:
        drawn = rng.choice(learned.count, min(settings.batch, learned.count), replace=False)
        features, states = zip(*map(learned.read, drawn), strict=True)
        lengths = torch.tensor([len(each) for each in states], device=run.cluster.device)
        emissions = crf(pad_sequence(list(features), batch_first=True)).permute(2, 0, 1, 3)
        return -log_likelihood(emissions, crf.chain(), pad_sequence(list(states), True, -1), lengths).mean()

    def accuracy() -> float:
        right = scored = 0
        chain = [potentials[-1].cpu().numpy() for potentials in crf.chain()]
        for features, states in map(held_out.read, range(held_out.count)):
            wanted = states.cpu().numpy()
            right += int((np.array(viterbi(crf(features)[:, -1].cpu().numpy(), *chain)) == wanted).sum())
            scored += int((wanted >= 0).sum())
        return right / max(scored, 1)

    return Stage(crf, settings, learned.frames, loss, accuracy) if learned.count else None

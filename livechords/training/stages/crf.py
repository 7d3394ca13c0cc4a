"""The second stage of training: the CRF, on the features of the finished network."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor
from torch.nn.utils.rnn import pad_sequence

from livechords.decoding.viterbi import viterbi
from livechords.errors import LivechordsError
from livechords.networks.crf import PaperCrf, TiedCrf, log_likelihood
from livechords.networks.trainable import TrainableModel
from livechords.training.batches import Batches, Excerpt
from livechords.training.config import StageSettings
from livechords.training.loop import Stage
from livechords.training.targets import hard_states

FRAMES_AT_ONCE = 64
"""Of the paper's windows, whose feature maps take about a megabyte each."""

Labelled = tuple[np.ndarray, np.ndarray]
"""Features (frames, heads, features), with every head about the same frame, and each frame's state."""


class Sequences:
    """Labelled sequences, kept on disk."""

    def __init__(self, folder: Path, sequences: Iterable[Labelled]) -> None:
        folder.mkdir()
        self._folder = folder
        self.count = 0
        self.frames = 0
        for features, states in sequences:
            np.savez(folder / f"{self.count}.npz", features=features.astype(np.float16), states=states)
            self.count += 1
            self.frames += len(states)

    def read(self, index: int, device: torch.device) -> tuple[Tensor, Tensor]:
        with np.load(self._folder / f"{index}.npz") as stored:
            features = torch.from_numpy(stored["features"]).float()
            return features.to(device), torch.from_numpy(stored["states"]).to(device)


def network_features(
    model: TrainableModel, batches: Batches, excerpts: Iterable[Excerpt], seed: int | None
) -> Iterator[Labelled]:
    """Of each excerpt that is long enough. With a `seed` they are augmented."""
    device = next(model.parameters()).device
    lookaheads = model.settings.network.lookaheads
    states = model.crf.chain().initial.shape[1]
    model.network.eval()
    for number, excerpt in enumerate(excerpts):
        length = excerpt.frames - max(lookaheads)
        if length < 1:
            continue
        rng = None if seed is None else np.random.default_rng([seed, number, 1])
        inputs, targets = batches.tensors([excerpt], rng, device)
        late = _features(model, inputs)
        aligned = np.stack([late[ahead : ahead + length, head] for head, ahead in enumerate(lookaheads)], 1)
        yield aligned, hard_states(targets[0, :length].cpu().numpy(), states)


@torch.no_grad()
def _features(model: TrainableModel, inputs: Tensor) -> np.ndarray:
    context = 2 * model.settings.network.context_frames
    pieces = [inputs]
    if context:
        starts = range(0, inputs.shape[1] - context, FRAMES_AT_ONCE)
        pieces = [inputs[:, start : start + FRAMES_AT_ONCE + context] for start in starts]
    return torch.cat([model.network.crf_features(piece)[0] for piece in pieces]).cpu().numpy()


def crf_stage(crf: TiedCrf | PaperCrf, settings: StageSettings, training: Sequences, validation: Sequences) -> Stage:
    if not training.count:
        raise LivechordsError("the recordings are too short to train the CRF on; give some of a few seconds")
    device = next(crf.parameters()).device

    def loss(rng: Generator) -> Tensor:
        drawn = rng.choice(training.count, min(settings.batch, training.count), replace=False)
        features, states = zip(*(training.read(index, device) for index in drawn), strict=True)
        lengths = torch.tensor([len(each) for each in states], device=device)
        emissions = crf(pad_sequence(list(features), batch_first=True)).permute(2, 0, 1, 3)
        padded_states = pad_sequence(list(states), batch_first=True, padding_value=-1)
        return -log_likelihood(emissions, crf.chain(), padded_states, lengths).mean()

    def accuracy() -> float:
        """Of the head that sees furthest."""
        right = 0
        scored = 0
        chain = [potentials[-1].cpu().numpy() for potentials in crf.chain()]
        for index in range(validation.count):
            features, states = validation.read(index, device)
            path = viterbi(crf(features)[:, -1].cpu().numpy(), *chain)
            right += int((np.array(path) == states.cpu().numpy()).sum())
            scored += int((states >= 0).sum())
        return right / max(scored, 1)

    return Stage(crf, settings, training.frames, loss, accuracy)

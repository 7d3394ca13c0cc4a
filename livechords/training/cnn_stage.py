"""The first stage of training: the network alone, frame by frame."""

import torch
from numpy.random import Generator
from torch import Tensor
from torch.nn import functional

from livechords.harmony.vocabulary import MAJMIN_STATES
from livechords.networks.live import LiveNetwork
from livechords.networks.paper import PaperNetwork
from livechords.training.batches import Batches, Excerpt
from livechords.training.config import StageSettings
from livechords.training.stage import Run, Stage
from livechords.training.targets import ADDED_NOTE, BASS, TRIAD, hard_states

ADDED_NOTE_WEIGHT = 0.5
BASS_WEIGHT = 0.2
LOOKAHEAD_HALF_WEIGHT_FRAMES = 6
"""The heads that look least far ahead decide how late the display is, so they count most."""


def cnn_stage(run: Run, settings: StageSettings, batches: Batches, validation: list[Excerpt], frames: float) -> Stage:
    network, device = run.model.network, run.cluster.device
    parallel = run.cluster.parallel(network)

    def loss(rng: Generator) -> Tensor:
        excerpts = [batches.random_excerpt(rng, settings.frames) for _ in range(settings.batch)]
        inputs, targets = batches.tensors(excerpts, rng if settings.augment else None, device)
        return network_loss(network, parallel(inputs), targets)

    def accuracy() -> float:
        right = scored = 0
        for excerpt in validation:
            inputs, targets = batches.tensors([excerpt], None, device)
            for logits, wanted in _heads(network, network(inputs), targets):
                states = hard_states(wanted.cpu().numpy(), logits.shape[-1])
                right += int((logits.argmax(-1).cpu().numpy() == states).sum())
                scored += int((states >= 0).sum())
        return right / max(scored, 1)

    return Stage(network, settings, frames, loss, accuracy)


def network_loss(network: LiveNetwork | PaperNetwork, outputs: Tensor, targets: Tensor) -> Tensor:
    """Cross-entropy for each frame that counts."""
    if isinstance(network, PaperNetwork):
        wanted = targets[..., :MAJMIN_STATES]
        return _cross_entropy(outputs, wanted) / wanted.sum().clamp(min=1)
    weights = [1 / (1 + lookahead / LOOKAHEAD_HALF_WEIGHT_FRAMES) for lookahead in network.lookaheads]
    heads = zip(weights, _heads(network, outputs, targets), strict=True)
    total = sum(weight / sum(weights) * _cross_entropy(*head) for weight, head in heads)
    _, added, bass = network.split(outputs)
    roots = targets[..., 1 : TRIAD.stop].unflatten(-1, (-1, 12)).sum(-2)
    added_targets = functional.normalize(targets[..., ADDED_NOTE], 1, -1)[..., None] * roots[..., None, :]
    total = total + ADDED_NOTE_WEIGHT * _cross_entropy(added, added_targets, -2)
    total = total + BASS_WEIGHT * _cross_entropy(bass, targets[..., BASS])
    return total / targets[..., TRIAD].sum().clamp(min=1)


def _heads(network: LiveNetwork | PaperNetwork, outputs: Tensor, targets: Tensor) -> list[tuple[Tensor, Tensor]]:
    """Each head's triad logits, beside the targets of the frames that they are about."""
    triads = network.split(outputs)[0].unbind(2) if isinstance(network, LiveNetwork) else (outputs,)
    return [
        (logits[:, lookahead:], targets[:, : max(0, targets.shape[1] - lookahead), TRIAD])
        for lookahead, logits in zip(network.lookaheads, triads, strict=True)
    ]


def _cross_entropy(logits: Tensor, targets: Tensor, dimension: int = -1) -> Tensor:
    return -torch.sum(logits.log_softmax(dimension) * targets)

"""The first stage of training: the network alone, frame by frame."""

import torch
from numpy.random import Generator
from torch import Tensor
from torch.nn import functional

from livechords.networks.trainable import TrainableModel, fewer_bits
from livechords.training.batches import Batches, Excerpt
from livechords.training.config import StageSettings
from livechords.training.loop import Run, Stage
from livechords.training.targets import ADDED_NOTE, BASS, TRIAD, WITH_THIRD, WITHOUT_THIRD, hard_states

ADDED_NOTE_WEIGHT = 0.5
BASS_WEIGHT = 0.25
POWER_WEIGHT = 0.5
LOOKAHEAD_HALF_WEIGHT_FRAMES = 6
"""The heads that look least far ahead decide how late the display is, so they count most."""


def cnn_stage(
    run: Run,
    model: TrainableModel,
    settings: StageSettings,
    batches: Batches,
    validation: list[Excerpt],
    training_frames: float,
) -> Stage:
    device = run.cluster.device
    lookaheads = model.settings.network.lookaheads
    parallel = run.cluster.parallel(model.network)

    def loss(rng: Generator) -> Tensor:
        excerpts = [batches.random_excerpt(rng, settings.frames) for _ in range(settings.batch)]
        inputs, targets = batches.tensors(excerpts, rng if settings.augment else None, device)
        with fewer_bits(device, settings.bfloat16):
            logits = parallel(inputs)
        return network_loss(logits, targets, lookaheads)

    def accuracy() -> float:
        right = 0
        scored = 0
        for excerpt in validation:
            inputs, targets = batches.tensors([excerpt], None, device)
            with fewer_bits(device, settings.bfloat16):
                triads = model.network(inputs)["triads"]
            for logits, wanted in _aligned_heads(triads, targets, lookaheads):
                states = hard_states(wanted.cpu().numpy(), logits.shape[-1])
                right += int((logits.argmax(-1).cpu().numpy() == states).sum())
                scored += int((states >= 0).sum())
        return right / max(scored, 1)

    return Stage(model.network, settings, training_frames, loss, accuracy)


def network_loss(logits: dict[str, Tensor], targets: Tensor, lookaheads: tuple[int, ...]) -> Tensor:
    """Cross-entropy for each frame that counts, over whichever heads the network has."""
    states = logits["triads"].shape[-1]
    weights = [1 / (1 + frames / LOOKAHEAD_HALF_WEIGHT_FRAMES) for frames in lookaheads]
    total = targets.new_zeros(())
    for weight, (triads, wanted) in zip(weights, _aligned_heads(logits["triads"], targets, lookaheads), strict=True):
        total = total + weight / sum(weights) * _cross_entropy(triads, wanted[..., :states])
    # Each root has its own opinion of the added note and of the third, and only the true root's is judged.
    roots = targets[..., 1 : TRIAD.stop].unflatten(-1, (-1, 12)).sum(-2)[..., None, :]
    if "added" in logits:
        added = functional.normalize(targets[..., ADDED_NOTE], 1, -1)[..., None]
        total = total + ADDED_NOTE_WEIGHT * _cross_entropy(logits["added"], added * roots, -2)
    if "power" in logits:
        thirds = functional.normalize(targets[..., WITH_THIRD : WITHOUT_THIRD + 1], 1, -1)[..., None]
        both = torch.cat((torch.zeros_like(logits["power"]), logits["power"]), -2)
        total = total + POWER_WEIGHT * _cross_entropy(both, thirds * roots, -2)
    if "bass" in logits:
        total = total + BASS_WEIGHT * _cross_entropy(logits["bass"][..., 0, :], targets[..., BASS])
    return total / targets[..., :states].sum().clamp(min=1)


def _aligned_heads(triads: Tensor, targets: Tensor, lookaheads: tuple[int, ...]) -> list[tuple[Tensor, Tensor]]:
    """Each head's logits, beside the targets of the frames that they are about."""
    frames = targets.shape[1]
    return [
        (logits[:, lookahead:], targets[:, : max(0, frames - lookahead)])
        for lookahead, logits in zip(lookaheads, triads.unbind(2), strict=True)
    ]


def _cross_entropy(logits: Tensor, targets: Tensor, dimension: int = -1) -> Tensor:
    return -torch.sum(logits.log_softmax(dimension) * targets)

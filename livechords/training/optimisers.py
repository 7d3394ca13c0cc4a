"""Adam, and Muon (Jordan et al., 2024) for a network's hidden layers."""

from typing import Any

import torch
from torch import Tensor, nn
from torch.optim import Optimizer

from livechords.training.config import StageSettings

ADAM_RATE_BESIDE_MUON = 0.3
WARM_UP_SHARE = 0.02
DECAY_SHARE = 0.7
OUTPUT_LAYERS = ("heads", "classifier")
NEWTON_SCHULZ_STEPS = 5
NEWTON_SCHULZ_TERMS = (3.4445, -4.775, 2.0315)


class Muon(Optimizer):
    """Momentum, with each matrix's step made orthogonal, so that its rare directions learn as fast as its common ones.

    It is ours because torch.optim.Muon computes in bfloat16, which takes longer than the rest of the step on most CPUs.
    """

    MOMENTUM = 0.95

    def __init__(self, matrices: list[nn.Parameter], lr: float, weight_decay: float) -> None:
        super().__init__(matrices, {"lr": lr, "weight_decay": weight_decay})

    @torch.no_grad()
    def step(self, closure: Any = None) -> Any:
        for group in self.param_groups:
            for matrix in group["params"]:
                momentum = self.state[matrix].setdefault("momentum", torch.zeros_like(matrix))
                momentum.lerp_(matrix.grad, 1 - self.MOMENTUM)
                update = _orthogonalised(matrix.grad.lerp(momentum, self.MOMENTUM).flatten(1))
                rows, columns = update.shape
                matrix.mul_(1 - group["lr"] * group["weight_decay"])
                matrix.sub_(update.view(matrix.shape), alpha=group["lr"] * max(1, rows / columns) ** 0.5)


def _orthogonalised(matrix: Tensor) -> Tensor:
    if matrix.shape[0] > matrix.shape[1]:
        return _orthogonalised(matrix.T).T
    first, third, fifth = NEWTON_SCHULZ_TERMS
    matrix = matrix / (matrix.norm() + 1e-7)
    for _ in range(NEWTON_SCHULZ_STEPS):
        gram = matrix @ matrix.T
        matrix = first * matrix + (third * gram + fifth * gram @ gram) @ matrix
    return matrix


def make_optimisers(module: nn.Module, settings: StageSettings) -> list[Optimizer]:
    hidden: list[nn.Parameter] = []
    others: list[nn.Parameter] = []
    for name, parameter in module.named_parameters():
        is_hidden = settings.optimiser == "muon" and parameter.dim() > 1 and not name.startswith(OUTPUT_LAYERS)
        (hidden if is_hidden else others).append(parameter)
    rate = settings.learning_rate
    decay = settings.weight_decay
    if not hidden:
        return [torch.optim.AdamW(others, rate, weight_decay=decay)]
    adam = torch.optim.AdamW(others, rate * ADAM_RATE_BESIDE_MUON, betas=(0.9, 0.98), weight_decay=decay)
    return [Muon(hidden, rate, decay), adam]


def set_learning_rates(optimisers: list[Optimizer], settings: StageSettings, step: int, steps: int) -> None:
    """The decay schedule warms up, holds, then falls in a line to nothing."""
    factor = 1.0
    if settings.schedule == "decay":
        warming = (step + 1) / (WARM_UP_SHARE * steps + 1)
        falling = (1 - step / steps) / DECAY_SHARE
        factor = min(1.0, warming, falling)
    for optimiser in optimisers:
        for group in optimiser.param_groups:
            group["lr"] = optimiser.defaults["lr"] * factor

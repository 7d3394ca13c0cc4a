"""Adam, and Muon (Jordan et al., 2024) for a network's hidden layers."""

from typing import Any

import torch
from torch import Tensor, nn
from torch.optim import Optimizer

from livechords.training.config import StageSettings

ADAM_RATE_BESIDE_MUON = 0.3
WARM_UP_SHARE = 0.02
DECAY_SHARE = 0.7


class Muon(Optimizer):
    """torch.optim.Muon computes in bfloat16, which takes longer than the rest of the step on most CPUs."""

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
                matrix.mul_(1 - group["lr"] * group["weight_decay"])
                matrix.sub_(update.view(matrix.shape), alpha=group["lr"] * max(1, len(update) / update.shape[1]) ** 0.5)


def _orthogonalised(matrix: Tensor) -> Tensor:
    """By five Newton-Schulz steps."""
    if matrix.shape[0] > matrix.shape[1]:
        return _orthogonalised(matrix.T).T
    matrix = matrix / (matrix.norm() + 1e-7)
    for _ in range(5):
        gram = matrix @ matrix.T
        matrix = 3.4445 * matrix + (-4.775 * gram + 2.0315 * gram @ gram) @ matrix
    return matrix


def make_optimisers(module: nn.Module, settings: StageSettings) -> list[Optimizer]:
    rate, decay = settings.learning_rate, settings.weight_decay
    named = dict(module.named_parameters())
    hidden = {name: p for name, p in named.items() if p.dim() > 1 and not name.startswith(("heads", "classifier"))}
    if settings.optimiser == "adam" or not hidden:
        return [torch.optim.AdamW(named.values(), rate, weight_decay=decay)]
    others = [parameter for name, parameter in named.items() if name not in hidden]
    adam = torch.optim.AdamW(others, rate * ADAM_RATE_BESIDE_MUON, betas=(0.9, 0.98), weight_decay=decay)
    return [Muon(list(hidden.values()), rate, decay), adam]


def set_learning_rates(optimisers: list[Optimizer], settings: StageSettings, step: int, steps: int) -> None:
    """The decay schedule warms up, holds, then falls in a line to nothing."""
    factor = min(1, (step + 1) / (WARM_UP_SHARE * steps + 1), (1 - step / steps) / DECAY_SHARE)
    for optimiser in optimisers:
        for group in optimiser.param_groups:
            group["lr"] = optimiser.defaults["lr"] * (factor if settings.schedule == "decay" else 1)

"""All that a run needs to carry on after being killed, in one file that is replaced whole."""

import dataclasses
from dataclasses import dataclass, field
from pathlib import Path

from torch import Tensor
from torch.optim import Optimizer

from livechords.errors import LivechordsError
from livechords.model.file import read_tensors, write_tensors
from livechords.networks.trainable import Model
from livechords.support.tables import from_table


@dataclass
class Position:
    stage: str = "cnn"
    step: int = 0
    best_accuracy: float = -1.0
    epochs_since_best: int = 0
    seconds: float = 0.0
    """Spent on training steps, in all stages."""


@dataclass
class Checkpoint:
    path: Path
    fingerprint: str
    """Of the config and the data: a run can resume only with the same."""
    position: Position = field(default_factory=Position)
    best: dict[str, Tensor] = field(default_factory=dict)
    """The weights of the part in training, at its best epoch so far."""
    _optimiser_tensors: dict[str, Tensor] = field(default_factory=dict)

    def save(self, model: Model, optimisers: list[Optimizer]) -> None:
        tensors = {f"model/{name}": tensor for name, tensor in model.state_dict().items()}
        tensors |= {f"best/{name}": tensor for name, tensor in self.best.items()}
        for number, optimiser in enumerate(optimisers):
            for index, state in optimiser.state_dict()["state"].items():
                tensors |= {f"optimiser/{number}/{index}/{name}": tensor for name, tensor in state.items()}
        description = {"fingerprint": self.fingerprint, "position": dataclasses.asdict(self.position)}
        write_tensors(self.path, "checkpoint", tensors, description)

    def load(self, model: Model) -> None:
        tensors, description = read_tensors(self.path, "checkpoint", "delete it to start again")
        if description.get("fingerprint") != self.fingerprint:
            raise LivechordsError(
                f"{self.path} is from a run with other data or settings; resume with those, or delete it to start again"
            )
        self.position = from_table(Position, description.get("position"), str(self.path))
        model.load_state_dict(_under("model", tensors))
        self.best, self._optimiser_tensors = _under("best", tensors), _under("optimiser", tensors)

    def restore(self, optimisers: list[Optimizer]) -> None:
        """Hand what `load` read to the optimisers of the stage that was interrupted."""
        for number, optimiser in enumerate(optimisers):
            state: dict[int, dict[str, Tensor]] = {}
            for key, tensor in _under(str(number), self._optimiser_tensors).items():
                index, name = key.split("/")
                state.setdefault(int(index), {})[name] = tensor
            optimiser.load_state_dict(optimiser.state_dict() | {"state": state})
        self._optimiser_tensors = {}


def _under(prefix: str, tensors: dict[str, Tensor]) -> dict[str, Tensor]:
    return {
        name.removeprefix(f"{prefix}/"): tensor for name, tensor in tensors.items() if name.startswith(f"{prefix}/")
    }

"""All that a run needs to carry on after being killed, in one file that is replaced whole."""

import dataclasses
import hashlib
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic

import torch
from torch import nn
from torch.optim import Optimizer

from livechords.errors import LivechordsError
from livechords.migrations.checkpoints import upgraded_description
from livechords.model.tensor_files import Arrays, TensorFormat, checksum, prefixed, under
from livechords.networks.trainable import arrays_of, load_arrays
from livechords.support.tables import from_table
from livechords.training.config import Config, as_config

CHECKPOINT_FORMAT = TensorFormat("checkpoint", 3, "delete it to start again")


def checkpoint_path(output: Path) -> Path:
    return output.with_suffix(".checkpoint")


@dataclass(frozen=True)
class Recipe(Generic[Config]):
    """A run's config, and how it came about."""

    config: Config
    asked: str
    """A digest of the user's own settings. A checkpoint with the same one goes on with the config that it carries."""
    table: dict[str, Any]
    """The plain values that the config was made from."""


@dataclass(frozen=True)
class Ingredients:
    """What a run learns from. It is described by content, not by path or date, so a run can move to another machine."""

    audio: list[Any]
    labels: list[Any]
    initial: Arrays | None
    processes: int
    training: list[Any]
    """The name, the frames and the labelled frames of each recording that is not held out."""

    def fingerprint(self) -> dict[str, str]:
        """A digest of each thing that must not change, under the name that a message gives it."""
        return {
            "recordings": digest(self.audio),
            "labels": digest(self.labels),
            "--init weights": digest(checksum(self.initial) if self.initial else None),
            "numbers of processes": digest(self.processes),
        }


def digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=str).encode()).hexdigest()[:16]


@dataclass
class Position:
    stage: str = "cnn"
    step: int = 0
    best_accuracy: float = -1.0
    epochs_since_best: int = 0
    seconds: float = 0.0
    """Spent on training steps, in all stages."""


class Checkpoint:
    """Holds the run's config, the whole model, and the optimisers and the best weights of the stage in training."""

    def __init__(
        self, path: Path, recipe: Recipe[Any], ingredients: Ingredients, model: nn.Module, first_stage: str = "cnn"
    ) -> None:
        self.path = path
        self.position = Position(first_stage)
        self.best: Arrays = {}
        self._recipe = recipe
        self._ingredients = ingredients
        self._origin = {
            "config": dataclasses.asdict(recipe.config),
            "asked": recipe.asked,
            "fingerprint": ingredients.fingerprint(),
        }
        self._model = model
        self._optimiser_arrays: Arrays = {}

    def begin_stage(self, stage: str) -> None:
        self.position = Position(stage, seconds=self.position.seconds)
        self.best = {}
        self._optimiser_arrays = {}

    def save(self, optimisers: list[Optimizer]) -> None:
        arrays = prefixed("model/", arrays_of(self._model)) | prefixed("best/", self.best)
        for number, optimiser in enumerate(optimisers):
            for index, state in optimiser.state_dict()["state"].items():
                for name, tensor in state.items():
                    arrays[f"optimiser/{number}/{index}/{name}"] = tensor.cpu().numpy()
        description = self._origin | {"position": dataclasses.asdict(self.position)}
        CHECKPOINT_FORMAT.write(self.path, arrays, description)

    def load(self) -> None:
        arrays, description = CHECKPOINT_FORMAT.read(self.path)
        if changed := self._changes_since(description):
            raise LivechordsError(
                f"{self.path} is from a run with other {changed[0]}; resume with the same, or delete it to start again"
            )
        self.position = from_table(Position, description.get("position"), str(self.path))
        try:
            load_arrays(self._model, arrays_of(self._model) | under("model/", arrays))
        except RuntimeError as error:
            raise CHECKPOINT_FORMAT.damaged(self.path, "its weights do not fit the model") from error
        self.best = under("best/", arrays)
        self._optimiser_arrays = under("optimiser/", arrays)

    def restore(self, optimisers: list[Optimizer]) -> None:
        """Hand what `load` read to the optimisers of the stage that was interrupted."""
        for number, optimiser in enumerate(optimisers):
            state: dict[int, dict[str, torch.Tensor]] = {}
            for key, array in under(f"{number}/", self._optimiser_arrays).items():
                index, name = key.split("/")
                state.setdefault(int(index), {})[name] = torch.tensor(array)
            optimiser.load_state_dict(optimiser.state_dict() | {"state": state})
        self._optimiser_arrays = {}

    def _changes_since(self, description: dict[str, Any]) -> list[str]:
        kind = type(self._recipe.config)
        today = self._origin | {"processes": self._ingredients.processes, "training": self._ingredients.training}
        stored = upgraded_description(description, self._recipe.table, today, dataclasses.asdict(kind()))
        fingerprint = self._ingredients.fingerprint()
        changed = [what for what, value in stored["fingerprint"].items() if fingerprint.get(what) != value]
        is_same = stored.get("config") and as_config(kind, stored["config"], str(self.path)) == self._recipe.config
        return changed if is_same else ["settings", *changed]

"""All that a run needs to carry on after being killed, in one file that is replaced whole."""

import dataclasses
import hashlib
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import torch
from torch import nn
from torch.optim import Optimizer

from livechords.errors import LivechordsError
from livechords.model.tensor_files import Arrays, TensorFormat, checksum, prefixed, under
from livechords.networks.trainable import arrays_of, load_arrays
from livechords.support.tables import from_table
from livechords.training.config import TrainingConfig
from livechords.training.splits import Split

Fingerprint = dict[str, str]
"""A digest of each thing that must not change, under the name that a message gives it."""

CHECKPOINT_FORMAT = TensorFormat("checkpoint", 2, "delete it to start again")
FIRST_RELEASE = "settings of release 0.1.0, or other data"
"""The name of a version 1 checkpoint's whole fingerprint."""


def fingerprint_of(config: Any, audio: object, labels: object, initial: Arrays | None, processes: int) -> Fingerprint:
    return {
        "settings": _digest(_departures(dataclasses.asdict(config), dataclasses.asdict(type(config)()))),
        "recordings": _digest(audio),
        "labels": _digest(labels),
        "--init weights": _digest(checksum(initial) if initial else None),
        "numbers of processes": _digest(processes),
    }


def chord_fingerprint(split: Split, config: TrainingConfig, initial: Arrays | None, processes: int) -> Fingerprint:
    """By content rather than by path or date, so that a run can move to another machine."""
    recordings = split.training + split.validation + split.singers
    audio = [(each.pair.audio.name, len(each.magnitudes)) for each in recordings]
    labels = [(each.labels_checksum, each.first, each.frames) for each in recordings]
    return fingerprint_of(config, audio, labels, initial, processes)


def _departures(values: Any, defaults: Any) -> Any:
    """Only what differs from the defaults, so that a later release's new settings change nothing."""
    if isinstance(values, dict) and isinstance(defaults, dict):
        changed = [key for key in values if values[key] != defaults.get(key)]
        return {key: _departures(values[key], defaults.get(key)) for key in changed}
    is_number = isinstance(values, int | float) and not isinstance(values, bool)
    return float(values) if is_number else values


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]


def checkpoint_path(output: Path) -> Path:
    return output.with_suffix(".checkpoint")


def began_in_first_release(path: Path) -> bool:
    return path.is_file() and FIRST_RELEASE in _stored_fingerprint(CHECKPOINT_FORMAT.read(path)[1])


@dataclass
class Position:
    stage: str = "cnn"
    step: int = 0
    best_accuracy: float = -1.0
    epochs_since_best: int = 0
    seconds: float = 0.0
    """Spent on training steps, in all stages."""


class Checkpoint:
    """Holds the whole model, and the optimisers and the best weights of the stage in training."""

    def __init__(self, path: Path, fingerprint: Fingerprint, model: nn.Module, first_stage: str = "cnn") -> None:
        self.path = path
        self.position = Position(first_stage)
        self.best: Arrays = {}
        self._fingerprint = fingerprint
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
        description = {"fingerprint": self._fingerprint, "position": dataclasses.asdict(self.position)}
        CHECKPOINT_FORMAT.write(self.path, arrays, description)

    def load(self) -> None:
        arrays, description = CHECKPOINT_FORMAT.read(self.path)
        for what, digest in _stored_fingerprint(description).items():
            if self._fingerprint.get(what) != digest:
                raise LivechordsError(
                    f"{self.path} is from a run with other {what}; resume with the same, or delete it to start again"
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


def _stored_fingerprint(description: dict[str, Any]) -> Fingerprint:
    stored = description.get("fingerprint")
    return stored if isinstance(stored, dict) and stored else {FIRST_RELEASE: str(stored)}

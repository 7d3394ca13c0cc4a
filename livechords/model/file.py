"""A chord model, and its file."""

import dataclasses
import os
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from livechords.errors import LivechordsError, SettingError
from livechords.harmony.chord import VOCABULARIES
from livechords.migrations.models import upgraded_weights, with_borrowed_memory, without_retired_keys
from livechords.model.layout import memory_shapes, weight_shapes
from livechords.model.settings import ModelSettings
from livechords.model.tensor_files import Arrays, TensorFormat, under
from livechords.support.files import shipped
from livechords.support.tables import from_table

MODEL_FORMAT = TensorFormat("model", 4, "give live, paper, or the path of a file that `livechords train` wrote")
SHIPPED_MODELS = ("live", "paper")
MISFIT = "its weights do not fit its settings"

ModelName = str | os.PathLike[str]


@dataclass(frozen=True, eq=False)
class Model:
    settings: ModelSettings
    weights: Arrays
    """Named as `layout` has them."""
    path: Path = Path()
    """Where it was read from, for messages."""

    @property
    def memory_weights(self) -> Arrays:
        """Empty if it has no song memory."""
        return under("memory.", self.weights)


def model_path(name: ModelName) -> Path:
    if name in SHIPPED_MODELS:
        return shipped("models") / f"{name}.safetensors"
    if not isinstance(name, str | os.PathLike):
        raise SettingError(f"a model of {name!r:.40} is not possible; use live, paper or a file's path")
    return Path(os.path.expanduser(name))


def save_model(model: Model, path: Path) -> None:
    description = {
        "settings": dataclasses.asdict(model.settings),
        "vocabularies": {name: VOCABULARIES[name] for name in model.settings.network.vocabularies},
    }
    MODEL_FORMAT.write(path, model.weights, description)


def load_model(name: ModelName) -> Model:
    """Ready to track with. `name` is "live", "paper" or a path."""
    model = read_model(name)
    if model.settings.architecture != "live" or model.memory_weights:
        return model
    lender = read_model("live")
    settings = dataclasses.replace(model.settings, memory=lender.settings.memory)
    return Model(settings, with_borrowed_memory(model.weights, lender.weights), model.path)


def read_model(name: ModelName) -> Model:
    """With only the weights that its own file has."""
    model = _read_shipped(name) if name in SHIPPED_MODELS else _read(model_path(name))
    return dataclasses.replace(model, weights=dict(model.weights))


@cache
def _read_shipped(name: ModelName) -> Model:
    """Reading takes as long as transcribing a few seconds."""
    return _read(model_path(name))


def _read(path: Path) -> Model:
    weights, description = MODEL_FORMAT.read(path)
    try:
        settings = from_table(ModelSettings, without_retired_keys(description.get("settings")), "its settings")
    except SettingError as error:
        raise LivechordsError(f"{path} is not a usable model ({error}); {MODEL_FORMAT.remedy}") from error
    try:
        if settings.architecture == "live":
            weights = upgraded_weights(weights, description["version"], settings.live.heads)
    except (KeyError, ValueError, IndexError) as error:
        raise MODEL_FORMAT.damaged(path, MISFIT) from error
    shapes = weight_shapes(settings)
    if under("memory.", weights):
        shapes |= memory_shapes(settings.memory.channels)
    check_weights(weights, shapes, path, MODEL_FORMAT)
    return Model(settings, weights, path)


def check_weights(weights: Arrays, shapes: dict[str, tuple[int, ...]], path: Path, kind: TensorFormat) -> None:
    for name, shape in shapes.items():
        if name not in weights or weights[name].shape != shape or weights[name].dtype != np.float32:
            raise kind.damaged(path, MISFIT)
    if not all(np.isfinite(array).all() for array in weights.values()):
        raise kind.damaged(path, "some weights are not numbers")

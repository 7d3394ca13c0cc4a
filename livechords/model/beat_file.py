"""A beat model, and its file. It stands apart from the chord models, and works with any of them."""

import dataclasses
from dataclasses import dataclass
from pathlib import Path

from livechords.errors import LivechordsError, SettingError
from livechords.features.rhythm import FEATURES
from livechords.model.beat_layout import CUES, OUTPUTS
from livechords.model.file import ModelName, check_weights, model_path
from livechords.model.layout import Shapes, layer_shapes
from livechords.model.tensor_files import Arrays, TensorFormat
from livechords.support.shipped import shipped
from livechords.support.tables import bounded, from_table

BEAT_FORMAT = TensorFormat("beat model", 1, "give the path of a file that `livechords train --config beats` wrote")
SHIPPED_NAME = "beats"


@dataclass(frozen=True)
class BeatSettings:
    channels: int = bounded(128, 1, 512)


@dataclass(frozen=True, eq=False)
class BeatModel:
    settings: BeatSettings
    weights: Arrays


def beat_model_path(name: ModelName) -> Path:
    return shipped("models") / f"{name}.safetensors" if name == SHIPPED_NAME else model_path(name)


def save_beat_model(model: BeatModel, path: Path) -> None:
    BEAT_FORMAT.write(path, model.weights, {"settings": dataclasses.asdict(model.settings)})


def load_beat_model(name: ModelName = SHIPPED_NAME) -> BeatModel:
    path = beat_model_path(name)
    weights, description = BEAT_FORMAT.read(path)
    try:
        settings = from_table(BeatSettings, description.get("settings"), "its settings")
    except SettingError as error:
        raise LivechordsError(f"{path} is not a usable beat model ({error}); {BEAT_FORMAT.remedy}") from error
    check_weights(weights, _shapes(settings.channels), path, BEAT_FORMAT)
    return BeatModel(settings, weights)


def _shapes(channels: int) -> Shapes:
    shapes = layer_shapes("encode", FEATURES + CUES, channels)
    for name, inputs in (("first", channels), ("second", channels), ("backward_in_time", 2 * channels)):
        shapes[f"{name}.weight_ih_l0"] = (4 * channels, inputs)
        shapes[f"{name}.weight_hh_l0"] = (4 * channels, channels)
        shapes[f"{name}.bias_ih_l0"] = shapes[f"{name}.bias_hh_l0"] = (4 * channels,)
    shapes |= layer_shapes("heads_live", 2 * channels, OUTPUTS)
    shapes |= layer_shapes("join", 2 * channels, channels)
    return shapes | layer_shapes("heads_hindsight", channels, OUTPUTS)

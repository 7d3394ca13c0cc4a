"""A follow model: the two small networks that weigh a chart against what is heard. It works with any chord model."""

from dataclasses import dataclass
from pathlib import Path

from livechords.model.file import ModelName, check_weights, model_path
from livechords.model.layout import weigher_shapes
from livechords.model.tensor_files import Arrays, TensorFormat
from livechords.support.files import shipped
from livechords.support.tables import bounded

FOLLOW_FORMAT = TensorFormat("follow model", 1, "give follow, or a file from livechords train --config follow")
FOLLOW_FEATURES = {"present": (15, 16), "next": (10, 7)}
"""How many each network is given for each state, and for the whole frame."""


@dataclass(frozen=True)
class FollowSettings:
    channels: int = bounded(32, 1, 1024)


def follow_model_path(name: ModelName) -> Path:
    return shipped("models") / "follow.safetensors" if name == "follow" else model_path(name)


def load_follow_model(name: ModelName = "follow") -> Arrays:
    path = follow_model_path(name)
    weights, _ = FOLLOW_FORMAT.read(path)
    channels = weights["present.own.bias"].size if "present.own.bias" in weights else 0
    for network, features in FOLLOW_FEATURES.items():
        check_weights(weights, weigher_shapes(network, *features, channels), path, FOLLOW_FORMAT)
    return weights

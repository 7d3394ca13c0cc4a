"""Recognising a run that release 0.1.0 began. Its checkpoints, of version 1, hash Python's repr of its settings."""

import hashlib
import json
from pathlib import Path
from typing import Any

import safetensors

from livechords.model.file import SHIPPED_MODELS, model_path
from livechords.model.tensor_files import METADATA_KEY
from livechords.support.files import shipped
from livechords.training.config import TrainingConfig, config_table
from livechords.training.splits import Split

CONFIGS = shipped("configs") / "0.1.0"
"""A run goes on with the shipped configs that it began with, since today's differ."""
MODEL_CONFIGS = {"live": "live", "paper": "paper-cpu"}

_LATENCY = {"lookahead_frames": 0, "lag_frames": 0, "caution": 1.0, "loyalty": 0.0, "familiarity": 0.0}
_STAGE = {
    **{"optimiser": "adam", "learning_rate": 0.001, "schedule": "constant", "weight_decay": 0.0, "l1": 0.0, "l2": 0.0},
    **{"gradient_limit": 0.0, "batch": 8, "frames": 240, "epochs": 0, "steps_per_epoch": 0, "most_passes": 0.0},
    **{"patience": 0, "augment": True, "hours": 0.0},
}
# Each class of settings as it was: its fields in order, with their defaults. A class's name stands for one of it.
_CLASSES: dict[str, dict[str, Any]] = {
    "TrainingConfig": {
        **{"seed": 0, "model": "ModelSettings", "data": "DataSettings", "augment": "AugmentSettings"},
        **{"cnn": "StageSettings", "crf": "StageSettings"},
    },
    "ModelSettings": {
        **{"architecture": "live", "spectrogram": "SpectrogramSettings", "live": "LiveSettings"},
        **{"paper": "PaperSettings", "latency": "Latencies"},
    },
    "SpectrogramSettings": {
        **{"hop_seconds": 0.05, "window_seconds": (0.36, 0.12), "fall_seconds": (0.07, 0.025), "centred": False},
        **{"lowest_hz": 53.9, "highest_hz": 3400.0, "bands_per_octave": 36, "filters": "even"},
        "gain_decay_seconds": 4.0,
    },
    "LiveSettings": {
        **{"partial_channels": 16, "note_channels": 32, "root_channels": 64, "shared_channels": 12},
        **{"dilations": (1, 2, 4, 8, 16, 32, 64), "lookaheads": (0, 1, 2, 3, 5, 8, 13, 20)},
    },
    "PaperSettings": {"windowed": True, "dropout": True},
    "Latencies": dict.fromkeys(("fast", "balanced", "steady", "offline"), "Latency"),
    "Latency": _LATENCY,
    "DataSettings": {
        **{"validation": (), "validation_share": 0.15, "validation_minutes": 0.0, "singers": (), "weights": {}},
    },
    "AugmentSettings": {
        **{"semitones": 0, "detune_semitones": 0.0, "detune": 1.0, "singer": 0.0, "noise": 0.0, "room": 0.0},
        **{"microphone": 0.0, "level": 0.0, "splice": 0.0},
    },
    "StageSettings": _STAGE,
}
_DEFAULT_LAGS = {"balanced": {"lag_frames": 2}, "steady": {"lag_frames": 8}}


def settings_table(config_name: str, init: str | None) -> dict[str, Any]:
    """The config as that release read it, with the [model] table of any --init model."""
    table = config_table(config_name, CONFIGS)
    if init in SHIPPED_MODELS:
        table["model"] = config_table(MODEL_CONFIGS[init], CONFIGS)["model"]
    elif init:
        table["model"] = _stored_settings(model_path(init))
    return table


def first_fingerprint(table: dict[str, Any], config: TrainingConfig, split: Split, processes: int) -> str:
    """`config` has what --seed and --epochs made of `table`."""
    table = table | {"seed": config.seed, "cnn": table.get("cnn", {}) | {"epochs": config.cnn.epochs}}
    data = [(each.pair.audio.name, each.frames, round(each.labelled_frames)) for each in split.training]
    text = f"({_as_it_printed('TrainingConfig', table)}, {data!r}, {processes})"
    return hashlib.sha256(text.encode()).hexdigest()


def _stored_settings(path: Path) -> Any:
    with safetensors.safe_open(path, "np") as file:
        return json.loads(file.metadata()[METADATA_KEY])["settings"]


def _as_it_printed(name: str, table: dict[str, Any]) -> str:
    fields = []
    for field, default in _CLASSES[name].items():
        if isinstance(default, str) and default in _CLASSES:
            text = _as_it_printed(default, table.get(field, _DEFAULT_LAGS.get(field, {})))
        elif isinstance(default, tuple):
            value = table.get(field, default)
            text = repr(tuple(value) if isinstance(value, list | tuple) else (value,))
        else:
            text = repr(table.get(field, default))
        fields.append(f"{field}={text}")
    return f"{name}({', '.join(fields)})"

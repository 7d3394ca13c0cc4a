"""Checkpoints of versions 1 and 2, which hold only a digest of their config.

To resume one, its config is read again as its release read it, and is checked against that digest. Version 1 hashed
Python's repr of the settings together with the data. Version 2 hashed whatever differed from the defaults.
"""

import copy
import hashlib
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

from livechords.migrations.models import Table, presets_in, retired_keys

FIRST_CONFIGS = Path(__file__).with_name("configs-0.1.0")
"""The shipped configs of release 0.1.0. Those of 0.2.0 are still today's, and a test holds them to that."""
FIRST_MODELS = {"live": "live", "paper": "paper-cpu"}
"""The config of each model that release 0.1.0 shipped."""
SECOND_LIVE_SWITCHES = {"averages_heads": True, "hears_repeats": True, "waits_for_attacks": True}
PRESET_TERMS = {"seconds_per_change": 0.1, "most_flicker": 1.05, "dated_share": 0.5}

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


def tables_as_read(
    description: Table, read: Callable[[str, Path | None], Table], config: str, init: str | None, stored: Table | None
) -> tuple[Table, Table | None]:
    """A config, and the settings of any --init model, as the release that wrote a checkpoint saw them.

    `read` reads a config, given the folder of shipped ones. `stored` has the settings in the --init model's file.
    """
    version = _version(description)
    folder = FIRST_CONFIGS if version == 1 else None
    table = read(config, folder)
    if version == 1 and init in FIRST_MODELS:
        stored = read(FIRST_MODELS[init], folder)["model"]
    if version == 2 and init == "live" and stored:
        stored = copy.deepcopy(stored)
        stored["latency"]["offline"] |= SECOND_LIVE_SWITCHES
    if version <= 2:
        # Whatever a preset's table left out had the same default in every preset.
        for _, preset in presets_in(table.get("model")):
            preset.setdefault("lag_frames", 0)
        for terms in table.get("presets", {}).values() if isinstance(table.get("presets"), dict) else ():
            if isinstance(terms, dict):
                terms |= PRESET_TERMS | terms
    return table, stored


def upgraded_description(description: Table, table: Table, today: Table, defaults: Table) -> Table:
    """If the old digest fits, it gains the config and the fingerprint that a new checkpoint of this run has `today`.

    `table` is from `tables_as_read`, with the --init model's settings.
    """
    version = _version(description)
    stored = description.get("fingerprint")
    if version == 1:
        config = today["config"]
        table = table | {"seed": config["seed"], "cnn": table.get("cnn", {}) | {"epochs": config["cnn"]["epochs"]}}
        text = f"({_as_it_printed('TrainingConfig', table)}, {today['training']!r}, {today['processes']})"
        is_same = hashlib.sha256(text.encode()).hexdigest() in json.dumps(stored)
        return description | today | ({} if is_same else {"fingerprint": {"settings or data": ""}})
    if version == 2 and isinstance(stored, dict):
        is_same = stored.get("settings") == _second_digest(today["config"], defaults, table.get("model"))
        others = {what: digest for what, digest in stored.items() if what != "settings"}
        return description | {"fingerprint": others, "config": today["config"] if is_same else None}
    return description


def _version(description: Table) -> int:
    """A run that 0.1.0 began, and 0.2.0 carried on, still has the first kind of digest."""
    is_first = "settings of release 0.1.0" in json.dumps(description.get("fingerprint"))
    return 1 if is_first else description["version"]


def _second_digest(config: Table, defaults: Table, model: Any) -> str:
    config = copy.deepcopy(config)
    presets = dict(presets_in(config["model"]))
    for keys, preset in presets_in(model):
        presets[keys] |= {key: preset[key] for key in retired_keys(keys[-1])[1:] if preset.get(key)}
    return hashlib.sha256(json.dumps(_departures(config, defaults), sort_keys=True).encode()).hexdigest()[:16]


def _departures(values: Any, defaults: Any) -> Any:
    if isinstance(values, dict) and isinstance(defaults, dict):
        changed = [key for key in values if values[key] != defaults.get(key)]
        return {key: _departures(values[key], defaults.get(key)) for key in changed}
    is_number = isinstance(values, int | float) and not isinstance(values, bool)
    return float(values) if is_number else values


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

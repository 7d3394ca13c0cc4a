"""Chord models of earlier versions, and the [model] tables of earlier configs.

Version 1 kept the network's heads as one layer, and had no song memory. The forecasts of version 2 read fewer
features. Version 3 did not store the settings of the memory's features or of whole-file decoding, which were the
defaults that version 4 began with.
"""

import copy
from collections.abc import Iterator
from typing import Any

import numpy as np

Table = dict[str, Any]
Arrays = dict[str, np.ndarray]

RETIRED_KEYS = ("familiarity", "averages_heads", "hears_repeats", "waits_for_attacks")
"""Of a preset. The song memory does the work of the first, and whole files now always get the other three."""
FORECAST_FEATURES = {"memory.next.own.weight": 15, "memory.next.shared.weight": 10}


def presets_in(model: Any) -> Iterator[tuple[tuple[str, ...], Table]]:
    """Each preset's table within a [model] table, with the keys that lead to it. A malformed one is passed over."""
    for keys in (("latency",), ("memory", "latency")):
        presets = model
        for key in keys:
            presets = presets.get(key) if isinstance(presets, dict) else None
        if isinstance(presets, dict):
            yield from (((*keys, name), preset) for name, preset in presets.items() if isinstance(preset, dict))


def retired_keys(preset_name: str) -> tuple[str, ...]:
    """Every preset used to take a `bass_weight`, though only that of whole files had any use for it."""
    return RETIRED_KEYS if preset_name == "offline" else (*RETIRED_KEYS, "bass_weight")


def without_retired_keys(model: Any) -> Any:
    model = copy.deepcopy(model)
    for keys, preset in presets_in(model):
        for key in retired_keys(keys[-1]):
            preset.pop(key, None)
    return model


def upgraded_weights(weights: Arrays, version: int, heads: dict[str, int]) -> Arrays:
    """Of a live model, whose `heads` have so many outputs each."""
    upgraded = dict(weights)
    if version == 1:
        for part in ("weight", "bias"):
            layers = np.split(upgraded.pop(f"network.heads.{part}"), np.cumsum(list(heads.values()))[:-1])
            upgraded |= {f"network.heads.{head}.{part}": rows for head, rows in zip(heads, layers, strict=True)}
    if version == 2:
        # The newer features get no weight, so it forecasts as it did.
        for name in FORECAST_FEATURES.keys() & weights.keys():
            upgraded[name] = np.pad(weights[name], ((0, 0), (0, FORECAST_FEATURES[name] - weights[name].shape[1])))
    return upgraded


def with_borrowed_memory(weights: Arrays, lender: Arrays) -> Arrays:
    """For a live model with no song memory of its own. A memory knows nothing of any one network."""
    return weights | {name: array for name, array in lender.items() if name.startswith("memory.")}

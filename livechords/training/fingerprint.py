"""What a run was started with, in brief, so that it resumes only with the same."""

import dataclasses
import hashlib
import json
from typing import Any

from livechords.model.tensor_files import Arrays, checksum
from livechords.training.config import TrainingConfig
from livechords.training.splits import Split

Fingerprint = dict[str, str]
"""A digest of each thing that must not change, under the name that a message gives it."""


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

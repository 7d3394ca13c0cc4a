"""A beat model: what its network is told beside the sound, what its outputs mean, and its file.

It stands apart from the chord models, and works with any of them. Each output is about the end of its frame.
"""

import dataclasses
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from livechords.errors import LivechordsError, SettingError
from livechords.features.rhythm import FEATURES
from livechords.model.file import ModelName, check_weights, model_path
from livechords.model.layout import Shapes, layer_shapes
from livechords.model.tensor_files import Arrays, TensorFormat
from livechords.support.files import shipped
from livechords.support.tables import bounded, from_table

SLOWEST_BPM = 40
FASTEST_BPM = 240
TEMPOS = np.geomspace(SLOWEST_BPM, FASTEST_BPM, 64)
PHASES = 24
"""Bin k is k / PHASES of the way from one beat to the next."""
PHASE_ANGLES = 2 * np.pi * np.arange(PHASES) / PHASES
METRES = (2, 3, 4)
PLACES = [(metre, position) for metre in METRES for position in range(1, metre + 1)]
"""Of the nearest beat: the beats in its bar, and which of them it is."""

PHASE = slice(0, PHASES)
TEMPO = slice(PHASE.stop, PHASE.stop + len(TEMPOS))
PLACE = slice(TEMPO.stop, TEMPO.stop + len(PLACES))
HAS_PULSE = PLACE.stop
OUTPUTS = HAS_PULSE + 1

# The cues: that a chord change has just been decided, how long ago it began, and whatever the player has said.
CHANGE = 0
CHANGE_AGE = 1
_HINT_TEMPOS = np.geomspace(SLOWEST_BPM, FASTEST_BPM, 10)
TEMPO_HINT = slice(2, 2 + len(_HINT_TEMPOS))
METRE_HINT = slice(TEMPO_HINT.stop, TEMPO_HINT.stop + len(METRES))
CUES = METRE_HINT.stop
OLDEST_CHANGE_SECONDS = 0.6
"""A change that is decided later than this is too old to tell of."""

BEAT_FORMAT = TensorFormat("beat model", 1, "give the path of a file that `livechords train --config beats` wrote")
SHIPPED_NAME = "beats"


def tempo_hint(bpm: float | np.ndarray) -> np.ndarray:
    """Shared between the two nearest of a few tempos."""
    steps = np.log(np.divide.outer(bpm, _HINT_TEMPOS)) / np.log(_HINT_TEMPOS[1] / _HINT_TEMPOS[0])
    return 2 * np.maximum(0, 1 - np.abs(steps))


def mark_change(cues: np.ndarray, age_seconds: float) -> None:
    """In one frame's cues."""
    if age_seconds <= OLDEST_CHANGE_SECONDS:
        cues[CHANGE] = 2
        cues[CHANGE_AGE] = 8 * age_seconds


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

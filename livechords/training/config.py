"""What a training config can say. docs/training.md explains each setting."""

import os
from dataclasses import dataclass, field
from functools import reduce
from pathlib import Path
from typing import Any, Literal, TypeVar

from livechords.errors import LivechordsError, SettingError
from livechords.migrations.models import without_retired_keys
from livechords.model.beat_model import BeatSettings
from livechords.model.follow_model import FollowSettings
from livechords.model.settings import ModelSettings
from livechords.support.files import shipped
from livechords.support.tables import bounded, from_table, read_toml

DEEPEST_EXTENSION = 8


@dataclass(frozen=True)
class DataSettings:
    validation: tuple[str, ...] = ()
    """Patterns for the paths of recordings to hold out."""
    validation_share: float = bounded(0.15, 0, 0.9)
    """Of the songs that no pattern holds out."""
    validation_minutes: float = bounded(0.0, 0, 1e6)
    singers: tuple[str, ...] = ()
    noises: tuple[str, ...] = ("*",)
    """Which of the recordings that are all N are laid over the music as noise."""
    weights: dict[str, float] = field(default_factory=dict, metadata={"range": (0, 1000)})
    memory_weights: dict[str, float] = field(default_factory=dict, metadata={"range": (0, 1000)})
    """In place of `weights`, for the memory, which learns most from whole pieces."""


@dataclass(frozen=True)
class AugmentSettings:
    semitones: int = bounded(0, 0, 12)
    detune_semitones: float = bounded(0.0, 0, 0.5)
    tempo: float = bounded(0.0, 0, 1)
    """The largest change of tempo, as a share of the slower one."""
    # How often each is applied.
    detune: float = bounded(1.0, 0, 1)
    singer: float = bounded(0.0, 0, 1)
    loud_singer: float = bounded(0.0, 0, 1)
    """The share of singers that stand far above the music."""
    noise: float = bounded(0.0, 0, 1)
    room: float = bounded(0.0, 0, 1)
    microphone: float = bounded(0.0, 0, 1)
    level: float = bounded(0.0, 0, 1)
    splice: float = bounded(0.0, 0, 1)


@dataclass(frozen=True)
class StageSettings:
    optimiser: Literal["adam", "muon"] = "adam"
    learning_rate: float = bounded(0.001, 0, 10)
    schedule: Literal["constant", "decay"] = "constant"
    weight_decay: float = bounded(0.0, 0, 10)
    l1: float = bounded(0.0, 0, 10)
    l2: float = bounded(0.0, 0, 10)
    gradient_limit: float = bounded(0.0, 0, 1e6)
    bfloat16: bool = False
    """Multiply in 16 bits, on hardware that does it faster."""
    batch: int = bounded(8, 1, 65536)
    frames: int = bounded(240, 1, 65536)
    epochs: int = bounded(0, 0, 1_000_000)
    steps_per_epoch: int = bounded(0, 0, 100_000_000)
    """0 for as many as it takes to cover the data once."""
    most_passes: float = bounded(0.0, 0, 1e6)
    """Shortens the epochs of a small corpus, so that the stage covers it at most this many times."""
    patience: int = bounded(0, 0, 1_000_000)
    augment: bool = True
    hours: float = bounded(0.0, 0, 1e6)
    """For the CRF and the memory: how much audio to compute features of; 0 for all."""


@dataclass(frozen=True)
class CrfSettings(StageSettings):
    from_classifier: bool = False
    """Start the paper's CRF afresh from the network's classifier, which the live model's CRF always reads."""


@dataclass(frozen=True)
class PresetTerms:
    """How the trainer weighs a steady display against a quick one."""

    seconds_per_change: float = bounded(0.1, 0, 60)
    """What a change on display must earn, in seconds of the right chord, to be worth making."""
    most_flicker: float = bounded(1.05, 0.1, 100)
    """Changes on display for each true one. Near 1, the last few hundredths cost much delay."""
    dated_share: float = bounded(0.5, 0, 1)
    """How much of "the right chord" goes by the changes' own start times, which forgives lateness on display."""


@dataclass(frozen=True)
class PresetSettings:
    minutes: float = bounded(0.0, 0, 1e6)
    """Of held-out music to choose on; 0 to leave the presets as they are."""
    fast: PresetTerms = PresetTerms(seconds_per_change=0.01, most_flicker=1.3, dated_share=0.0)
    balanced: PresetTerms = PresetTerms()
    steady: PresetTerms = PresetTerms(seconds_per_change=0.3, most_flicker=0.93)
    offline: PresetTerms = PresetTerms()


@dataclass(frozen=True)
class TrainingConfig:
    seed: int = bounded(0, 0, 2**32 - 1)
    model: ModelSettings = field(default_factory=ModelSettings)
    data: DataSettings = field(default_factory=DataSettings)
    augment: AugmentSettings = field(default_factory=AugmentSettings)
    cnn: StageSettings = field(default_factory=StageSettings)
    crf: CrfSettings = field(default_factory=CrfSettings)
    memory: StageSettings = field(default_factory=StageSettings)
    presets: PresetSettings = field(default_factory=PresetSettings)


@dataclass(frozen=True)
class BeatTrainingConfig:
    """A config is for the beat model if it has a [beats] table."""

    seed: int = bounded(0, 0, 2**32 - 1)
    model: BeatSettings = field(default_factory=BeatSettings)
    data: DataSettings = field(default_factory=DataSettings)
    augment: AugmentSettings = field(default_factory=AugmentSettings)
    beats: StageSettings = field(default_factory=StageSettings)


@dataclass(frozen=True)
class FollowTrainingConfig:
    """A config is for the follow model if it has a [follow] table."""

    seed: int = bounded(0, 0, 2**32 - 1)
    model: FollowSettings = field(default_factory=FollowSettings)
    data: DataSettings = field(default_factory=DataSettings)
    augment: AugmentSettings = field(default_factory=AugmentSettings)
    follow: StageSettings = field(default_factory=StageSettings)


Config = TypeVar("Config", TrainingConfig, BeatTrainingConfig, FollowTrainingConfig)


def read_config(name: str | Path) -> TrainingConfig:
    """`name` is a shipped config's, or a path."""
    return as_config(TrainingConfig, config_table(name), str(name))


def as_config(kind: type[Config], table: dict[str, Any], place: str) -> Config:
    return from_table(kind, table | {"model": without_retired_keys(table.get("model", {}))}, place)


def config_table(name: str | Path, shipped_folder: Path | None = None) -> dict[str, Any]:
    """A config's plain values, with those of the configs that it extends."""
    return reduce(_merged, [table for _, table in reversed(_extended(name, shipped_folder or shipped("configs")))])


def own_settings(name: str | Path) -> list[object]:
    """What the user has chosen: the tables of their own files, and the name of any shipped config under those."""
    tables = _extended(name, shipped("configs"))
    return [
        *(table for shipped_name, table in tables if not shipped_name),
        next((each for each, _ in tables if each), ""),
    ]


def _extended(name: str | Path, shipped_folder: Path) -> list[tuple[str, dict[str, Any]]]:
    """The table of a config and of each that it extends in turn. A shipped one has its name beside it."""
    names = sorted(path.stem for path in shipped_folder.glob("*.toml") if path.stem != "sources")
    folder = Path()
    tables = []
    for _ in range(DEEPEST_EXTENSION + 1):
        path = shipped_folder / f"{name}.toml" if name in names else folder / name
        if not os.path.isfile(path):
            raise LivechordsError(f"there is no config at {path}; give a file, or one of {', '.join(names)}")
        table = read_toml(path)
        tables.append((path.stem if name in names else "", table))
        if "extends" not in table:
            return tables
        name = str(table.pop("extends"))
        folder = path.parent
    raise SettingError(f"{path} extends itself, or too many others; remove an `extends`")


def _merged(base: Any, changes: Any) -> Any:
    if isinstance(base, dict) and isinstance(changes, dict):
        return base | {key: _merged(base.get(key), value) for key, value in changes.items()}
    return changes

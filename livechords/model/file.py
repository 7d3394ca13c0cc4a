"""The model file: safetensors, with a JSON description in its metadata. Loading one runs no code."""

import dataclasses
import json
import os
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import safetensors
import safetensors.torch
import torch
from torch import Tensor

from livechords.errors import LivechordsError, SettingError
from livechords.harmony.vocabulary import VOCABULARIES
from livechords.networks.device import choose_device
from livechords.networks.trainable import Model, ModelSettings
from livechords.support.atomic import write_atomically
from livechords.support.shipped import shipped
from livechords.support.tables import from_table

FORMAT_VERSION = 1
SHIPPED_MODELS = ("live", "paper")
LARGEST_FILE_BYTES = 2**30


def model_path(name: str | os.PathLike[str]) -> Path:
    return shipped("models") / f"{name}.safetensors" if name in SHIPPED_MODELS else Path(name).expanduser()


def save_model(model: Model, path: Path) -> None:
    description = {
        "settings": dataclasses.asdict(model.settings),
        "vocabularies": {name: VOCABULARIES[name] for name in model.network.vocabularies},
    }
    write_tensors(path, "model", model.state_dict(), description)


def open_model(name: str | os.PathLike[str], device: str) -> Model:
    chosen = choose_device(device)
    return load_model(name).to(chosen)


def load_model(name: str | os.PathLike[str]) -> Model:
    """`name` is "live", "paper" or a path. The model is on the CPU, ready to run."""
    path = model_path(name)
    remedy = "copy it again, or use --model live"
    tensors, description = read_tensors(path, "model", remedy)
    try:
        # The settings' own limits keep what this allocates small.
        with torch.random.fork_rng(devices=[]):
            model = Model(from_table(ModelSettings, description.get("settings"), "its settings"))
        model.load_state_dict(tensors)
    except SettingError as error:
        raise LivechordsError(f"{path} is not a usable model ({error}); {remedy}") from error
    except RuntimeError as error:
        raise LivechordsError(f"{path} is damaged: its weights do not fit its settings; {remedy}") from error
    if not all(tensor.isfinite().all() for tensor in tensors.values()):
        raise LivechordsError(f"{path} is damaged: some weights are not numbers; {remedy}")
    return model.eval()


def write_tensors(path: Path, kind: str, tensors: Mapping[str, Tensor], description: dict[str, Any]) -> None:
    stored = {
        name: tensor.detach().cpu().clone(memory_format=torch.contiguous_format) for name, tensor in tensors.items()
    }
    header = {"kind": kind, "version": FORMAT_VERSION, "checksum": _checksum(stored), **description}
    write_atomically(path, safetensors.torch.save(stored, {"livechords": json.dumps(header)}))


def read_tensors(path: Path, kind: str, remedy: str) -> tuple[dict[str, Tensor], dict[str, Any]]:
    if not path.is_file():
        raise LivechordsError(f"there is no {kind} file at {path}; give {', '.join(SHIPPED_MODELS)} or a file's path")
    if path.stat().st_size > LARGEST_FILE_BYTES:
        raise LivechordsError(f"{path} is over the limit of 1 GB for a {kind}; is it the right file?")
    try:
        with safetensors.safe_open(path, "pt") as file:
            header = json.loads((file.metadata() or {})["livechords"])
            if header["kind"] != kind:
                raise LivechordsError(f"{path} is a {header['kind']!s:.20}, not a {kind}; {remedy}")
            if header["version"] > FORMAT_VERSION:
                raise LivechordsError(
                    f"{path} is from a newer livechords (format {header['version']}); upgrade to use it"
                )
            tensors = {name: file.get_tensor(name).clone() for name in file.keys()}  # noqa: SIM118
        intact = header["checksum"] == _checksum(tensors)
    except (safetensors.SafetensorError, OSError, ValueError, KeyError, TypeError, RecursionError) as error:
        raise LivechordsError(f"{path} is damaged, or is not a livechords {kind}; {remedy}") from error
    if not intact:
        raise LivechordsError(f"{path} is damaged: its weights do not match their checksum; {remedy}")
    return tensors, header


def _checksum(tensors: Mapping[str, Tensor]) -> int:
    checksum = 0
    for name in sorted(tensors):
        checksum = zlib.crc32(tensors[name].numpy().tobytes(), checksum)
    return checksum

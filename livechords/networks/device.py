"""Choosing where torch computes."""

import re

import torch

from livechords.errors import LivechordsError, SettingError


def choose_device(name: str) -> torch.device:
    """`name` is auto, cpu, mps, cuda or cuda:N."""
    if name == "auto":
        name = "cuda" if torch.cuda.is_available() else "mps" if torch.backends.mps.is_available() else "cpu"
    if not re.fullmatch(r"cpu|mps|cuda(:(0|[1-9]\d?))?", str(name)):
        raise SettingError(
            f"there is no torch device {name!r}; use auto, cpu, cuda or mps (--input picks the audio input)"
        )
    device = torch.device(name)
    if device.type == "cuda" and not (torch.cuda.is_available() and (device.index or 0) < torch.cuda.device_count()):
        raise LivechordsError(f"torch finds no GPU for {name}; use --device cpu, or install a CUDA build of torch")
    if device.type == "mps" and not torch.backends.mps.is_available():
        raise LivechordsError("torch finds no Apple GPU for mps; use --device cpu")
    return device

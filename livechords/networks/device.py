"""Choosing where a network runs. torch is imported only if there may be a GPU to ask it about."""

import ctypes
import re
import sys
from contextlib import suppress

from livechords.errors import LivechordsError, SettingError, require_torch

NVIDIA_DRIVER = "nvcuda.dll" if sys.platform == "win32" else "libcuda.so.1"


def tracking_device(name: str) -> str:
    """`auto` takes an NVIDIA card. Apple's GPU is slower than its CPU at one frame, so it is used only by name."""
    if name != "auto":
        return _checked(name)
    if _nvidia_cards():
        with suppress(LivechordsError):
            return _checked("cuda")
    return "cpu"


def training_device(name: str) -> str:
    """`auto` takes any GPU."""
    if name != "auto":
        return _checked(name)
    for candidate in ("cuda", "mps"):
        with suppress(LivechordsError):
            return _checked(candidate)
    return "cpu"


def _nvidia_cards() -> int:
    """As their driver counts them."""
    try:
        driver = ctypes.CDLL(NVIDIA_DRIVER)
        count = ctypes.c_int(0)
        if driver.cuInit(0) == 0:
            driver.cuDeviceGetCount(ctypes.byref(count))
    except (OSError, AttributeError):
        return 0
    return count.value


def _checked(name: str) -> str:
    match = re.fullmatch(r"cpu|mps|cuda(?::(0|[1-9]\d?))?", str(name))
    if not match:
        raise SettingError(
            f"there is no torch device {name!r:.40}; use auto, cpu, cuda or mps (--input picks the audio input)"
        )
    name = match[0]
    if name == "cpu":
        return name
    torch = require_torch(f"the device {name}")
    if name == "mps":
        if not torch.backends.mps.is_available():
            raise LivechordsError("torch finds no Apple GPU for mps; use --device cpu")
    elif not torch.cuda.is_available() or int(match[1] or 0) >= torch.cuda.device_count():
        raise LivechordsError(f"torch finds no GPU for {name}; use --device cpu, or install a CUDA build of torch")
    return name

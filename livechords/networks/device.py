"""Choosing where a network runs: in numpy if it can, and otherwise in torch, which is imported only then."""

import ctypes
import re
import sys
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from importlib.util import find_spec
from typing import Protocol

import numpy as np

from livechords.errors import LivechordsError, SettingError, gpu_failure, require
from livechords.model.file import Model, ModelName, load_model
from livechords.model.layers import softmax
from livechords.model.live_runtime import LiveRuntime

Logits = dict[str, np.ndarray]
"""Outputs by name, each with a row for each frame.

`triads` is (frames, lookaheads, states), where a head's row is about the frame that many before. A network may also
have extension heads, each of shape (frames, outputs, 12 roots).
"""

NVIDIA_DRIVER = "nvcuda.dll" if sys.platform == "win32" else "libcuda.so.1"
CPU_BATCH_FRAMES = 96
"""More would not fit in a CPU's cache."""
GPU_BATCH_FRAMES = 600
"""On a GPU, starting each layer costs more than its arithmetic. Larger batches than this gain nothing more."""
TRIAL_FRAMES = 4
GPU_TOLERANCE = 0.02
"""In probability. A GPU may multiply with fewer bits, which is harmless."""


class Network(Protocol):
    """One run of a network over one stream of frames."""

    stride: int
    """It answers for the first of each so many frames, and must be given a whole number of such groups."""

    def logits(self, frames: np.ndarray) -> Logits:
        """Of the next (frames, windows, bands). A network that needs context after a frame answers that much later."""


NewNetwork = Callable[[], Network]


@dataclass(frozen=True)
class PlacedModel:
    model: Model
    new_network: NewNetwork
    """Begins a run of the network, without reading anything again."""
    new_whole_file_network: NewNetwork
    batch_frames: int = CPU_BATCH_FRAMES
    """How many frames of a whole file to give it at once."""


def open_model(name: ModelName, device: str = "cpu") -> PlacedModel:
    return place_model(load_model(name), device)


def open_for_files(name: ModelName, device: str) -> PlacedModel:
    model = load_model(name)
    return place_model(model, file_device(model, device))


def place_model(model: Model, device: str = "cpu") -> PlacedModel:
    device = tracking_device(device)
    if model.settings.architecture == "live":
        on_cpu = PlacedModel(
            model, partial(LiveRuntime, model), partial(LiveRuntime, model, model.settings.live.whole_file_stride)
        )
    else:
        on_cpu = replace(in_torch(model, "cpu"), batch_frames=CPU_BATCH_FRAMES)
    if device == "cpu":
        return on_cpu
    try:
        on_gpu = in_torch(model, device)
        if _agree(model, on_cpu.new_network, on_gpu.new_network):
            return on_gpu
        problem = "gives other results than the CPU"
    except (RuntimeError, LivechordsError) as error:
        problem = f"fails ({str(error.__cause__ or error).strip().splitlines()[0]})"
    warnings.warn(f"the GPU {device} {problem}; the CPU is used instead", RuntimeWarning, stacklevel=2)
    return on_cpu


def in_torch(model: Model, device: str) -> PlacedModel:
    require("torch", "gpu", "the paper's network")
    from livechords.networks.torch_runtime import TorchRuntime
    from livechords.networks.trainable import TrainableModel

    new_network = partial(TorchRuntime, TrainableModel.of(model).to(device))
    stride = model.settings.live.whole_file_stride if model.settings.architecture == "live" else 1
    return PlacedModel(model, new_network, partial(new_network, stride), GPU_BATCH_FRAMES)


def _agree(model: Model, first: NewNetwork, second: NewNetwork) -> bool:
    """On a few frames of noise, given one at a time as tracking gives them."""
    count = model.settings.network.context_frames + TRIAL_FRAMES
    noise = np.random.default_rng(0).uniform(0, 3, (count, 1, *model.settings.spectrogram.frame_shape))
    results = []
    for network in (first(), second()):
        logits = [network.logits(frame.astype(np.float32))["triads"] for frame in noise]
        results.append(np.concatenate(logits))
    expected, found = results
    # Noise is surely N, so the logits are flattened until the other states count too.
    spread = max(1.0, float(expected.std()))
    return np.allclose(softmax(expected / spread), softmax(found / spread), rtol=0, atol=GPU_TOLERANCE)


def tracking_device(name: str) -> str:
    """`auto` takes an NVIDIA card. Apple's GPU is slower than its CPU at one frame, so it is used only by name."""
    if name != "auto":
        return _checked(name)
    if find_spec("torch") and _nvidia_cards():
        with suppress(LivechordsError):
            return _checked("cuda")
    return "cpu"


def file_device(model: Model, name: str) -> str:
    """`auto` keeps the live network on the CPU, which is through several songs before torch has started a GPU."""
    return "cpu" if name == "auto" and model.settings.architecture == "live" else tracking_device(name)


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
    torch = require("torch", "gpu", f"the device {name}")
    if name == "mps":
        if not torch.backends.mps.is_available():
            raise LivechordsError("torch finds no Apple GPU for mps; use --device cpu")
    elif not torch.cuda.is_available() or int(match[1] or 0) >= torch.cuda.device_count():
        raise LivechordsError(f"torch finds no GPU for {name}; use --device cpu, or install a CUDA build of torch")
    try:
        # torch lists a card that is too old or too new for its build, or is full, and fails only once it is used.
        with warnings.catch_warnings(action="ignore"):
            torch.ones(1, device=name).add(1).item()
    except RuntimeError as error:
        raise gpu_failure(name, error) from error
    return name

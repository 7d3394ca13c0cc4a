"""A model on the device where it will run: in numpy if it can be, and in torch otherwise."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from livechords.errors import require_torch
from livechords.model.file import Model, ModelName, load_model
from livechords.model.layers import softmax
from livechords.model.live_runtime import LiveRuntime
from livechords.model.network import Network
from livechords.networks.device import tracking_device

TRIAL_FRAMES = 4
GPU_TOLERANCE = 0.02
"""In probability. A GPU may multiply with fewer bits, which is harmless."""

NewNetwork = Callable[[], Network]


@dataclass(frozen=True)
class PlacedModel:
    model: Model
    new_network: NewNetwork
    """Begins a run of the network, without reading anything again."""


def open_model(name: ModelName, device: str = "cpu") -> PlacedModel:
    return place_model(load_model(name), device)


def place_model(model: Model, device: str = "cpu") -> PlacedModel:
    device = tracking_device(device)
    runs_in_numpy = model.settings.architecture == "live"
    on_cpu = partial(LiveRuntime, model) if runs_in_numpy else in_torch(model, "cpu")
    if device == "cpu":
        return PlacedModel(model, on_cpu)
    try:
        on_gpu = in_torch(model, device)
        if _agree(model, on_cpu, on_gpu):
            return PlacedModel(model, on_gpu)
        problem = "gives other results than the CPU"
    except RuntimeError as error:
        problem = f"fails ({str(error).strip().splitlines()[0]})"
    warnings.warn(f"the GPU {device} {problem}; the CPU is used instead", RuntimeWarning, stacklevel=2)
    return PlacedModel(model, on_cpu)


def in_torch(model: Model, device: str) -> NewNetwork:
    require_torch("the paper's network")
    from livechords.networks.torch_runtime import TorchRuntime
    from livechords.networks.trainable import TrainableModel

    return partial(TorchRuntime, TrainableModel.of(model).to(device))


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

"""Outputs of release 0.1.0's front end and networks, which today's must still give for its weights."""

import zlib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import soundfile
import torch

from livechords.features.front_end import FrontEnd
from livechords.model.file import load_model
from livechords.model.live_runtime import LiveRuntime
from livechords.networks.torch_runtime import TorchRuntime
from livechords.networks.trainable import TrainableModel
from livechords.training.config import read_config

GOLDEN = Path(__file__).with_name("golden")
MODEL = Path(__file__).with_name("frozen") / "live-v1.safetensors"
ARRAYS = np.load(GOLDEN / "arrays.npz")
SOUND, RATE = soundfile.read(GOLDEN / "band.flac", dtype="float32", always_2d=True)
EVERY = 12


def frames(settings):
    return FrontEnd(settings.spectrogram, RATE).frames(SOUND.copy())


@pytest.mark.parametrize("name", ["live", "paper"])
def test_the_front_end(name):
    settings = load_model(MODEL).settings if name == "live" else read_config("paper").model
    np.testing.assert_allclose(frames(settings)[::EVERY], ARRAYS[f"{name}_frames"], atol=2e-3)


@pytest.mark.parametrize("runtime", [LiveRuntime, lambda model: TorchRuntime(TrainableModel.of(model))])
def test_the_live_network(runtime):
    model = load_model(MODEL)
    logits = runtime(model).logits(frames(model.settings))
    for head in ("triads", "added", "bass"):
        np.testing.assert_allclose(logits[head][::EVERY].squeeze(), ARRAYS[head], atol=0.02)


@pytest.mark.parametrize("name", ["windowed", "unwindowed"])
def test_the_papers_network(name):
    settings = read_config("paper").model
    module = TrainableModel(replace(settings, paper=replace(settings.paper, windowed=name == "windowed"))).eval()
    for key, tensor in module.state_dict().items():
        rng = np.random.default_rng(zlib.crc32(key.encode()))
        if tensor.dim() < 2:
            tensor.copy_(torch.tensor(rng.uniform(0.5, 1.5, tensor.shape)))
        else:
            tensor.copy_(torch.tensor(rng.normal(0, tensor[0].numel() ** -0.5, tensor.shape)))
    emissions = torch.from_numpy(TorchRuntime(module).logits(frames(settings)[:30])["triads"][:, 0])
    np.testing.assert_allclose(emissions.log_softmax(1), ARRAYS[name], atol=0.02)

import json
from pathlib import Path

import numpy as np
import pytest
import safetensors
import safetensors.numpy
import safetensors.torch
import soundfile
import torch

from livechords import LivechordsError, transcribe
from livechords.model.beat_model import beat_model_path
from livechords.model.file import SHIPPED_MODELS, load_model, model_path, save_model
from livechords.model.layers import Weigher
from livechords.model.layout import MEMORY_FEATURES
from livechords.model.tensor_files import checksum, under
from tests import clips

FROZEN = Path(__file__).parents[1] / "frozen"


@pytest.mark.parametrize("name", SHIPPED_MODELS)
def test_shipped_models_are_small_and_survive_saving(name, tmp_path):
    assert model_path(name).stat().st_size < 5_000_000
    model = load_model(name)
    save_model(model, tmp_path / "copy.safetensors")
    copy = load_model(tmp_path / "copy.safetensors")
    assert copy.settings == model.settings
    np.testing.assert_equal(copy.weights, model.weights)


def test_the_live_models_total_under_5_mb():
    assert model_path("live").stat().st_size + beat_model_path("beats").stat().st_size < 5_000_000


@pytest.mark.parametrize("name", ["model-v1", "live-v1", "model-v2", "model-v3", "model-v4"])
def test_every_version_of_a_model_opens_through_the_commands(command, clip_file, name):
    model = FROZEN / f"{name}.safetensors"
    assert "cheapest from C" in command("inspect", model)[1]
    # The tiny ones never heard silence, and so name some chord before the first.
    assert " ".join(clips.TRIADS) in " ".join(command("transcribe", clip_file, "--model", model)[1].split()[2::3])
    changes = clips.track(soundfile.read(clip_file)[0], model=model)
    assert clips.agreement(changes, transcribe(clip_file), 6.2) > 0.9


def test_a_version_2_memory_forecasts_as_it_did_whatever_the_newer_features_say():
    path = FROZEN / "model-v2.safetensors"
    stored = under("memory.next.", safetensors.numpy.load_file(path))
    rng = np.random.default_rng(0)
    state_features, shared_features = MEMORY_FEATURES["next"]
    by_state = rng.random((state_features, 25), np.float32)
    shared = rng.random(shared_features, np.float32)
    before = Weigher(stored).weigh(by_state[:11], shared[:9])
    now = Weigher(under("next.", load_model(path).memory_weights)).weigh(by_state, shared)
    assert now == pytest.approx(before, abs=1e-6)


def test_a_paper_model_of_version_1_opens(clip_file, tmp_path):
    """Its weights are too large to freeze, so its frozen header is given the shipped ones."""
    weights = load_model("paper").weights
    header = json.loads((FROZEN / "paper-v1.json").read_text()) | {"checksum": checksum(weights)}
    safetensors.numpy.save_file(weights, tmp_path / "old.safetensors", {"livechords": json.dumps(header)})
    assert transcribe(clip_file, tmp_path / "old.safetensors") == transcribe(clip_file, "paper")


def test_a_version_1_beat_model_opens_through_the_commands(command, song_file):
    model = FROZEN / "beats-v1.safetensors"
    assert "beats to the bar" in command("inspect", model)[1]
    assert command("transcribe", song_file, "--beat-model", model, "--format", "chart")[0] == 0


def with_header(change):
    def spoil(path):
        with safetensors.safe_open(model_path("live"), "pt") as file:
            header = json.loads(file.metadata()["livechords"])
        change(header)
        safetensors.torch.save_file(
            safetensors.torch.load_file(model_path("live")), path, {"livechords": json.dumps(header)}
        )

    return spoil


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda path: None, "there is no model"),
        (lambda path: path.write_bytes(b""), "damaged"),
        (lambda path: path.write_bytes(model_path("live").read_bytes()[:-99]), "damaged"),
        (lambda path: path.write_bytes(model_path("live").read_bytes()[:-99] + bytes(99)), "checksum"),
        (lambda path: torch.save({"a": torch.ones(1)}, path), "not a livechords model"),
        (lambda path: safetensors.torch.save_file({"a": torch.ones(1)}, path), "not a livechords model"),
        (with_header(lambda header: header.update(version=5)), "upgrade"),
        (with_header(lambda header: header["settings"]["live"].update(root_channels=10**9)), "between 1 and 512"),
        (with_header(lambda header: header["settings"]["live"].update(root_channels=8)), "do not fit"),
        (with_header(lambda header: header["settings"]["spectrogram"].update(hop_seconds="x")), "must be a number"),
    ],
)
def test_a_bad_model_is_refused_in_one_line(tmp_path, spoil, cause):
    spoil(path := tmp_path / "bad.safetensors")
    with pytest.raises(LivechordsError, match=cause) as refusal:
        load_model(path)
    assert "\n" not in str(refusal.value)

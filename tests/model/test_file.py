import json
from pathlib import Path

import pytest
import safetensors
import safetensors.torch
import torch

from livechords import LivechordsError, transcribe
from livechords.model.file import SHIPPED_MODELS, load_model, model_path, save_model
from tests import clips

FROZEN = Path(__file__).parents[1] / "frozen"


@pytest.mark.parametrize("name", SHIPPED_MODELS)
def test_shipped_models_are_small_and_survive_saving(name, tmp_path):
    assert model_path(name).stat().st_size < 5_000_000
    model = load_model(name)
    save_model(model, tmp_path / "copy.safetensors")
    copy = load_model(tmp_path / "copy.safetensors")
    assert copy.settings == model.settings
    torch.testing.assert_close(copy.state_dict(), model.state_dict(), atol=0, rtol=0)


def test_a_version_1_model_still_works(clip_file):
    assert clips.triads(transcribe(clip_file, model=FROZEN / "model-v1.safetensors")) == clips.TRIADS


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
        (with_header(lambda header: header.update(version=2)), "upgrade"),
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

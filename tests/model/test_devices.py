"""Choosing and sharing a GPU. These tests stand in for the hardware, and `make gpu-check` meets a real card."""

import pytest
import torch

from livechords import LivechordsError
from livechords.cli import transcribe_jobs
from livechords.model.file import load_model
from livechords.networks import device
from livechords.training.cluster import shared_device


@pytest.fixture
def one_card(monkeypatch):
    monkeypatch.setattr(torch.cuda, "is_available", lambda: True)
    monkeypatch.setattr(torch.cuda, "device_count", lambda: 1)
    monkeypatch.setattr(device, "_nvidia_cards", lambda: 1)


def test_auto_takes_a_card_that_works(one_card, monkeypatch):
    monkeypatch.setattr(torch, "ones", lambda size, device: torch.zeros(size))
    assert (device.tracking_device("auto"), device.training_device("auto")) == ("cuda", "cuda")


def test_files_take_the_card_unasked_only_for_the_network_that_gains_by_it(one_card, monkeypatch):
    monkeypatch.setattr(torch, "ones", lambda size, device: torch.zeros(size))
    asked = [("live", "auto"), ("live", "cuda"), ("paper", "auto")]
    assert [device.file_device(load_model(model), name) for model, name in asked] == ["cpu", "cuda", "cuda"]


def test_a_card_that_torch_cannot_use_is_passed_over_or_refused_in_one_line(one_card, monkeypatch):
    def fail(size, device):
        raise RuntimeError("CUDA error: no kernel image is available\nCompile with more flags")

    monkeypatch.setattr(torch, "ones", fail)
    assert (device.tracking_device("auto"), device.training_device("auto")) == ("cpu", "cpu")
    with pytest.raises(
        LivechordsError, match=r"^the GPU cuda failed \(CUDA error: no kernel image is available\); .*$"
    ):
        device.training_device("cuda")


@pytest.mark.parametrize(
    ("asked", "processes", "has_nccl", "wanted"),
    [
        ("cuda", 1, True, ("cuda:0", "cpu:gloo,cuda:nccl")),
        ("cuda", 2, True, ("cuda:0", "gloo")),
        ("cuda", 1, False, ("cuda:0", "gloo")),
        ("mps", 2, False, ("cpu", "gloo")),
    ],
)
def test_torchrun_makes_do_with_the_cards_that_there_are(one_card, monkeypatch, asked, processes, has_nccl, wanted):
    monkeypatch.setenv("LOCAL_WORLD_SIZE", str(processes))
    monkeypatch.setenv("LOCAL_RANK", str(processes - 1))
    monkeypatch.setattr(torch.distributed, "is_nccl_available", lambda: has_nccl)
    chosen, backend = shared_device(torch.device(asked))
    assert (str(chosen), backend) == wanted


def test_a_batch_of_files_uses_a_card_from_one_process(command, clip_file, tmp_path, monkeypatch):
    opened = []
    monkeypatch.setattr(transcribe_jobs, "file_device", lambda *_: "cuda")
    monkeypatch.setattr(transcribe_jobs, "open_model", lambda name, on: opened.append(on) or device.open_model(name))
    for name in "abc":
        (tmp_path / f"{name}.wav").write_bytes(clip_file.read_bytes())
    assert command("transcribe", tmp_path)[1].count("A:min") >= 3
    assert opened == ["cuda"]

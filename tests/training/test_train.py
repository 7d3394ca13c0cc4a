import json
import re
import shutil
import signal
import socket
import sys
from pathlib import Path

import pytest
import torch

from livechords import transcribe
from livechords.model.file import load_model, read_tensors
from livechords.song.pairing import find_pairs
from livechords.training.checkpoint import Checkpoint
from livechords.training.config import DataSettings, read_config
from livechords.training.optimisers import make_optimisers
from livechords.training.recordings import default_cache, prepare
from livechords.training.splits import folds, split
from tests import clips
from tests.rig import LIVECHORDS, free_port, wait_until

FROZEN = Path(__file__).parents[1] / "frozen"
TINY = FROZEN / "train-v1.toml"
SONGS = ["D A Bm G", "E C#m A B", "Dm Bb F C", "Em C G D", "Eb Cm Ab Bb", "F#m D A E"]


@pytest.fixture(scope="module")
def corpus(tmp_path_factory):
    folder = tmp_path_factory.mktemp("corpus")
    for seed, names in enumerate(SONGS):
        clips.write_take(folder / f"song{seed}.wav", names, seed + 1)
    (folder / "stray.mp3").touch()
    return folder


def config_with(folder, text):
    (path := folder / "config.toml").write_text(f"extends = '{TINY}'\n{text}")
    return path


def logged(model):
    return [json.loads(line) for line in model.with_suffix(".metrics.jsonl").read_text().splitlines()]


def test_a_tiny_corpus_teaches_chords_in_a_song_it_never_heard(command, corpus, clip_file, tmp_path):
    status, out, err = command("train", corpus, "--config", TINY, "--output", model := tmp_path / "tiny.safetensors")
    assert status == 0
    assert all(
        line in err for line in ("6 recordings, 0.01 hours", "Chords: maj 72.", "Unpaired, and left out:", "stray.mp3")
    )
    assert float(re.search(r"held out: .*majmin ([\d.]+)", out)[1]) > 80
    assert clips.triads(transcribe(clip_file, model=model)) == clips.TRIADS
    assert logged(model)[3]["loss"] < logged(model)[0]["loss"] / 2
    assert load_model(model).crf.moves.abs().max() > 0.1
    assert sorted(path.name for path in tmp_path.iterdir()) == ["tiny.metrics.jsonl", "tiny.safetensors"]


@pytest.mark.parametrize("stage", ["cnn", "crf"])
def test_a_killed_run_resumes_to_the_weights_of_an_unbroken_one(rig, command, corpus, tmp_path, stage):
    whole, broken = tmp_path / "whole.safetensors", tmp_path / "broken.safetensors"
    call = ["train", corpus, "--config", config_with(tmp_path, "[crf]\nepochs = 8"), "--output"]
    assert command(*call, whole)[0] == 0
    run = rig.start(*LIVECHORDS, *call, broken)
    wait_until(lambda: f"{stage} epoch 2" in run.err, 120)
    run.stop(signal.SIGKILL)
    assert not broken.exists()
    assert "add --resume" in command(*call, broken)[2]
    assert "other data or settings" in command(*call, broken, "--resume", "--seed", 5)[2]
    assert f"Resuming the {stage}" in command(*call, broken, "--resume")[2]
    torch.testing.assert_close(load_model(broken).state_dict(), load_model(whole).state_dict(), atol=0, rtol=0)


def test_two_torchrun_processes_train_one_model(rig, command, corpus, clip_file, tmp_path):
    launcher = [sys.executable, "-m", "torch.distributed.run", "--nproc-per-node=2", "--master-addr=127.0.0.1"]
    call = ["train", corpus, "--config", TINY, "--device", "cpu", "--output"]
    shared, alone = tmp_path / "shared.safetensors", tmp_path / "alone.safetensors"
    port = f"--master-port={free_port(socket.SOCK_STREAM)}"
    run = rig.run(*launcher, port, "-m", "livechords", *call, shared, environment={"GLOO_SOCKET_IFNAME": "lo"})
    assert run.returncode == 0, run.err
    assert (run.err.count("on 2 processes"), run.err.count("Wrote"), len(logged(shared))) == (1, 1, 6)
    assert clips.agreement(transcribe(clip_file, model=shared), transcribe(clip_file), 6) > 0.85
    # The first process draws the batches that a lone one does, so only the second's gradients can make these differ.
    command(*call, alone)
    assert not torch.allclose(load_model(shared).network.fold.weight, load_model(alone).network.fold.weight, atol=1e-3)


def test_training_stops_early_when_validation_stalls(command, corpus, tmp_path):
    config = config_with(tmp_path, "[cnn]\nlearning_rate = 0\nepochs = 50\nsteps_per_epoch = 1\npatience = 2")
    command("train", corpus, "--config", config, "--output", model := tmp_path / "m.safetensors")
    assert [entry["epoch"] for entry in logged(model) if entry["stage"] == "cnn"] == [1, 2, 3]


def test_the_papers_system_cross_validates(command, corpus, tmp_path):
    short = "batch = 4\nepochs = 1\nsteps_per_epoch = 2\n"
    (config := tmp_path / "c.toml").write_text(f"extends = 'paper'\n[cnn]\n{short}[crf]\n{short}")
    for name in ("song0.wav", "song0.lab", "song1.wav", "song1.lab"):
        shutil.copy(corpus / name, tmp_path)
    status, out, _ = command("train", tmp_path, "--config", config, "--folds", 2, "-o", tmp_path / "p.safetensors")
    assert status == 0
    assert [line.split(":")[0] for line in out.splitlines()] == [
        "p-fold1.safetensors",
        "p-fold2.safetensors",
        "all 2 folds",
    ]
    assert load_model(tmp_path / "p-fold2.safetensors").settings.paper.windowed


def test_fine_tuning_on_one_file_learns_what_the_model_got_wrong(command, tmp_path):
    # These labels contradict all that the model knows, which takes a bolder rate than the default.
    clips.write_take(take := tmp_path / "take.wav", "C F G D " * 6)
    take.with_suffix(".lab").write_text(clips.format_labels(clips.chart("Am Dm Em Bm " * 6).spans()))
    (config := tmp_path / "bold.toml").write_text("extends = 'finetune'\n[cnn]\nlearning_rate = 0.0005")
    status, out, _ = command(
        "train", take, "--init", "live", "--config", config, "--output", mine := tmp_path / "mine.safetensors"
    )
    before, after = map(float, re.findall(r"majmin ([\d.]+)", out))
    assert status == 0
    assert before < 20 < 70 < after
    assert "A:min" in command("transcribe", take, "--model", mine)[1]


def test_no_song_is_on_both_sides_of_a_split(corpus, tmp_path):
    rows = [f"{corpus}/song{n}.wav,{corpus}/song{n}.lab,song {n}\n" for n in range(6)]
    (manifest := tmp_path / "twice.csv").write_text("".join(rows * 2))
    recordings = [
        prepare(pair, read_config("live").model.spectrogram, default_cache()) for pair in find_pairs([manifest])[0]
    ]
    parts = split(recordings, DataSettings(validation_share=0.34), 1)
    training, validation = ({each.pair.song for each in part} for part in (parts.training, parts.validation))
    assert (len(training), len(validation), training & validation) == (4, 2, set())
    assert [len({each.pair.song for each in fold}) for fold in folds(recordings, 3, 1)] == [2, 2, 2]


def test_a_version_1_checkpoint_still_loads():
    path, model = FROZEN / "checkpoint-v1.safetensors", load_model(FROZEN / "model-v1.safetensors")
    checkpoint = Checkpoint(path, read_tensors(path, "checkpoint", "")[1]["fingerprint"])
    checkpoint.load(model)
    checkpoint.restore(optimisers := make_optimisers(model.network, read_config(TINY).cnn))
    assert (checkpoint.position.stage, checkpoint.position.step) == ("cnn", 50)
    assert sum(len(each.state) for each in optimisers) == len(list(model.network.parameters()))

import json
import re
import shutil
import signal
import socket
import sys
from dataclasses import asdict, replace
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
import soundfile

from benchmarks.gpu_check import save_and_stop
from livechords import Place, Tracker, transcribe
from livechords.annotations.beat_files import format_beats
from livechords.annotations.pairing import find_pairs
from livechords.migrations.checkpoints import tables_as_read, upgraded_description
from livechords.model.beat_model import load_beat_model
from livechords.model.file import Model, load_model, read_model, save_model
from livechords.training.cache import default_cache
from livechords.training.checkpoint import Checkpoint
from livechords.training.config import (
    BeatTrainingConfig,
    DataSettings,
    TrainingConfig,
    as_config,
    config_table,
    read_config,
)
from livechords.training.recordings import prepare
from livechords.training.splits import folds, split
from tests import clips
from tests.rig import LIVECHORDS, free_port, wait_until

FROZEN = Path(__file__).parents[1] / "frozen"
TINY = FROZEN / "train-v1.toml"
SHIPPED_DIGESTS = {
    "beats-finetune": "33cc98ad5c765e70",
    "beats-second": "c312f0b0a4b7e85b",
    "beats": "36f4ddfefa63f260",
    "finetune": "61f0518cb65d0a72",
    "live": "be9ba0c86e3b0970",
    "memory": "7536602d79d87865",
    "network": "24770429b07c2200",
    "paper-cpu-last": "238b37348627e45d",
    "paper-cpu-later": "669368ef233a1a6f",
    "paper-cpu": "4d0bcb7a7d5062c2",
    "paper": "8970b262dd6425ff",
}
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


def heard_by(model, clip_file):
    """A tiny model never heard silence, and may name any chord before the first."""
    return clips.triads(each for each in transcribe(clip_file, model=model) if each.end > 0.3)


def logged(model):
    return [json.loads(line) for line in model.with_suffix(".metrics.jsonl").read_text().splitlines()]


def on_two_processes(rig, *arguments):
    launcher = [sys.executable, "-m", "torch.distributed.run", "--nproc-per-node=2", "--master-addr=127.0.0.1"]
    port = f"--master-port={free_port(socket.SOCK_STREAM)}"
    return rig.run(*launcher, port, "-m", "livechords", *arguments, environment={"GLOO_SOCKET_IFNAME": "lo"})


def test_a_tiny_corpus_teaches_chords_in_a_song_it_never_heard(command, corpus, clip_file, tmp_path):
    status, out, err = command("train", corpus, "--config", TINY, "--output", model := tmp_path / "tiny.safetensors")
    assert status == 0
    assert all(
        line in err for line in ("6 recordings, 0.01 hours", "Chords: maj 72.", "Unpaired, and left out:", "stray.mp3")
    )
    assert float(re.search(r"held out: .*majmin ([\d.]+)", out)[1]) > 80
    assert heard_by(model, clip_file) == clips.TRIADS
    assert logged(model)[3]["loss"] < logged(model)[0]["loss"] / 2
    assert np.abs(load_model(model).weights["crf.moves"]).max() > 0.1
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
    assert "other settings" in command(*call, broken, "--resume", "--seed", 5)[2]
    assert f"Resuming the {stage}" in command(*call, broken, "--resume")[2]
    np.testing.assert_equal(load_model(broken).weights, load_model(whole).weights)


def test_two_torchrun_processes_train_one_model(rig, command, corpus, clip_file, tmp_path):
    call = ["train", corpus, "--config", TINY, "--device", "cpu", "--output"]
    shared, alone = tmp_path / "shared.safetensors", tmp_path / "alone.safetensors"
    run = on_two_processes(rig, *call, shared)
    assert run.returncode == 0, run.err
    assert (run.err.count("on 2 processes"), run.err.count("Wrote"), len(logged(shared))) == (1, 1, 6)
    assert clips.agreement(transcribe(clip_file, model=shared), transcribe(clip_file), 6) > 0.85
    # The first process draws the batches that a lone one does, so only the second's gradients can make these differ.
    command(*call, alone)
    assert not np.allclose(*(load_model(each).weights["network.fold.weight"] for each in (shared, alone)), atol=1e-3)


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


def test_a_last_round_ends_the_papers_dropout_and_starts_its_crf_from_the_classifier(command, corpus, clip, tmp_path):
    shipped = load_model("paper")
    with_dropout = replace(shipped.settings, paper=replace(shipped.settings.paper, dropout=True))
    no_crf = {name: 0 * array for name, array in shipped.weights.items() if name.startswith("crf.")}
    save_model(Model(with_dropout, shipped.weights | no_crf), first := tmp_path / "first.safetensors")
    still = "[cnn]\nepochs = 0\n[crf]\nlearning_rate = 0\nepochs = 1\nsteps_per_epoch = 1"
    (config := tmp_path / "c.toml").write_text(f"extends = 'paper-cpu-last'\n{still}")
    last = tmp_path / "last.safetensors"
    assert command("train", corpus, "--config", config, "--init", first, "-o", last)[0] == 0
    assert not load_model(last).settings.paper.dropout
    assert clips.triads(clips.track(clip, model=last)) == clips.TRIADS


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
    np.testing.assert_equal(load_model(mine).memory_weights, load_model("live").memory_weights)


def test_no_song_is_on_both_sides_of_a_split(corpus, tmp_path):
    rows = [f"{corpus}/song{n}.wav,{corpus}/song{n}.lab,song {n}\n" for n in range(6)]
    (manifest := tmp_path / "twice.csv").write_text("".join(rows * 2))
    recordings = [prepare(pair, read_config("live").model, default_cache()) for pair in find_pairs([manifest])]
    parts = split(recordings, DataSettings(validation_share=0.34), 1)
    training, validation = ({each.pair.song for each in part} for part in (parts.training, parts.validation))
    assert (len(training), len(validation), training & validation) == (4, 2, set())
    assert [len({each.pair.song for each in fold}) for fold in folds(recordings, 3, 1)] == [2, 2, 2]


@pytest.mark.parametrize("version", [1, 2, 3])
def test_a_run_that_an_earlier_release_began_is_resumed(command, corpus, clip_file, tmp_path, version):
    """Each checkpoint is from a real run on this corpus, which was killed in its third epoch."""
    shutil.copy(FROZEN / f"checkpoint-v{version}.safetensors", tmp_path / "m.checkpoint")
    call = ["train", corpus, "--config", TINY, "--output", model := tmp_path / "m.safetensors", "--resume"]
    assert "from a run with other" in command(*call, "--seed", 5)[2]
    status, _, err = command(*call)
    assert (status, "Resuming the cnn" in err, "cnn epoch 1" in err) == (0, True, False)
    assert heard_by(model, clip_file) == clips.TRIADS


@pytest.mark.parametrize("changed", ["labels", "--init"])
def test_a_checkpoint_knows_its_labels_and_its_first_model(rig, command, corpus, tmp_path, changed):
    shutil.copytree(corpus, data := tmp_path / "data")
    shutil.copy(FROZEN / "model-v1.safetensors", first := tmp_path / "first.safetensors")
    config = config_with(tmp_path, "[cnn]\nepochs = 10000")
    call = ["train", data, "--config", config, "--init", first, "-o", tmp_path / "m.safetensors"]
    run = rig.start(*LIVECHORDS, *call)
    wait_until(lambda: "cnn epoch 2" in run.err, 120)
    run.stop(signal.SIGKILL)
    if changed == "labels":
        (data / "song0.lab").write_text((data / "song0.lab").read_text().replace("B:min", "B:maj"))
    else:
        model = load_model(first)
        model.weights["network.fold.bias"] = model.weights["network.fold.bias"] + 1
        save_model(model, first)
    status, _, err = command(*call, "--resume")
    assert (status, changed in err.splitlines()[-1]) == (1, True)


def test_a_finished_model_is_kept_and_resume_says_what_it_does(command, corpus, tmp_path):
    short = "epochs = 1\nsteps_per_epoch = 1\n"
    config = config_with(tmp_path, f"[cnn]\n{short}[crf]\n{short}")
    call = ["train", corpus, "--config", config, "--output", model := tmp_path / "m.safetensors"]
    assert "begins at the start" in command(*call, "--resume")[2]
    first = model.read_bytes()
    assert "is finished" in command(*call, "--resume")[2]
    assert "Kept the old" in command(*call, "--seed", 5)[2]
    assert (tmp_path / "m.safetensors.bak").read_bytes() == first != model.read_bytes()


def test_a_config_too_large_for_memory_gets_one_line(rig, corpus, tmp_path):
    config = config_with(tmp_path, "[cnn]\nbatch = 65536\nframes = 65536")
    limit = 3 * 2**30
    call = ["train", corpus, "--config", config, "-o", tmp_path / "m.safetensors"]
    run = rig.run("prlimit", f"--as={limit}", *LIVECHORDS, *call)
    assert (run.returncode, "Traceback" in run.err) == (1, False)
    assert run.err.endswith("lower its batch or its frames\n")


def test_a_model_from_scratch_gets_its_own_memory_and_presets(command, corpus, clip, tmp_path):
    memory = "[memory]\nlearning_rate = 0.02\nbatch = 64\nframes = 1\nepochs = 1\nsteps_per_epoch = 150\nhours = 0.03"
    config = config_with(tmp_path, f"{memory}\n[presets]\nminutes = 1")
    path = tmp_path / "m.safetensors"
    assert command("train", corpus, "--config", config, "-o", path)[0] == 0
    model = read_model(path)
    assert model.memory_weights
    assert model.settings.latency.offline.caution != 1
    assert model.settings.latency.balanced.caution != 1 != model.settings.memory.latency.balanced.caution
    assert clips.triads(clips.track(clip, model=path)) == clips.TRIADS


def test_init_loads_what_matches_and_adds_the_heads_that_it_lacks(command, corpus, tmp_path):
    config = tmp_path / "c.toml"
    config.write_text("[model.live]\nextensions = ['power']\n[cnn]\nlearning_rate = 0\nepochs = 1\nsteps_per_epoch = 1")
    first = FROZEN / "model-v1.safetensors"
    path = tmp_path / "m.safetensors"
    assert command("train", corpus, "--config", config, "--init", first, "-o", path)[0] == 0
    weights = load_model(path).weights
    assert weights.keys() - load_model(first).weights.keys() == {
        "network.heads.power.weight",
        "network.heads.power.bias",
    }
    np.testing.assert_equal({name: weights[name] for name in load_model(first).weights}, load_model(first).weights)


def test_a_beat_model_learns_from_beats_files_on_one_process_or_two(rig, command, tmp_path):
    for number, bpm in enumerate((96, 120, 108, 132)):
        sound, chart = clips.band(f"{clips.CHORDS} " * 2, bpm, start=0.1 * number, seed=number)
        soundfile.write(tmp_path / f"{number}.wav", sound, clips.RENDERED_RATE)
        (tmp_path / f"{number}.beats").write_text(format_beats(chart.pulse()))
    (config := tmp_path / "c.toml").write_text(
        "[model]\nchannels = 8\n[beats]\nlearning_rate = 0.02\nbatch = 4\nframes = 80\nepochs = 3\nsteps_per_epoch = 50"
    )
    model = tmp_path / "b.safetensors"
    assert command("train", tmp_path, "--config", config, "-o", model)[0] == 0
    assert logged(model)[-1]["loss"] < 0.9 * logged(model)[0]["loss"]
    assert load_beat_model(model).settings.channels == 8
    shared = tmp_path / "shared.safetensors"
    options = ["--config", config, "--device", "cpu", "--cache", tmp_path / "cache"]
    run = on_two_processes(rig, "train", tmp_path, *options, "-o", shared)
    assert (run.returncode, run.err.count("Wrote")) == (0, 1), run.err
    assert logged(shared)[-1]["loss"] < 0.9 * logged(shared)[0]["loss"]
    assert not np.allclose(*(load_beat_model(each).weights["encode.weight"] for each in (shared, model)), atol=1e-3)


def test_a_follow_model_learns_from_labels_alone_and_a_tracker_takes_it(command, tmp_path):
    for number, bpm in enumerate((126, 140, 150)):
        sound, chart = clips.band(clips.SONG, bpm, seed=number)
        soundfile.write(tmp_path / f"{number}.wav", sound, clips.RENDERED_RATE)
        (tmp_path / f"{number}.lab").write_text(clips.format_labels(chart.spans()))
        (tmp_path / f"{number}.beats").write_text(format_beats(chart.pulse()))
    (config := tmp_path / "c.toml").write_text(
        "extends = 'follow'\n[follow]\nepochs = 4\nmost_passes = 99\nsteps_per_epoch = 60"
    )
    model = tmp_path / "f.safetensors"
    assert command("train", tmp_path, "--config", config, "-o", model)[0] == 0
    assert logged(model)[3]["loss"] < 0.9 * logged(model)[0]["loss"]
    (song := tmp_path / "song.txt").write_text("Van\n\n| " + " | ".join(clips.SONG.split()) + " |\n")
    events = Tracker(clips.RENDERED_RATE, songs=song, follow_model=model).feed_events(sound)
    assert "Van" in {each.song for each in events if isinstance(each, Place)}


def test_a_run_goes_on_with_its_own_config_after_the_shipped_ones_have_changed(command, corpus, tmp_path, monkeypatch):
    (shipped := tmp_path / "configs").mkdir()
    shutil.copy(TINY, shipped / "tiny.toml")
    monkeypatch.setattr("livechords.training.config.shipped", lambda _: shipped)
    call = ["train", corpus, "--config", "tiny", "--output", model := tmp_path / "m.safetensors"]
    with mock.patch.object(Checkpoint, "save", save_and_stop):
        assert command(*call)[0] == 130
    (shipped / "tiny.toml").write_text(TINY.read_text().replace("root_channels = 8", "root_channels = 16"))
    assert command(*call, "--resume")[0] == 0
    assert load_model(model).settings.live.root_channels == 8


@pytest.mark.parametrize(("name", "digest"), SHIPPED_DIGESTS.items())
def test_the_shipped_configs_still_give_the_digests_in_version_2_checkpoints(name, digest):
    """If one must change, keep a copy of it in livechords/migrations, as for release 0.1.0."""
    table, _ = tables_as_read({"version": 2}, config_table, name, None, None)
    kind = BeatTrainingConfig if "beats" in table else TrainingConfig
    today = {"config": asdict(as_config(kind, table, name))}
    stored = {"version": 2, "fingerprint": {"settings": digest}}
    assert upgraded_description(stored, table, today, asdict(kind()))["config"]

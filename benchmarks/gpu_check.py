"""Check all that livechords does on a GPU against the CPU, and time both. It needs no network and no recordings.

    python -m benchmarks.gpu_check [--device cuda]

With `--device cpu`, torch on the CPU stands in for the GPU, so that the check itself stays in working order.
"""

import argparse
import contextlib
import io
import socket
import subprocess
import sys
import tempfile
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np
import soundfile
import torch

from benchmarks.takes import table
from livechords import LivechordsError, Tracker
from livechords.annotations.beat_files import format_beats
from livechords.annotations.labels import format_labels
from livechords.audio.samples import AudioArray
from livechords.cli.main import run
from livechords.features.rhythm import FEATURES
from livechords.model.beat_model import CUES, load_beat_model
from livechords.model.file import SHIPPED_MODELS, load_model
from livechords.model.layers import softmax
from livechords.model.recurrent import RecurrentRuntime
from livechords.networks.device import in_torch, open_model, tracking_device
from livechords.networks.recurrent import beat_network
from livechords.networks.trainable import load_arrays
from livechords.song.transcription import transcribe_audio
from livechords.tracker import LivePipeline
from livechords.training.checkpoint import Checkpoint
from tests import clips

RATE = clips.RENDERED_RATE
SONGS = ("C G Am F Dm Em F G", "D A Bm G E C#m A B", "Eb Cm Ab Bb Dm Bb F C", "Em C G D F#m D A E")
LEAST_AGREEMENT = 0.99
BATCH_FILES = 64
STEPS = "epochs = 2\nsteps_per_epoch = 2\n"
LIVE_STAGES = f"[cnn]\n{STEPS}[crf]\n{STEPS}hours = 0.01\n[memory]\n{STEPS}hours = 0.01\n[presets]\nminutes = 0.1"
TRAININGS = {
    "live": (f"extends = 'live'\n{LIVE_STAGES}", []),
    "finetune": (f"extends = 'finetune'\n[cnn]\n{STEPS}", ["--init", "live"]),
    "paper": (f"extends = 'paper'\n[cnn]\n{STEPS}batch = 4\n[crf]\n{STEPS}batch = 2\nhours = 0.002", []),
    "beats": (f"extends = 'beats'\n[beats]\n{STEPS}batch = 3\nframes = 100", []),
    "follow": (f"extends = 'follow'\n[follow]\n{STEPS}", []),
}


def placements(name, device):
    """The model as the CPU runs it, and as a GPU does."""
    return open_model(name, "cpu"), in_torch(load_model(name), device)


def tracked(placed, sound):
    pipeline = LivePipeline(placed, RATE)
    return pipeline.feed(sound[:, None]) + pipeline.flush()


def transcribed(placed, sound):
    return transcribe_audio(placed, AudioArray(sound, RATE)).segments


def check_chord_models(device, sound):
    for name in SHIPPED_MODELS:
        with warnings.catch_warnings(action="error"):  # it warns if it falls back to the CPU
            assert Tracker(RATE, name, device=device).feed(sound[: 2 * RATE])
        for hear in (tracked, transcribed):
            expected, found = (hear(placed, sound) for placed in placements(name, device))
            agreement = clips.agreement(expected, found, len(sound) / RATE)
            print(f"{name}, {hear.__name__}: {agreement:.1%} of the time agrees with the CPU", flush=True)
            assert agreement >= LEAST_AGREEMENT


def check_two_runs_at_once(device, sound):
    """Each has a CUDA graph of its own, and one records it while the other is using the card."""
    placed = in_torch(load_model("live"), device)
    alone = tracked(placed, sound)
    with ThreadPoolExecutor(2) as pool:
        for changes in pool.map(partial(tracked, placed), [sound] * 8):
            for one, other in zip(changes, alone, strict=True):
                assert (one.chord, one.start, one.decided) == (other.chord, other.start, other.decided)
                assert abs(one.confidence - other.confidence) < 1e-5  # on a CPU, each thread rounds in its own way
    print("two threads: each hears what one does alone", flush=True)


def check_beat_model(device):
    """It tracks in numpy, and uses the GPU only to train."""
    model = load_beat_model()
    network = beat_network(model.settings)
    load_arrays(network, model.weights)
    inputs = np.random.default_rng(0).random((200, 1, FEATURES + CUES), np.float32)
    with torch.no_grad():
        found = network.to(device)(torch.from_numpy(inputs).to(device))
    expected = RecurrentRuntime(model.weights).live(inputs), RecurrentRuntime(model.weights).with_hindsight(inputs)
    error = max(
        np.abs(softmax(one.cpu().numpy()) - softmax(other)).max() for one, other in zip(found, expected, strict=True)
    )
    print(f"beats: its probabilities are within {error:.1e} of the CPU's", flush=True)
    assert error < 0.02


def command(*arguments):
    """Its exit status, and all that it printed."""
    with contextlib.redirect_stderr(io.StringIO()) as printed, contextlib.redirect_stdout(printed):
        return run(list(map(str, arguments))), printed.getvalue()


def save_and_stop(checkpoint, optimisers, save=Checkpoint.save):
    save(checkpoint, optimisers)
    if checkpoint.position.step:
        raise KeyboardInterrupt


def check_training(device, folder):
    shared = [folder / "songs", "--cache", folder / "cache", "--device", device]
    for name, (text, flags) in TRAININGS.items():
        (config := folder / f"{name}.toml").write_text(text)
        call = ["train", *shared, "--config", config, *flags, "--output", model := folder / f"{name}.safetensors"]
        with mock.patch.object(Checkpoint, "save", save_and_stop):
            status, printed = command(*call)
        assert status == 130, printed
        status, printed = command(*call, "--resume")
        assert (status, "Resuming the" in printed, model.exists()) == (0, True, True), printed
        print(f"training {name}: it took steps, was stopped, and resumed", flush=True)
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    torchrun = ["-m", "torch.distributed.run", "--nproc-per-node=2", "--master-addr=127.0.0.1", f"--master-port={port}"]
    call = ["-m", "livechords", "train", *shared, "--config", folder / "beats.toml", "-o", folder / "two.safetensors"]
    ended = subprocess.run([sys.executable, *torchrun, *call], capture_output=True, text=True)
    assert ended.returncode == 0, ended.stderr
    print("training on two processes: it finished", flush=True)


def timed(work, *arguments):
    began = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - began


def print_speeds(device, sound, folder):
    """A batch is timed as its user would, from the command's start to its end."""
    files, song = (2, sound) if device == "cpu" else (BATCH_FILES, np.tile(sound, 12))
    (batch := folder / "batch").mkdir()
    for number in range(files):
        soundfile.write(batch / f"{number}.wav", song, RATE)
    rows = []
    for name in SHIPPED_MODELS:
        frames = len(sound) / RATE / load_model(name).settings.spectrogram.hop_seconds
        times = [min(timed(tracked, each, sound) for _ in range(3)) for each in placements(name, device)]
        rows.append([f"`{name}`, a live frame", *(f"{1000 * each / frames:.2f} ms" for each in times)])
        times = [min(timed(transcribed, each, song) for _ in range(2)) for each in placements(name, device)]
        rows.append([f"`{name}`, a song, once started", *(f"{len(song) / RATE / each:.0f}×" for each in times)])
        for jobs in ([], ["--jobs", "4"]) if device != "cpu" else ([],):
            call = [sys.executable, "-m", "livechords", "transcribe", batch, "--model", name, *jobs, "--device"]
            times = [timed(subprocess.check_output, [*call, each]) for each in ("cpu", device)]
            speeds = (f"{files * len(song) / RATE / each:.0f}×" for each in times)
            rows.append([" ".join([f"`{name}`, {files} songs", *jobs]), *speeds])
    table(
        ["Job", "CPU", torch.cuda.get_device_name(device) if device.startswith("cuda") else f"torch on {device}"], rows
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--device", default="cuda")
    try:
        device = tracking_device(parser.parse_args().device)
    except LivechordsError as error:
        sys.exit(str(error))
    assert tracking_device("auto") == device or device != "cuda", "auto does not take the card"
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "songs").mkdir()
        for number, names in enumerate(SONGS):
            sound, chart = clips.band(names, bpm=120, seed=number)
            soundfile.write(path := folder / "songs" / f"{number}.wav", sound, RATE)
            path.with_suffix(".lab").write_text(format_labels(chart.spans()))
            path.with_suffix(".beats").write_text(format_beats(chart.pulse()))
        check_chord_models(device, sound)
        check_two_runs_at_once(device, sound)
        check_beat_model(device)
        check_training(device, folder)
        print_speeds(device, sound, folder)


if __name__ == "__main__":
    main()

"""A built wheel, installed elsewhere with no extras, and run with no ffmpeg. `make test` installs it."""

import json
import os
import re
import socket
import subprocess
import urllib.request
from pathlib import Path

import pytest

import livechords
from tests import clips
from tests.reference_data import reference_path
from tests.rig import free_port, held_notes, midi_messages, unavailable, wait_until


@pytest.fixture
def installed(rig):
    if "LIVECHORDS_WHEEL" not in os.environ:
        unavailable("LIVECHORDS_WHEEL does not name an environment with the wheel in it; run `make test`")
    rig.environment.pop("PYTHONPATH", None)
    folder = Path(os.environ["LIVECHORDS_WHEEL"], "bin")
    assert "No module named 'torch'" in rig.run(folder / "python", "-c", "import torch").err
    return ["env", f"PATH={folder}", folder / "livechords"]


@pytest.mark.parametrize(
    ("name", "wanted"), [("demo", clips.TRIADS), ("dev/guitar/00_Rock1-130-A_comp.flac", ["A:maj", "D:maj", "A:maj"])]
)
def test_it_tracks_live_and_transcribes(rig, installed, name, wanted):
    path = Path(livechords.__file__).with_name("demo.ogg") if name == "demo" else reference_path(name)
    rig.pulse(), rig.jack()
    port, web = free_port(), free_port(socket.SOCK_STREAM)
    receiver, monitor = rig.oscdump(port), rig.midi_monitor()
    flags = ["--input", "pulse", "--osc", port, "--midi", "midi-monitor", "--web", web, "--vocabulary", "majmin"]
    listener = rig.start(*installed, "listen", *flags, cwd=rig.folder)
    wait_until(lambda: "Listening to" in listener.err)
    rig.play(path)

    def heard():
        return clips.triads(re.findall(r'/livechords/chord ssiff "\S+" "(\S+)"', receiver.out))

    wait_until(lambda: " ".join(wanted) in " ".join(heard()) and "/livechords/beat" in receiver.out, 60)
    with urllib.request.urlopen(f"http://127.0.0.1:{web}/", timeout=20) as page:
        assert b"stage.js" in page.read()
    with urllib.request.urlopen(f"http://127.0.0.1:{web}/events", timeout=20) as events:
        state = json.loads(events.readline().removeprefix(b"data: "))
    assert wanted[0] in clips.triads(each["name"] or "N" for each in state["history"])
    assert listener.stop() == 0
    assert {(1, 69), (1, 76)} <= set().union(*held_notes(midi_messages(monitor)))
    rig.run("ffmpeg", "-i", path, path := rig.folder / "memo.m4a")
    assert clips.triads(rig.run(*installed, "transcribe", path).out.split()[2::3])[: len(wanted)] == wanted
    assert "<h1" in rig.run(*installed, "transcribe", path, "--format", "html").out


@pytest.mark.parametrize(
    ("call", "extra"),
    [
        ("transcribe clip.wav --model paper", "gpu"),
        ("listen clip.wav --device cuda", "gpu"),
        ("train . -o m.safetensors", "train"),
    ],
)
def test_what_needs_torch_says_so_in_one_line(rig, installed, clip_file, call, extra):
    refused = rig.run(*installed, *call.split(), cwd=clip_file.parent, stdout=subprocess.DEVNULL)
    (line,) = refused.err.splitlines()
    assert (refused.returncode, f'pip install ".[{extra}]"' in line) == (1, True)

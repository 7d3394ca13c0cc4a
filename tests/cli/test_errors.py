"""Whatever is wrong gets one line on stderr, with the cause and the remedy, and the right exit status."""

import socket

import pytest
import soundfile
import torch

from tests.rig import LIVECHORDS

NO_GPU = pytest.mark.skipif(torch.cuda.is_available(), reason="there is a GPU")


@pytest.fixture
def folder(tmp_path, clip_file, monkeypatch):
    (tmp_path / "clip.wav").symlink_to(clip_file)
    (tmp_path / "text.wav").write_text("not audio")
    (tmp_path / "empty.wav").touch()
    (tmp_path / "typo.toml").write_text("latncy = 'fast'")
    (tmp_path / "nothing").mkdir()
    soundfile.write(tmp_path / "slow.wav", [0.0] * 10, 100)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def assert_one_line(status, out, err, wanted_status, cause):
    (line,) = err.splitlines()
    assert (status, out) == (wanted_status, "")
    assert line.startswith("livechords: ")
    assert cause in line
    assert "; " in line


@pytest.mark.parametrize(
    ("call", "status", "cause"),
    [
        ("dance", 2, "no such command"),
        ("transcribe clip.wav -o chart.pdf", 2, "write .html"),
        ("transcribe clip.wav -o mine.safetensors", 2, "names a model"),
        ("transcribe clip.wav -o song.mid --format json", 2, "names MIDI"),
        ("transcribe clip.wav --plot song.lab", 2, "names chord labels"),
        ("transcribe clip.wav --bars --bpm 1000", 2, "40 to 240"),
        ("transcribe clip.wav --bars --meter 1", 2, "beats in a bar"),
        ("transcribe clip.wav --bars --first-beat 99", 1, "past the end"),
        ("transcribe clip.wav --capo high", 2, "or auto"),
        ("transcribe clip.wav --tuning 44", 2, "380 to 500"),
        ("transcribe clip.wav --labels missing.lab", 1, "missing.lab"),
        ("transcribe clip.wav text.wav --labels a.lab", 2, "one at a time"),
        ("transcribe clip.wav --bars --beat-model live", 1, "not a beat model"),
        ("play missing.wav", 1, "missing.wav"),
        ("play nothing", 2, "is a folder"),
        ("play clip.wav -o chart.html", 2, "not a place for labels"),
        ("listen --latency 1e999", 2, "balanced"),
        ("transcribe missing.wav", 1, "missing.wav"),
        ("transcribe text.wav", 1, "no audio"),
        ("transcribe empty.wav", 1, "is empty"),
        ("transcribe slow.wav", 1, "sample rate of 100"),
        ("transcribe nothing", 1, "no audio in nothing"),
        ("transcribe clip.wav --model text.wav", 1, "damaged"),
        ("transcribe clip.wav --output clip.wav/x.lab", 1, "cannot write"),
        ("transcribe clip.wav text.wav --output one.lab", 2, "give a folder"),
        pytest.param("transcribe clip.wav --device cuda", 1, "no GPU", marks=NO_GPU),
        ("transcribe clip.wav --device usb", 2, "--input"),
        ("listen --osc 70000", 2, "1 to 65535"),
        ("listen --osc host:port", 2, "1 to 65535"),
        ("listen --latency nan", 2, "balanced"),
        ("listen --key X", 2, "not a key"),
        ("listen --midi-channel 0", 2, "1 to 16"),
        ("listen --config typo.toml", 2, "did you mean latency?"),
        ("listen --config missing.toml", 1, "missing.toml"),
        ("train nothing --output m.safetensors", 1, "no audio with labels"),
        ("train nothing --output m.safetensors --config typo.toml", 2, "latncy"),
        ("train nothing --output clip.wav", 2, "names audio"),
        ("train nothing --output nothing", 2, "not a place for a model"),
        ("evaluate missing", 1, "does not exist"),
        ("inspect text.wav", 1, "damaged"),
        ("corpus render out --soundfonts nothing", 1, "no soundfonts"),
        ("corpus label nothing out", 1, "no recordings"),
    ],
)
def test_commands(command, folder, call, status, cause):
    assert_one_line(*command(*call.split()), status, cause)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        ("missing.wav", "missing.wav"),
        ("-", "not an uncompressed WAV"),
        ("clip.wav --channel 2", "no channel 2"),
        ("clip.wav --model text.wav", "damaged"),
        ("clip.wav --record clip.wav", "cannot record"),
        ("clip.wav --web {busy}", "already in use"),
        ("--input theremin", "theremin"),
    ],
)
def test_listen(rig, folder, call, cause):
    if "--input" in call:
        rig.pulse()
    with socket.create_server(("127.0.0.1", 0)) as busy:
        result = rig.run(*LIVECHORDS, "listen", *call.format(busy=busy.getsockname()[1]).split())
    assert_one_line(result.returncode, result.out, result.err, 1, cause)

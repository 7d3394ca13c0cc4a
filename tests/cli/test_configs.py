import dataclasses
import json
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from livechords import LivechordsError
from livechords.cli import listen
from livechords.corpus.sources import read_sources
from livechords.support.files import shipped
from livechords.training.config import CrfSettings, StageSettings, TrainingConfig, read_config

FROZEN = Path(__file__).parents[1] / "frozen"
EVERY_FLAG = """
    listen --input USB --channel 2 --fast --model paper --vocabulary majmin --latency 0.3 --device cpu --key
    Bb --transpose -2 --capo 3 --notation roman --json --web 8080 --osc 9000 --osc 127.0.0.2:9001 --osc-prefix
    /band --osc-send /next --no-osc-standard --midi IAC --midi-channel 2 --midi-octave 3 --midi-velocity 70
    --midi-voicing smooth --midi-bass-channel 3 --midi-restrike --midi-sysex --record
""".split()
SINCE_VERSION_1 = (
    "memory tuning beats bpm meter beat_model events osc_tempo osc_tempo_send midi_clock midi_notes "
    "songs follow_model midi_program"
).split()


def options(_command, *argv):
    with listen.command.make_context("listen", list(map(str, argv))) as context:
        return vars(listen.chosen_options(context, context.params))


def test_a_version_1_config_holds_every_option():
    wanted, defaults = options(*EVERY_FLAG, FROZEN / "takes"), options("listen")
    assert options("listen", "--config", FROZEN / "listen-v1.toml") == wanted
    assert {key for key in wanted if wanted[key] == defaults[key]} == {"file", *SINCE_VERSION_1}


def test_the_later_options_can_be_in_a_config_too(tmp_path):
    flags = "--no-memory --tuning 432 --no-beats --bpm 90 --meter 3 --beat-model paper --events --osc-tempo".split()
    flags += ["--osc-tempo-send", "/t {bpm}", "--midi-clock", "--no-midi-notes", "--midi-program"]
    flags += ["--songs", str(tmp_path), "--follow-model", str(tmp_path / "f.safetensors")]
    (path := tmp_path / "gig.toml").write_text(
        "memory = false\ntuning = 432\nbeats = false\nbpm = 90\nmeter = 3\nbeat-model = 'paper'\nevents = true\n"
        "songs = ['.']\nfollow-model = 'f.safetensors'\n"
        "[osc]\ntempo = true\ntempo_send = '/t {bpm}'\n[midi]\nclock = true\nnotes = false\nprogram = true"
    )
    chosen = options("listen", "--config", path)
    assert chosen == options("listen", *flags)
    assert {key for key, value in options("listen").items() if chosen[key] != value} == set(SINCE_VERSION_1)


def test_flags_win():
    chosen = options(
        "listen", "a.wav", "--config", FROZEN / "listen-v1.toml", "--no-json", "--osc", 7, "--transpose", 0
    )
    assert [chosen[key] for key in ("input", "json", "osc", "transpose", "capo")] == [
        None,
        False,
        (("127.0.0.1", 7),),
        0,
        3,
    ]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_config_from_notepad(tmp_path, encoding):
    (path := tmp_path / "gig.toml").write_bytes("midi = true\r\nmidi-channel = 4\r\n".encode(encoding))
    assert options("listen", "--config", path) == options("listen", "--midi", "--midi-channel", 4)


def test_the_shipped_configs_load():
    for path in (shipped("configs") / "listen").glob("*.toml"):
        assert options("listen", "--config", path.stem) != options("listen")
    assert read_config("paper-cpu").model.spectrogram == read_config("paper").model.spectrogram
    assert read_config("memory").model == read_config("network").model == read_config("live").model
    assert all(source.licence for source in read_sources(shipped("configs") / "sources.toml"))


def test_paper_toml_is_the_papers_training():
    config = read_config("paper")
    assert (config.augment.semitones, config.augment.detune_semitones, config.model.paper.windowed) == (4, 0.4, True)
    assert config.cnn == StageSettings("adam", 0.001, l2=1e-7, batch=512, frames=1, epochs=1000, patience=5)
    assert config.crf == CrfSettings(
        "adam", 0.01, l1=1e-4, batch=32, frames=1024, epochs=1000, patience=5, augment=False
    )


@pytest.mark.parametrize("preset", ["fast", "balanced", "steady", "offline"])
def test_a_table_that_gives_one_setting_changes_no_other(tmp_path, preset):
    (path := tmp_path / "mine.toml").write_text(
        f"[presets.{preset}]\nmost_flicker = 2.0\n[model.latency.{preset}]\ncaution = 2.0"
    )
    config, usual = read_config(path), TrainingConfig()
    assert getattr(config.presets, preset) == dataclasses.replace(getattr(usual.presets, preset), most_flicker=2)
    assert getattr(config.model.latency, preset) == dataclasses.replace(getattr(usual.model.latency, preset), caution=2)


def test_oversized_and_circular_configs_are_refused(tmp_path):
    (path := tmp_path / "c.toml").write_text("#" * 2**21)
    with pytest.raises(LivechordsError, match="limit of 1 MB"):
        read_config(path)
    path.write_text("extends = 'c.toml'")
    with pytest.raises(LivechordsError, match="extends itself"):
        read_config(path)


def dotted(table, prefix=""):
    for key, value in table.items():
        yield prefix + key
        yield from dotted(value, f"{prefix}{key}.") if isinstance(value, dict) else ()


scalars = (
    st.booleans() | st.integers(-2, 300) | st.integers() | st.floats(allow_nan=False, allow_infinity=False) | st.text()
)
values = (scalars | st.lists(scalars, max_size=3)).map(json.dumps) | st.sampled_from(["nan", "inf", "{}", "2026-01-01"])
KEYS = {"listen": sorted(options("listen")), "train": list(dotted(dataclasses.asdict(TrainingConfig())))}


@pytest.mark.parametrize("kind", KEYS)
@given(data=st.data())
def test_any_config_loads_or_is_refused_in_one_line(tmp_path, kind, data):
    lines = st.builds("{} = {}".format, st.sampled_from(KEYS[kind]), values)
    (path := tmp_path / "c.toml").write_bytes(
        data.draw(st.lists(lines, max_size=3).map("\n".join).map(str.encode) | st.binary())
    )
    try:
        outcome = read_config(path) if kind == "train" else options("listen", "--config", path)
    except LivechordsError as error:
        outcome = str(error)
    assert not isinstance(outcome, str) or (str(path) in outcome and "\n" not in outcome)

"""However a take was saved or miked, it gives the chords of the clean one."""

import subprocess

import numpy as np
import pytest
import soundfile
import soxr

from livechords import AudioWarning, transcribe
from livechords.audio.files import AudioFile
from tests import clips
from tests.rig import need

RATE = clips.RATE


def hum(clip):
    phase = 2 * np.pi * 50 * np.arange(len(clip)) / RATE
    return clip + clip.std() * (0.5 * np.sin(phase) + 0.15 * np.sin(2 * phase) + 0.15 * np.sin(3 * phase))


def one_of_eight(clip):
    return np.outer(clip, np.arange(8) == 5) + np.random.default_rng(0).normal(0, 1e-4, (len(clip), 8))


SOUNDS = {
    "one of eight channels": one_of_eight,
    "out of phase": lambda clip: np.c_[clip, -clip],
    "35 dB too quiet": lambda clip: clip * 10 ** (-35 / 20),
    "heavy clipping": lambda clip: np.clip(20 * clip, -1, 1),
    "DC offset": lambda clip: 0.2 * clip + 0.5,
    "mains hum": hum,
    "A = 432 Hz": lambda clip: soxr.resample(clip, 432, 440),
}
FILES = [
    *[("rate.wav", {}, rate) for rate in (8000, 11025, 22050, 96000, 192000)],
    *[("depth.wav", {"subtype": name}, RATE) for name in ("PCM_U8", "PCM_24", "PCM_32", "FLOAT", "DOUBLE", "ULAW")],
    *[(f"take.{suffix}", {}, RATE) for suffix in ("rf64", "aiff", "flac", "ogg", "mp3")],
    ("take.opus", {"format": "OGG", "subtype": "OPUS"}, 48000),
    ("-Søng [№ 1] 100% 歌.WAV", {}, RATE),
]


@pytest.fixture(scope="module")
def assert_same_chords(clip_file):
    def listened(path):
        with AudioFile(path) as audio:
            return clips.track(np.concatenate(list(audio.blocks(1))), audio.sample_rate)

    clean = {hear: hear(clip_file) for hear in (listened, transcribe)}

    def check(path, seconds=6.2):
        for hear, wanted in clean.items():
            assert clips.agreement(hear(path), wanted, seconds) >= 0.9

    return check


@pytest.mark.parametrize("change", SOUNDS)
def test_sounds(assert_same_chords, clip, tmp_path, change):
    soundfile.write(path := tmp_path / "take.wav", SOUNDS[change](clip), RATE)
    assert_same_chords(path)


@pytest.mark.parametrize(("name", "options", "rate"), FILES)
def test_files(assert_same_chords, clip, tmp_path, name, options, rate):
    soundfile.write(path := tmp_path / name, soxr.resample(clip, RATE, rate), rate, **options)
    assert_same_chords(path)


@pytest.mark.parametrize(
    ("name", "picture"), [("take.m4a", []), ("film.MP4", ["-f", "lavfi", "-i", "color=s=16x16:d=6:r=2"])]
)
def test_m4a_and_video(assert_same_chords, clip_file, tmp_path, name, picture, monkeypatch):
    need("ffmpeg")
    subprocess.run(["ffmpeg", "-v", "error", "-i", clip_file, *picture, path := tmp_path / name], check=True)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert_same_chords(path)


@pytest.mark.parametrize(
    ("name", "spoil", "seconds"),
    [
        ("cut.wav", lambda whole: whole[: len(whole) // 2 + 1], 3.1),
        ("cut.rf64", lambda whole: whole[: len(whole) // 2], 3.1),
        ("cut.flac", lambda whole: whole[: len(whole) // 2], 3.1),
        ("unfinished.wav", lambda whole: whole[:4] + bytes(4) + whole[8:40] + bytes(4) + whole[44:], 6.2),
    ],
)
def test_a_damaged_file_is_read_as_far_as_it_goes(assert_same_chords, clip, tmp_path, name, spoil, seconds):
    soundfile.write(path := tmp_path / name, clip, RATE)
    path.write_bytes(spoil(path.read_bytes()))
    with pytest.warns(AudioWarning, match="as far as it goes"):
        assert_same_chords(path, seconds - 0.3), (segments := transcribe(path))
    assert segments[-1].end == pytest.approx(seconds, abs=0.3)


@pytest.mark.parametrize("suffix", ["mp3", "ogg"])
def test_small_blocks_of_a_lossy_file_join_without_clicks(clip, tmp_path, suffix):
    soundfile.write(path := tmp_path / f"take.{suffix}", clip, RATE)
    with AudioFile(path) as audio:
        np.testing.assert_allclose(np.concatenate(list(audio.blocks(0.01)))[:, 0], soundfile.read(path)[0], atol=1e-5)


def test_a_file_with_no_samples(command, tmp_path):
    soundfile.write(path := tmp_path / "nothing.wav", np.zeros(0), RATE)
    assert command("transcribe", path) == (0, "", f"livechords: {path} holds no samples, so it has no chords\n")

"""All of a recording is read, whatever its header says, and one that is cut short gets a warning."""

import subprocess
import warnings

import numpy as np
import pytest
import soundfile

from livechords import AudioWarning, transcribe
from livechords.audio.files import AudioFile
from tests import clips
from tests.rig import need


@pytest.fixture(autouse=True)
def _ffmpeg():
    need("ffmpeg")


def ffmpeg(*arguments):
    subprocess.run(["ffmpeg", "-v", "error", *map(str, arguments)], check=True)
    return arguments[-1]


def seconds_read(path):
    with AudioFile(path) as audio:
        return sum(map(len, audio.blocks(1))) / audio.sample_rate


def test_a_vbr_mp3_with_no_header(clip, tmp_path):
    loud_start = np.concatenate((np.random.default_rng(0).normal(0, 0.2, clips.RATE), clip, np.zeros(5 * clips.RATE)))
    soundfile.write(source := tmp_path / "take.wav", loud_start, clips.RATE)
    path = ffmpeg("-i", source, "-q:a", 4, "-write_xing", 0, tmp_path / "take.mp3")
    assert seconds_read(path) == pytest.approx(12.2, abs=0.1)


@pytest.mark.parametrize("suffix", ["mp3", "ogg", "opus", "wav"])
@pytest.mark.parametrize("second_rate", [48000, 24000])
def test_two_files_joined_with_cat(clip_file, tmp_path, suffix, second_rate):
    first = ffmpeg("-i", clip_file, "-ar", 48000, tmp_path / f"a.{suffix}")
    second = ffmpeg("-i", clip_file, "-ar", second_rate, "-ac", 2, tmp_path / f"b.{suffix}")
    (path := tmp_path / f"both.{suffix}").write_bytes(first.read_bytes() + second.read_bytes())
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", AudioWarning)
        segments = transcribe(path)
    assert (clips.triads(segments), segments[-1].end) == (clips.TRIADS * 2, pytest.approx(12.4, abs=0.2))


@pytest.mark.parametrize("suffix", ["wav", "aiff", "w64"])
def test_a_header_that_was_last_written_early(clip, tmp_path, suffix):
    soundfile.write(path := tmp_path / f"take.{suffix}", clip[: clips.RATE], clips.RATE)
    early = path.read_bytes()
    soundfile.write(path, clip, clips.RATE)
    path.write_bytes(early + path.read_bytes()[len(early) :])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", AudioWarning)
        assert seconds_read(path) == pytest.approx(6.2, abs=0.01)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("stated", [0xFFFFFFFF, 0x7FFFF000], ids=["ffmpeg", "sox"])
def test_a_wav_that_was_saved_from_a_pipe_is_not_warned_of(clip_file, tmp_path, stated):
    whole = clip_file.read_bytes()
    (path := tmp_path / "piped.wav").write_bytes(whole[:40] + stated.to_bytes(4, "little") + whole[44:])
    assert seconds_read(path) == pytest.approx(6.2, abs=0.01)


@pytest.mark.parametrize("suffix", ["m4a", "ogg", "opus", "aiff", "w64", "mp3", "webm"])
def test_a_file_that_is_cut_short_is_warned_of_and_a_whole_one_is_not(clip_file, tmp_path, suffix):
    path = ffmpeg("-i", clip_file, *["-movflags", "faststart"] * (suffix == "m4a"), tmp_path / f"take.{suffix}")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert seconds_read(path) == pytest.approx(6.2, abs=0.1)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3])
    with pytest.warns(AudioWarning, match="as far as it goes"):
        assert 1.5 < seconds_read(path) < 5


@pytest.mark.parametrize("suffix", ["mp4", "mkv"])
def test_times_follow_the_picture_when_the_sound_starts_late(clip_file, tmp_path, suffix):
    picture = ["-f", "lavfi", "-i", "color=s=16x16:d=8:r=5"]
    path = ffmpeg(*picture, "-itsoffset", 2, "-i", clip_file, "-c:v", "mpeg4", tmp_path / f"film.{suffix}")
    assert next(each.start for each in transcribe(path) if each.label == "G:maj") == pytest.approx(3.7, abs=0.15)

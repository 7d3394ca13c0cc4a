"""All of a recording is read, whatever its header says, and one that is cut short gets a warning."""

import os
import select
import socket
import subprocess
import warnings

import numpy as np
import pytest
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st

from livechords import AudioWarning, transcribe
from livechords.audio.files import AudioFile
from livechords.errors import LivechordsError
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


@pytest.mark.parametrize("suffix", ["mp3", "ogg", "opus", "wav", "flac", "m4a", "aiff"])
@pytest.mark.parametrize("second_rate", [48000, 24000])
def test_two_files_joined_with_cat(clip_file, tmp_path, suffix, second_rate):
    first = ffmpeg("-i", clip_file, "-ar", 48000, tmp_path / f"a.{suffix}")
    second = ffmpeg("-i", clip_file, "-ar", second_rate, "-ac", 2, tmp_path / f"b.{suffix}")
    (path := tmp_path / f"both.{suffix}").write_bytes(first.read_bytes() + second.read_bytes())
    with warnings.catch_warnings():
        warnings.simplefilter("error")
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


@pytest.mark.parametrize("suffix", ["m4a", "ogg", "opus", "aiff", "w64", "mp3", "webm", "flac", "caf", "au", "aac"])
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


@pytest.mark.parametrize("suffix", ["m4a", "ogg", "opus", "mp3", "flac", "webm"])
def test_damage_in_the_middle_is_warned_of(clip_file, tmp_path, suffix):
    whole = (path := ffmpeg("-i", clip_file, tmp_path / f"take.{suffix}")).read_bytes()
    path.write_bytes(whole[: len(whole) // 2] + bytes(3000) + whole[len(whole) // 2 + 3000 :])
    with pytest.warns(AudioWarning, match="damaged"):
        assert seconds_read(path) > 2


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("suffix", ["mp3", "flac", "ogg", "wav", "m4a"])
def test_tags_are_no_damage_even_if_they_are_not_utf8(clip_file, tmp_path, suffix):
    path = ffmpeg("-i", clip_file, "-metadata", os.fsdecode(b"title=Caf\xe9"), tmp_path / f"odd, name %d.{suffix}")
    path.write_bytes(path.read_bytes() + b"TAG".ljust(128, b"\0"))
    assert seconds_read(path) == pytest.approx(6.2, abs=0.05)


@pytest.mark.parametrize("suffix", ["wav", "aiff", "rf64", "caf", "au"])
@given(samples=st.integers(0, 200_000))
@settings(max_examples=15)
def test_samples_past_a_header_are_read_wherever_it_stopped(clip, tmp_path, suffix, samples):
    soundfile.write(path := tmp_path / f"take.{suffix}", clip[:samples], clips.RATE, "PCM_24")
    early = path.read_bytes()
    soundfile.write(path, clip, clips.RATE, "PCM_24")
    whole = path.read_bytes()
    header_bytes = len(whole) - 3 * len(clip)
    path.write_bytes(early[:header_bytes] + whole[header_bytes:])
    with warnings.catch_warnings(action="ignore"), AudioFile(path) as audio:
        np.testing.assert_allclose(np.concatenate(list(audio.blocks(1)))[:, 0], clip, atol=1e-5)


def test_an_m4a_that_has_lost_its_index_says_so(clip_file, tmp_path):
    path = ffmpeg("-i", clip_file, tmp_path / "take.m4a")
    path.write_bytes(path.read_bytes()[:9000])
    with pytest.raises(LivechordsError, match="lost its index"):
        AudioFile(path)


def test_a_playlist_that_poses_as_audio_fetches_nothing(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as server:
        address = f"http://127.0.0.1:{server.getsockname()[1]}/take.mp3"
        (path := tmp_path / "take.m3u8").write_text(
            f"#EXTM3U\n#EXT-X-TARGETDURATION:9\n#EXTINF:9,\n{address}\n#EXT-X-ENDLIST\n"
        )
        with pytest.raises(LivechordsError, match="no audio"):
            AudioFile(path)
        assert not select.select([server], [], [], 0)[0]

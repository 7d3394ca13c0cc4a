"""Nothing of the user's is destroyed, by any command that writes."""

import os
import shutil

import pytest
import soundfile

from livechords.model.file import model_path

CORRECTED = "0 6 F#m\n"


@pytest.fixture
def folder(tmp_path, clip_file, monkeypatch):
    for name in ("audio", "chords"):
        (tmp_path / name).mkdir()
    shutil.copy(clip_file, tmp_path / "audio" / "take.wav")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_a_file_that_was_not_named_is_kept_and_a_script_may_run_again(command, folder):
    (labels := folder / "chords" / "take.lab").write_text(CORRECTED)
    assert command("transcribe", "audio", "-o", "chords") == (0, "", "Kept the old chords/take.lab as take.lab.bak\n")
    assert command("transcribe", "audio", "-o", "chords") == (0, "", "")
    labels.write_text("corrected again")
    command("transcribe", "audio", "-o", "chords")
    assert [path.read_text() for path in sorted(folder.glob("chords/*.bak*"))] == [CORRECTED, "corrected again"]


@pytest.mark.parametrize("flags", [["-o", "chords/take.lab"], ["-o", "chords", "--overwrite"]])
def test_a_file_is_simply_replaced_when_that_was_asked_for(command, folder, flags):
    (labels := folder / "chords" / "take.lab").write_text(CORRECTED)
    assert command("transcribe", "audio/take.wav", *flags) == (0, "", "")
    assert (os.listdir("chords"), "C:maj" in labels.read_text()) == (["take.lab"], True)


def test_labels_beside_their_audio_need_overwrite(command, folder):
    (labels := folder / "audio" / "take.lab").write_text(CORRECTED)
    assert (command("transcribe", "audio", "-o", "audio")[0], labels.read_text()) == (1, CORRECTED)
    assert command("transcribe", "audio", "-o", "audio", "--overwrite")[0] == 0


def test_a_picture_in_the_plots_folder_is_kept(command, folder):
    (folder / "audio" / "take.png").write_bytes(cover := b"\x89PNG\r\n the cover")
    assert command("transcribe", "audio", "--plot", "audio")[0] == 0
    assert (folder / "audio" / "take.png.bak").read_bytes() == cover


@pytest.mark.parametrize(
    "flags",
    ["-o audio/take.wav", "-o link", "-o model", "--plot labels", "--labels labels -o labels", "-o model --overwrite"],
)
def test_no_input_and_no_other_kind_of_file_is_written_over(command, folder, flags):
    (folder / "link").symlink_to("audio/take.wav")
    (folder / "labels").write_text(CORRECTED)
    shutil.copy(model_path("live"), "model")
    before = {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}
    status, _, err = command("transcribe", "audio/take.wav", *flags.split())
    assert (status != 0, len(err.splitlines())) == (True, 1)
    assert {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()} == before


def test_links_and_devices_are_written_through(command, folder):
    (folder / "link.lab").symlink_to("chords/real.lab")
    assert command("transcribe", "audio/take.wav", "-o", "link.lab")[0] == 0
    assert (folder / "link.lab").is_symlink()
    assert (
        command("transcribe", "audio/take.wav", "-o", "/dev/stdout")[1] == (folder / "chords" / "real.lab").read_text()
    )


def test_an_unknown_suffix_is_warned_of(command, folder):
    status, _, err = command("transcribe", "audio/take.wav", "-o", "take.chords")
    assert (status, "not a suffix that livechords knows" in err) == (0, True)


def test_labelling_keeps_a_recording_that_is_in_the_way_and_takes_namesakes(command, folder, clip):
    (folder / "music" / "mp3").mkdir(parents=True)
    for name in ("song.flac", "mp3/song.mp3", "mp3/song.wav"):
        soundfile.write(folder / "music" / name, [*clip, *clip], 44100)
    original = (folder / "music" / "song.flac").read_bytes()
    command("corpus", "label", "music/mp3", "music", "--networks", 1, "--jobs", 1)
    assert original in [path.read_bytes() for path in folder.glob("music/song.flac*")]
    assert len(list(folder.glob("music/*.lab"))) == 2

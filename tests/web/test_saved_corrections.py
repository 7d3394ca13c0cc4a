"""A player's corrections are never lost, whatever happens to `play` and whatever is run next."""

import json
import os
import shutil
from pathlib import Path

import pytest
import soundfile

from livechords import LivechordsError
from livechords.annotations.checks import read_checks
from livechords.annotations.labels import read_labels
from livechords.annotations.manifests import Pair
from livechords.model.file import load_model
from livechords.training import targets
from livechords.training.recordings import prepare
from tests import clips
from tests.rig import LIVECHORDS, wait_until
from tests.web.player import Player

FROZEN = Path(__file__).parents[1] / "frozen"
BARS = clips.SONG.split()
CORRECTED = ["C", "Bb7", *BARS[2:]]
OWN_LABELS = "".join(f"{0.5 + 2 * bar}\t{2.5 + 2 * bar}\t{name}\n" for bar, name in enumerate(BARS))


@pytest.fixture
def song(song_file, tmp_path):
    return Path(shutil.copy(song_file, tmp_path / "song.wav"))


@pytest.fixture
def corrected(rig, song):
    """Its second bar was corrected, and `play` has ended."""
    player = Player(rig, song).start()
    player.name(2.6, "Bb7")
    player.kill()
    return song


@pytest.mark.parametrize("flags", ["", "-o {}/out", "--labels {}/mine.txt", "--labels {}/mine.txt -o {}/out/a.lab"])
def test_the_same_command_brings_them_back(rig, song, flags):
    (song.parent / "mine.txt").write_text(OWN_LABELS)
    flags = [word.format(song.parent) for word in flags.split()]
    player = Player(rig, song).start(*flags)
    player.name(2.6, "Bb7")
    player.kill()
    assert player.start(*flags).chords() == CORRECTED
    assert "livechords: " not in player.process.err


def test_a_label_file_that_was_edited_since_is_not_hidden_by_them(rig, song):
    (labels := song.parent / "mine.txt").write_text(OWN_LABELS)
    player = Player(rig, song).start("--labels", labels)
    player.name(2.6, "Bb7")
    player.kill()
    labels.write_text(OWN_LABELS.replace("Dm", "D"))
    assert "D" in player.start("--labels", labels).chords()
    assert "mine.lab holds corrections" in player.process.err
    player.name(0.6, "E")
    assert "Bb:7" in (song.parent / "mine.lab.bak").read_text()


@pytest.mark.parametrize("flags", ["--bpm 120", "--first-beat 0.5", "--bpm 120 --meter 4 --first-beat 0.5"])
def test_the_same_options_again_keep_the_corrected_bar_lines(rig, song, flags):
    player = Player(rig, song).start(*flags.split())
    for action in ("half tempo", "bar line later"):
        player.post("correct", do=action)
    lines = [bar["start"] for bar in player.bars()]
    player.kill()
    assert [bar["start"] for bar in player.start(*flags.split()).bars()] == pytest.approx(lines, abs=0.01)


def test_other_options_say_that_they_leave_the_saved_bar_lines_out_and_keep_them(rig, corrected):
    saved = corrected.with_suffix(".beats").read_text()
    player = Player(rig, corrected).start("--bpm", 60)
    assert "Leaving out the beats" in player.process.err
    player.name(10, "E")
    assert corrected.with_suffix(".beats.bak").read_text() == saved


@pytest.mark.parametrize("is_named", [False, True])
def test_what_the_last_release_left_unsaved_is_opened_and_saved_in_its_place(rig, song, is_named):
    (unsaved := song.with_name("song-unsaved.lab")).write_text(OWN_LABELS.replace("G", "Bb7", 1))
    flags = ["--labels", unsaved] * is_named
    player = Player(rig, song).start(*flags)
    assert player.chords() == CORRECTED
    player.name(0.6, "E")
    player.kill()
    assert [span.label for span in read_labels(song.with_suffix(".lab"))][:2] == ["E:maj", "Bb:7"]
    assert player.start(*flags).chords()[:2] == ["E", "Bb7"]


def test_a_folder_that_cannot_be_written_is_found_out_at_the_start(rig, song, command):
    status, _, err = command("play", song, "-o", "/proc/chords")
    assert (status, len(err.splitlines()), "cannot write in /proc" in err) == (1, 1, True)
    with song.open("rb") as file:
        player = Player(rig, Path(f"/proc/{os.getpid()}/fd/{file.fileno()}")).start()
    assert "give --output another folder" in player.process.err
    assert player.post("correct", do="name", time=1, name="E").status == 400
    assert player.chords() == BARS


def test_a_correction_that_cannot_be_saved_is_not_shown_as_made(rig, song):
    player = Player(rig, song).start("-o", song.parent / "out")
    (song.parent / "out").write_text("in the folder's way")
    answer = player.post("correct", do="name", time=1, name="E")
    assert (answer.status, b"cannot write" in answer.read(), player.chords()) == (400, True, BARS)


def test_two_runs_and_an_editor_do_not_undo_each_other(rig, song):
    first, second = Player(rig, song).start(), Player(rig, song).start()
    old = json.load(second.ask("status"))
    first.name(0.6, "E")
    assert second.post("save", **old).status == 409
    second.name(2.6, "Bb7")
    labels = song.with_suffix(".lab")
    labels.write_text(labels.read_text().replace("A:min", "A:7", 1))
    first.name(6.6, "D")
    assert [span.label for span in read_labels(labels) if span.chord][:4] == ["E:maj", "Bb:7", "A:7", "D:maj"]


def test_transcribe_uses_them_and_says_so(command, corrected):
    _, out, err = command("transcribe", corrected, "--format", "chart")
    assert ("Bb7" in out, "Using the corrections in" in err) == (True, True)
    assert "a person's corrections" in command("transcribe", corrected, "--format", "jams")[1]
    assert "Bb" not in command("transcribe", corrected, "--no-corrections")[1]


def test_transcribe_tells_of_labels_that_have_no_record_and_does_not_use_them(command, song):
    song.with_suffix(".lab").write_text("0 40 Bb7")
    _, out, err = command("transcribe", song)
    assert ("Bb:7" in out, f"--labels {song.with_suffix('.lab')}" in err) == (False, True)
    assert command("transcribe", song, "-o", song.with_suffix(".lab"))[0] == 0
    assert song.with_suffix(".lab.bak").read_text() == "0 40 Bb7"
    assert command("transcribe", song)[2] == ""


def test_transcribe_writes_over_them_only_to_start_again(command, corrected):
    labels = corrected.with_suffix(".lab")
    for target in (labels, corrected.with_suffix(".beats")):
        status, _, err = command("transcribe", corrected, "-o", target, "--no-corrections")
        assert (status, "holds your corrections" in err) == (1, True)
    assert command("transcribe", corrected, "-o", labels, "--overwrite")[0] == 0
    assert ("Bb:7" in labels.read_text(), corrected.with_suffix(".checked").exists()) == (False, False)


def test_another_recording_of_the_same_name_does_not_take_them(command, corrected, clip):
    soundfile.write(other := corrected.with_suffix(".flac"), clip, clips.RATE)
    for name in ("play", "transcribe"):
        status, _, err = command(name, other)
        assert (status, "was made for a recording of 40.5 s" in err) == (1, True)


def test_the_models_own_export_keeps_its_marks_and_a_persons_labels_have_none(rig, command, murky_file, tmp_path):
    song = Path(shutil.copy(murky_file, tmp_path / "song.wav"))
    command("transcribe", song, "-o", song.with_suffix(".lab"), "--vocabulary", "majmin")
    assert Player(rig, song).start().unsure()
    song.with_suffix(".lab").write_text(OWN_LABELS.replace(".5\t", ".52\t"))  # a person does not keep to our frames
    assert not Player(rig, song).start().unsure()


def test_a_take_is_heard_again_unless_a_person_has_edited_its_labels(rig, murky_file, tmp_path):
    rig.run(*LIVECHORDS, "listen", murky_file, "--fast", "--vocabulary", "majmin", "--record", tmp_path)
    (take,) = tmp_path.glob("*.wav")
    player = Player(rig, take).start()
    assert "heard again" in player.process.err
    assert player.unsure()
    player.kill()
    labels = take.with_suffix(".lab")
    labels.write_text(labels.read_text().replace("G:maj", "Bb:7", 1))
    assert "Bb7" in player.start().chords()
    assert player.unsure()


def test_a_take_cannot_be_corrected_or_written_over_while_it_is_recorded(rig, command, tmp_path):
    listener = rig.listen_to_pipe("--record", tmp_path, "--vocabulary", "majmin")
    listener.feed(clips.strummed("C G Am F", rate=16000), 16000)
    wait_until(lambda: any("F:maj" in path.read_text() for path in tmp_path.glob("*.lab")))
    (take,) = tmp_path.glob("*.wav")
    labels = take.with_suffix(".lab")
    player = Player(rig, take).start()
    assert "still being recorded" in player.process.err
    assert b"still being recorded" in player.post("save").read()
    assert "still being recorded" in command("transcribe", take, "-o", labels, "--overwrite")[2]
    listener.feed(clips.strummed("Dm E", rate=16000), 16000)
    listener.stdin.close()
    assert listener.wait(30) == 0
    assert b"has changed since it was opened" in player.post("save").read()
    assert clips.triads(read_labels(labels)) == [*clips.TRIADS, "D:min", "E:maj"]


def test_training_leaves_out_what_is_unsure_and_unchecked(tmp_path):
    for suffix in (".lab", ".checked"):
        shutil.copy(FROZEN / f"corrected-v1{suffix}", tmp_path)
    soundfile.write(audio := tmp_path / "corrected-v1.wav", clips.strummed("C G Am F", rate=16000), 16000)
    recording = prepare(Pair(audio, audio.with_suffix(".lab"), "take"), load_model("live").settings, tmp_path / "cache")
    triads = recording.read(0, recording.frames)[1][:, targets.TRIAD]
    assert [bool(triads[round(20 * seconds)].any()) for seconds in (1, 2.5, 4, 5.5)] == [True, True, False, True]


def test_a_version_1_record_opens_even_if_a_crash_cut_it_short(tmp_path):
    checks = read_checks(FROZEN / "corrected-v1.checked")
    marked = checks.marked(read_labels(FROZEN / "corrected-v1.lab"))
    assert [(each.label, each.confidence) for each in marked[2:]] == [("G:7", 1), ("A:min", 0.41), ("F:maj", 0.88)]
    assert (checks.original[2].label, checks.grid, checks.seconds) == ("G:maj", {"bpm": 80}, 6.2)
    (cut := tmp_path / "cut.checked").write_bytes((FROZEN / "corrected-v1.checked").read_bytes()[:-9])
    assert read_checks(cut).chords == checks.chords[:-1]


@pytest.mark.parametrize(("content", "complaint"), [('{"version": 2}\n', "newer livechords"), ("[1]\n", "is damaged")])
def test_a_record_that_cannot_be_read_is_refused(tmp_path, content, complaint):
    (path := tmp_path / "song.checked").write_text(content)
    with pytest.raises(LivechordsError, match=complaint):
        read_checks(path)

"""The display in a real pseudo-terminal."""

import os
import re
import signal

import pytest
import soundfile

from livechords.live.outputs.terminal.big_type import big_lines
from tests import clips
from tests.live.terminal import Terminal
from tests.rig import wait_until

NAME = "[bold red]am[b7]\x1b[2J.wav"


@pytest.fixture(scope="module")
def song(tmp_path_factory):
    path = tmp_path_factory.mktemp("song") / NAME
    soundfile.write(path, clips.strummed("C F G " + "Am " * 30, rate=16000), 16000)
    return path


def test_display_keys_and_resizing(rig, song):
    terminal = Terminal(rig, song, "--key", "C", "--vocabulary", "majmin", "--record", rig.folder)
    large = big_lines("Am", 79, 16, True)
    terminal.wait_for("[bold red]am[b7]?[2J.wav", "key C major", "A C E", "% sure", "C   F   G", "recording ok", *large)
    assert len(large) >= 13
    os.write(terminal.master, b"++")
    terminal.wait_for("key D major", "B D F#", "D   G   A", "transposed +2")
    os.write(terminal.master, b"n ")
    terminal.wait_for("1   4   5", "HOLD")
    terminal.resize(160, 50)
    terminal.wait_for(*big_lines("6m", 159, 42, True), "q quit")
    terminal.resize(20, 6)
    terminal.wait_for("6m")
    os.write(terminal.master, b"q")
    terminal.assert_restored()


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_without_colour_or_unicode(rig, song, stop):
    terminal = Terminal(rig, song, "--vocabulary", "majmin", NO_COLOR="1", PYTHONIOENCODING="ascii")
    terminal.wait_for("C E G", *big_lines("C", 79, 16, False))
    terminal.process.send_signal(stop)
    terminal.assert_restored()
    assert terminal.raw.isascii()
    assert not re.search(rb"\x1b\[(\d+;)*[349][0-8]", re.sub(rb"\x1b\[[\d;]*H", b"", terminal.raw))


def test_hold_keeps_the_chord_while_the_music_moves_on(rig, song):
    terminal = Terminal(rig, song, "--vocabulary", "majmin", "--record", rig.folder)
    terminal.wait_for("C E G")
    os.write(terminal.master, b" ")
    wait_until(lambda: terminal.text() and "A:min" in next(rig.folder.glob("*.lab")).read_text())
    assert "HOLD" in terminal.text()
    assert "A C E" not in terminal.text()
    os.write(terminal.master, b" ")
    terminal.wait_for("A C E")

"""The display in a real pseudo-terminal."""

import os
import re
import signal
import socket

import numpy as np
import pytest

from livechords.live.outputs.terminal.big_type import big_lines
from tests import clips
from tests.live.terminal import RATE, Terminal
from tests.rig import free_port, wait_until

NAME = "[bold red]am[b7]\x1b[2J.wav"


def test_display_keys_and_resizing(rig):
    terminal = Terminal(rig, "--key", "C", "--vocabulary", "majmin", "--no-memory", name=NAME)
    terminal.play(clips.strummed("C F G Am", rate=RATE))
    large = big_lines("Am", 77, 16, True)
    terminal.wait_for("[bold red]am[b7]?[2J.wav", "key C major", "A C E", "% sure", "C   F   G", *large)
    assert len(large) >= 13
    os.write(terminal.master, b"++")
    terminal.wait_for("key D major", "B D F#", "D   G   A", "transposed +2")
    os.write(terminal.master, b"n ")
    terminal.wait_for("1   4   5", "HOLD")
    terminal.resize(160, 50)
    terminal.wait_for(*big_lines("6m", 157, 42, True), "q quit")
    terminal.resize(20, 6)
    terminal.wait_for("6m")
    os.write(terminal.master, b"q")
    terminal.assert_restored()


def test_a_rest_is_marked_among_the_earlier_chords(rig):
    terminal = Terminal(rig, "--key", "C", "--vocabulary", "majmin")
    chords = [clips.strummed(names, rate=RATE) for names in ("C G", "Am F")]
    terminal.play(np.concatenate([chords[0], np.zeros(2 * RATE), chords[1]]))
    terminal.wait_for("C   G   N.C.   Am   F")


def test_a_small_window_shows_the_whole_address_the_recording_and_the_capo(rig):
    port = free_port(socket.SOCK_STREAM)
    flags = ["--web", port, "--osc", 9, "--osc", 7, "--record", rig.folder, "--capo", 2, "--key", "A", "--tuning", 432]
    terminal = Terminal(rig, *flags)
    terminal.play(clips.strummed("A", rate=RATE))
    terminal.wait_for(f"http://127.0.0.1:{port}/", "REC", "recording ok", "A=432   key A major   capo 2", "G B D")
    os.write(terminal.master, b"h")
    terminal.wait_for("halve or double")
    assert "HOLD" not in terminal.text()


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_without_colour_or_unicode(rig, stop):
    terminal = Terminal(rig, "--vocabulary", "majmin", "--no-memory", NO_COLOR="1", PYTHONIOENCODING="ascii")
    terminal.play(clips.strummed("C", rate=RATE))
    terminal.wait_for("C E G", *big_lines("C", 77, 16, False))
    terminal.process.send_signal(stop)
    terminal.assert_restored()
    assert terminal.raw.isascii()
    assert not re.search(rb"\x1b\[(\d+;)*[349][0-8]", re.sub(rb"\x1b\[[\d;]*H", b"", terminal.raw))


def test_hold_keeps_the_chord_while_the_music_moves_on(rig):
    terminal = Terminal(rig, "--vocabulary", "majmin", "--record", rig.folder / "takes")
    terminal.play(clips.strummed("C", rate=RATE))
    terminal.wait_for("C E G")
    os.write(terminal.master, b" ")
    terminal.wait_for("HOLD")
    terminal.play(clips.strummed("F G Am Am", rate=RATE))
    wait_until(lambda: terminal.text() and "A:min" in next(rig.folder.glob("takes/*.lab")).read_text())
    assert "A C E" not in terminal.text()
    os.write(terminal.master, b" ")
    terminal.wait_for("A C E")


def test_the_next_chord_and_the_tempo_show_and_a_key_halves_it(rig):
    sound, _ = clips.band(f"{clips.CHORDS} " * 6, bpm=120)
    middle = round(25.9 * RATE)  # late in the C that begins the fourth time round
    terminal = Terminal(rig, "--vocabulary", "majmin")
    terminal.play(sound[:middle])
    terminal.wait_for("0:00:25", "next", "G?", "% likely")
    assert re.search(r"1(19|20|21) bpm", terminal.text())
    os.write(terminal.master, b"<h")
    terminal.wait_for("close this help")
    terminal.play(sound[middle:])
    wait_until(lambda: re.search(r" (59|60|61) bpm", terminal.text()))

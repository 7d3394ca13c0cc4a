"""Every feature, through each interface that has it, on a clip, a song and a two-hour recording. It needs Linux.

    python -m benchmarks.features FOLDER [SECONDS...]

FOLDER holds a few minutes of audio with .lab files, which are joined to make each length. Each job is a new process,
timed by the clock from its start, so a clip's figure is mostly the launch. It needs ffmpeg, to make an M4A.
"""

import contextlib
import http.client
import os
import socket
import sys
import threading
import time
import urllib.request
from pathlib import Path

import numpy as np
import soundfile

from benchmarks.programme import RATE, programme, songbook
from benchmarks.takes import load_takes, table
from livechords.song.exports.formats import FORMATS
from tests.rig import LIVECHORDS, Rig, free_port, wait_until
from tests.web.player import Player

LENGTHS = (10, 240, 7200)
LONGEST_LOOP_SECONDS = 720
TRACKING = """
import sys, soundfile, livechords
feed = getattr(livechords.Tracker(soundfile.info(sys.argv[1]).samplerate), sys.argv[2])
for second in soundfile.blocks(sys.argv[1], 48000, dtype="float32"):
    for start in range(0, len(second), 480):
        feed(second[start : start + 480])
"""
TRANSCRIBING = "import sys, livechords; getattr(livechords, sys.argv[2])(sys.argv[1])"


def recording(rig, folder, seconds):
    """In stereo, as a band's recorder would leave it."""
    sound, _ = programme(folder, min(seconds, LONGEST_LOOP_SECONDS))
    with soundfile.SoundFile(path := rig.folder / "take.wav", "w", RATE, 2) as file:
        while file.frames < seconds * RATE:
            file.write(np.outer(sound[: seconds * RATE - file.frames], (1, 0.8)))
    rig.start("ffmpeg", "-i", path, "-aac_coder", "fast", rig.folder / "memo.m4a").wait()
    return path


def peak_megabytes(process):
    """It is read from outside, since a child's own count includes its parent's."""
    lines = Path(f"/proc/{process.pid}/status").read_text().splitlines()
    return next((int(line.split()[1]) / 1000 for line in lines if line.startswith("VmHWM")), 0)


def to_the_end(rig, *call):
    began = time.monotonic()
    process = rig.start(*call)
    peak = 0
    while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
        peak = max(peak, peak_megabytes(process))
        time.sleep(0.01)
    assert ended[1] == 0, process.err
    return f"{time.monotonic() - began:.2f} s, {peak:.0f} MB"


def with_a_viewer(rig, path):
    def connected():
        with contextlib.suppress(OSError):
            return urllib.request.urlopen(f"http://127.0.0.1:{port}/events")

    def watch():
        with contextlib.suppress(OSError, http.client.IncompleteRead):
            wait_until(connected).read()

    port = free_port(socket.SOCK_STREAM)
    threading.Thread(target=watch, daemon=True).start()
    return to_the_end(rig, *LIVECHORDS, "listen", path, "--fast", "--web", port)


def playing(rig, path):
    began = time.monotonic()
    player = Player(rig, path).start()
    bars = player.bars()
    yield "Opening `play`", f"{time.monotonic() - began:.2f} s, {peak_megabytes(player.process):.0f} MB"
    for title, name, everywhere in (("A correction", "F#7", False), ("A correction at every repeat", "Ebm", True)):
        began = time.monotonic()
        asked = {"do": "name", "time": bars[len(bars) // 2]["start"], "name": name, "everywhere": everywhere}
        assert player.post("correct", **asked).status == 200
        yield title, f"{time.monotonic() - began:.2f} s"
    player.process.stop()


def measured(rig, path, book):
    """Each job's feature, its interface and its result."""
    python = [sys.executable, "-c"]
    listen = [*LIVECHORDS, "listen", path, "--fast"]
    transcribe = [*LIVECHORDS, "transcribe", path]
    jobs = {
        ("Live chords", "`feed`"): [*python, TRACKING, path, "feed"],
        ("Live chords", "`listen --json`"): [*listen, "--json"],
        ("With forecasts and beats", "`feed_events`"): [*python, TRACKING, path, "feed_events"],
        ("With forecasts and beats", "`listen --events`"): [*listen, "--events"],
        ("Following, with 500 charts", "`listen --events`"): [*listen, "--events", "--songs", book],
        ("Learning, with 500 charts", "`learn`"): [*LIVECHORDS, "learn", path, "--songs", book],
        ("With OSC and a recording", "`listen`"): [*listen, "--osc", free_port(), "--record", rig.folder / "takes"],
        ("A file's chords", "`transcribe()`"): [*python, TRANSCRIBING, path, "transcribe"],
        ("A file's chords and beats", "`transcribe_song()`"): [*python, TRANSCRIBING, path, "transcribe_song"],
        ("An M4A's chords", "`transcribe`"): [*LIVECHORDS, "transcribe", rig.folder / "memo.m4a"],
        ("A plot", "`transcribe --plot`"): [*transcribe, "--plot", rig.folder / "plot.png"],
        **{(f"Export as {form}", "`transcribe`"): [*transcribe, "--format", form] for form in FORMATS},
    }
    for job, call in jobs.items():
        has_no_song = "learn" in call and soundfile.info(path).duration <= LENGTHS[0]
        yield job, "" if has_no_song else to_the_end(rig, *call)
    yield ("With forecasts and beats", "The stage page"), with_a_viewer(rig, path)
    for feature, result in playing(rig, path):
        yield (feature, "The play page"), result


def main():
    lengths = list(map(int, sys.argv[2:])) or LENGTHS
    folder = Path(sys.argv[1])
    rows = {}
    for seconds in lengths:
        with contextlib.closing(Rig()) as rig:
            book = songbook(rig.folder / "songs", 500, [take.spans for take in load_takes(folder)])
            for job, result in measured(rig, recording(rig, folder, seconds), book):
                rows.setdefault(job, []).append(result)
    table(["Feature", "Through", *(f"{each} s" for each in lengths)], [[*job, *row] for job, row in rows.items()])


if __name__ == "__main__":
    main()

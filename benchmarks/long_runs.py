"""What hours of audio cost in time and memory. It needs Linux, and what .ci/run installs.

    python -m benchmarks.long_runs FOLDER [--only NAME...]

FOLDER holds a few minutes of audio with .lab files.
"""

import contextlib
import json
import os
import signal
import socket
import subprocess
import sys
import threading
import time
import urllib.request

import numpy as np
import soundfile

from benchmarks.features import to_the_end
from benchmarks.programme import RATE, programme, songbook, written
from benchmarks.takes import load_takes, run_parts
from livechords import ChordChange
from livechords.annotations.labels import format_labels
from livechords.evaluation.measures import score
from tests.rig import LIVECHORDS, Rig, free_port, wait_until

GIG_HOURS = 3


def with_every_output(rig, source, *more_flags, **options):
    """The display on a pseudo-terminal, JSON, OSC, MIDI on JACK, the stage page with a viewer, and a recording."""

    def drain(read):
        with contextlib.suppress(OSError, ValueError):
            while read():
                pass

    def viewer():
        with contextlib.suppress(OSError):
            return urllib.request.urlopen(f"http://127.0.0.1:{web}/events")

    osc = free_port()
    web = free_port(socket.SOCK_STREAM)
    rig.jack()
    rig.midi_monitor()
    rig.oscdump(osc)
    master, terminal = os.openpty()
    readings = rig.folder / "readings.json"
    flags = ["--json", "--osc", osc, "--midi", "midi-monitor", "--web", web, "--record", rig.folder / "takes"]
    call = [sys.executable, "-m", "benchmarks.instrumented", readings, source, *flags, *more_flags]
    listener = rig.start(*call, stderr=terminal, environment={"TERM": "xterm"}, **options)
    threading.Thread(target=drain, args=[lambda: os.read(master, 65536)], daemon=True).start()
    threading.Thread(target=lambda: drain(wait_until(viewer).readline), daemon=True).start()
    return listener, lambda: json.loads(readings.read_text())


def handing_over(folder):
    with contextlib.closing(Rig()) as rig:
        listener, readings = with_every_output(rig, written(rig, programme(folder, 90)[0]))
        time.sleep(65)
        began = time.monotonic()
        listener.stop(signal.SIGINT)
        print(f"Ctrl-C to exit: {time.monotonic() - began:.2f} s; {readings()['minutes'][-1]['megabytes']:.0f} MB")
        for name, seconds in readings()["handed_after"].items():
            print(
                f"{name}: median {1000 * np.median(seconds):.1f}, most {1000 * max(seconds):.1f} ms of {len(seconds)}"
            )


def gig(folder):
    """The same twelve minutes over and over, as fast as they are taken. That is more than the song memory holds."""
    sound, spans = programme(folder, 720)
    with contextlib.closing(Rig()) as rig:
        book = songbook(rig.folder / "songs", 500, [take.spans for take in load_takes(folder)])
        listener, readings = with_every_output(rig, "-", "--songs", book, stdin=subprocess.PIPE)
        for _ in range(5 * GIG_HOURS):
            listener.feed(sound, RATE)
        listener.communicate()
        minutes = readings()["minutes"]
        found = listener.changes()
    growth = max(minute["megabytes"] for minute in minutes[12:]) - minutes[12]["megabytes"]
    print(f"memory: {minutes[12]['megabytes']:.0f} MB after twelve minutes, and at most {growth:.1f} MB more")
    for at in (12, 60 * GIG_HOURS - 12):
        changes = [ChordChange(each["label"], each["start"] - 60 * at, each["decided"] - 60 * at, 1) for each in found]
        speed = 720 / (minutes[at + 12]["cpu"] - minutes[at]["cpu"])
        print(f"from minute {at}: {speed:.0f} times real time, shown {score(spans, changes, True).figures()['shown']}")


def training_memory(folder):
    sound, spans = programme(folder, 180)
    with contextlib.closing(Rig()) as rig:
        config = rig.folder / "short.toml"
        config.write_text(
            "extends = 'network'\n[data]\nvalidation_minutes = 1\n[cnn]\nepochs = 1\nsteps_per_epoch = 6\n"
            "[crf]\nepochs = 1\nsteps_per_epoch = 2\nhours = 0.05"
        )
        corpus = rig.folder / "corpus"
        corpus.mkdir()
        flags = ["--config", config, "--cache", rig.folder / "cache", "-o", rig.folder / "m.safetensors"]
        for songs in (5, 50):
            for number in range(songs):
                soundfile.write(corpus / f"{number}.wav", sound[::4], RATE // 4)
                (corpus / f"{number}.lab").write_text(format_labels(spans))
            print(f"{3 * songs} minutes of audio: {to_the_end(rig, *LIVECHORDS, 'train', corpus, *flags)}")


if __name__ == "__main__":
    run_parts(__doc__, [handing_over, gig, training_memory])

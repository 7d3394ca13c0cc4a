"""How soon things happen in a live run, through real sound servers. It needs Linux, and what .ci/run installs.

    python -m benchmarks.timing FOLDER [--only NAME...]

FOLDER holds a few minutes of audio with .lab files.
"""

import contextlib
import socket
import subprocess
import sys
import time
import timeit

import numpy as np
import soundfile
import soxr
from pythonosc.osc_message import OscMessage

from benchmarks.programme import RATE, programme, written
from benchmarks.takes import run_parts
from livechords import ChordChange, Tracker
from livechords.evaluation.measures import score
from tests import clips
from tests.rig import LIVECHORDS, Rig

STEADY_BPM = 116
SETTLING_BEATS = 16
JACK_PERIOD = 64
"""In samples. RtMidi sends at the start of a period, so that is the finest that its spacing can be."""


def launching(_):
    def median_seconds(action):
        return np.median(timeit.repeat(action, number=1, repeat=7))

    def listen():
        listener = rig.start(*LIVECHORDS, "listen", "--input", "pulse", stderr=subprocess.PIPE)
        assert listener.stderr.readline().startswith(b"Listening")
        listener.kill()

    with contextlib.closing(Rig()) as rig:
        rig.pulse()
        torch_seconds = median_seconds(lambda: subprocess.check_call([sys.executable, "-c", "import torch"]))
        for name, action in (
            ("listening", listen),
            ("--help", lambda: subprocess.check_output([*LIVECHORDS, "--help"])),
        ):
            seconds = median_seconds(action)
            print(f"{name}: {seconds:.2f} s, {seconds / torch_seconds:.2f} times import torch ({torch_seconds:.2f} s)")


def over_osc(rig, sound, *flags):
    """Each message, with its time in the sound. A second listener with a 2 ms buffer tells when that began."""
    path = written(rig, sound)
    silent_samples = np.flatnonzero(soundfile.read(path, 2 * RATE)[0])[0]
    rig.pulse()
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as receiver:
        receiver.bind(("127.0.0.1", 0))
        receiver.settimeout(0.1)
        rig.listen("--input", "pulse", "--osc", receiver.getsockname()[1], *flags)
        call = [
            "parec",
            "-d",
            "rig.monitor",
            "--format=float32le",
            f"--rate={RATE}",
            "--channels=1",
            "--latency-msec=2",
        ]
        tap = rig.start(*call, stdout=subprocess.PIPE)
        player = rig.play(path)
        while not (block := np.frombuffer(tap.stdout.read(4 * 48), np.float32)).any():
            pass
        began = time.monotonic() - (len(block) + silent_samples) / RATE
        tap.kill()
        messages = []
        while player.poll() is None:
            with contextlib.suppress(TimeoutError):
                messages.append((OscMessage(receiver.recv(1000)), time.monotonic() - began))
    return messages


def sound_to_osc(folder):
    sound, spans = programme(folder, 60)
    with contextlib.closing(Rig()) as rig:
        messages = over_osc(rig, sound)
    heard = [ChordChange(each.params[1], at, at, 1) for each, at in messages if each.address.endswith("/chord")]
    real, ideal = (score(spans, changes, True).figures()["delay"] for changes in (heard, Tracker(RATE).feed(sound)))
    print(f"median delay {real} ms through PulseAudio, against {ideal} ms by the tracker's own count")


def beats_and_clock(_):
    sound, chart = clips.band(f"{clips.CHORDS} " * 8, STEADY_BPM)
    with contextlib.closing(Rig()) as rig:
        rig.jack(JACK_PERIOD)
        monitor = rig.midi_monitor()
        flags = ["--midi", "midi-monitor", "--midi-clock", "--no-midi-notes"]
        messages = over_osc(rig, np.pad(soxr.resample(sound, clips.RENDERED_RATE, RATE), (0, 6 * RATE)), *flags)
        lines = [line.split() for line in monitor.out.splitlines()]
    arrivals = np.array([at for each, at in messages if each.address.endswith("/beat")])
    errors = 1000 * np.array([min(arrivals - beat, key=abs) for beat in chart.pulse().times[SETTLING_BEATS:]])
    print(
        f"/livechords/beat: {np.median(np.abs(errors)):.0f} ms from the beat at the median ({np.median(errors):+.0f})"
    )
    ticks = np.array([int(words[0].rstrip(":")) for words in lines if words[1:2] == ["f8"]]) / RATE
    print(f"clock: {len(ticks)} ticks for {len(arrivals)} beats, which is {len(ticks) / len(arrivals):.3f} to each")
    gaps = 1000 * np.diff(ticks[24 * SETTLING_BEATS : -24 * 4])
    low, high = np.percentile(gaps, (1, 99))
    print(f"their spacing: 98% from {low:.1f} to {high:.1f} ms, all from {gaps.min():.1f} to {gaps.max():.1f}")
    print(f"its standard deviation: {gaps.std():.2f} ms")


if __name__ == "__main__":
    run_parts(__doc__, [launching, sound_to_osc, beats_and_clock])

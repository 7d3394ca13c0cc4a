"""Long audio for the benchmarks of a run, made of shorter recordings."""

from dataclasses import replace
from itertools import cycle

import numpy as np
import soundfile
import soxr

from benchmarks.takes import load_takes
from livechords.annotations.labels import within

RATE = 48000


def programme(folder, seconds):
    """The recordings end to end, over and over, with their labels."""
    sounds = []
    spans = []
    length = 0.0
    for take in cycle(load_takes(folder)):
        if length >= seconds:
            break
        sounds.append(soxr.resample(take.sound, take.rate, RATE))
        moved = [replace(span, start=span.start + length, end=span.end + length) for span in take.spans]
        spans += within(moved, length, length + len(sounds[-1]) / RATE)
        length += len(sounds[-1]) / RATE
    return np.concatenate(sounds)[: round(seconds * RATE)], within(spans, 0, seconds)


def written(rig, sound):
    path = rig.folder / "programme.wav"
    soundfile.write(path, sound, RATE)
    return path

"""Long audio for the benchmarks of a run, made of shorter recordings, and a large songbook."""

from dataclasses import replace
from itertools import cycle

import numpy as np
import soundfile
import soxr

from benchmarks.takes import load_takes
from livechords.annotations.labels import within
from livechords.changes import Span
from livechords.harmony.parse import parse_chord
from livechords.training.stages.follow.charts import Damage, as_chordpro, sheet_lines

RATE = 48000
DIATONIC = "C C Dm Em F F G G7 Am Am7 Bb D E".split()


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


def songbook(folder, count, own=()):
    """Sheets of about 120 chords with made-up verses and choruses. The first are typed from the `own` labels."""
    rng = np.random.default_rng(0)
    folder.mkdir(parents=True, exist_ok=True)
    for number in range(count):
        if number < len(own):
            spans = own[number]
        else:
            key = int(rng.integers(12))
            verse, chorus, bridge = (list(rng.choice(DIATONIC, length)) for length in (24, 16, 12))
            chords = [parse_chord(name).transposed(key) for name in (verse + chorus) * 2 + bridge + chorus * 2]
            spans = [Span(2.0 * at, 2.0 * at + 2, chord) for at, chord in enumerate(chords)]
        text = as_chordpro(rng, sheet_lines(rng, spans, Damage()), Damage())
        (folder / f"song-{number}.cho").write_text(f"{{title: Song {number}}}\n{text}")
    return folder

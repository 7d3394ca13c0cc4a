"""Audio with known chords, and ways to compare what the tracker makes of it."""

from itertools import groupby

import numpy as np
import soundfile
import soxr

from livechords import Tracker
from livechords.changes import chord_of
from livechords.harmony.chord import Chord
from livechords.harmony.parse import parse_chord
from livechords.song.labels import format_labels
from livechords.training.corpus import instruments, parts
from livechords.training.corpus.charts import Chart, written_progression

RATE = 44100
CHORDS = "C G Am F"
TRIADS = ["C:maj", "G:maj", "A:min", "F:maj"]


def chart(names, seconds_each=1.5):
    chords = [chord for chord, _ in written_progression(names) for _ in range(4)]
    return Chart(chords, 0.2 + seconds_each / 4 * np.arange(len(chords) + 1), 2, 4)


def strummed(names, seconds_each=1.5, rate=RATE, seed=0):
    """Each chord in root position over its bass, struck twice, on the built-in synthesiser."""
    played = chart(names, seconds_each)
    notes = [
        parts.Note(played.times[step], played.times[step + 2] - 0.03, pitch, 0.8)
        for step in range(0, len(played.chords), 2)
        for chord in [played.chords[step]]
        for pitch in [parts.above(chord.bass_pitch_class, 40), *(parts.above(tone, 55) for tone in chord.pitch_classes)]
    ]
    length = round(played.times[-1] * instruments.RATE)
    sound = instruments.Synthesiser().play(np.random.default_rng(seed), notes, "piano", length)
    return soxr.resample(0.5 * sound / np.abs(sound).max(), instruments.RATE, rate)


def write_take(path, names, seed=0, rate=16000):
    path.parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(path, strummed(names, rate=rate, seed=seed), rate)
    path.with_suffix(".lab").write_text(format_labels(chart(names).spans()))


def track(audio, rate=RATE, block=None, **settings):
    tracker, block = Tracker(rate, **settings), block or max(1, len(audio))
    changes = [change for at in range(0, len(audio), block) for change in tracker.feed(audio[at : at + block])]
    return changes + tracker.flush()


def triads(labels):
    """The triads in order, less N and repeats."""
    chords = [parse_chord(getattr(each, "label", each)) for each in labels]
    return [label for label, _ in groupby(Chord.of(chord.root, chord.triad).label for chord in chords if chord)]


def agreement(these, those, seconds):
    """The share of the time that two lists of changes or segments give the same triad."""
    moments = np.arange(0.01, seconds, 0.02)
    first, second = (
        [chord_of(items[at]) for at in np.searchsorted([each.start for each in items], moments) - 1]
        for items in (these, those)
    )
    return np.mean([a.shares_triad(b) for a, b in zip(first, second, strict=True)])

"""Audio with known chords, and ways to compare what the tracker makes of it."""

from itertools import groupby

import numpy as np
import soundfile
import soxr

from livechords import Tracker
from livechords.annotations.labels import format_labels
from livechords.corpus.synth.charts import Chart
from livechords.corpus.synth.notes import RATE as RENDERED_RATE
from livechords.corpus.synth.notes import Note, above
from livechords.corpus.synth.progressions import written_progression
from livechords.corpus.synth.synthesiser import Synthesiser
from livechords.features.front_end import FrontEnd
from livechords.harmony.chord import Chord
from livechords.harmony.parse import parse_chord

RATE = 44100
CHORDS = "C G Am F"
SONG = f"{CHORDS} {CHORDS} {CHORDS} Dm Em F G {CHORDS}"
KICK, SNARE, HI_HAT = 36, 38, 42
TRIADS = ["C:maj", "G:maj", "A:min", "F:maj"]


def chart(names, seconds_each=1.5):
    chords = [chord for chord, _ in written_progression(names) for _ in range(4)]
    return Chart(chords, 0.2 + seconds_each / 4 * np.arange(len(chords) + 1), 2, 4)


def strummed(names, seconds_each=1.5, rate=RATE, seed=0):
    """Each chord in root position over its bass, struck twice, on the built-in synthesiser."""
    played = chart(names, seconds_each)
    notes = [
        Note(played.times[step], played.times[step + 2] - 0.03, pitch, 0.8)
        for step in range(0, len(played.chords), 2)
        for chord in [played.chords[step]]
        for pitch in [above(chord.bass_pitch_class, 40), *(above(tone, 55) for tone in chord.pitch_classes)]
    ]
    length = round(played.times[-1] * RENDERED_RATE)
    sound = Synthesiser().play(np.random.default_rng(seed), notes, "piano", length)
    return soxr.resample(0.5 * sound / np.abs(sound).max(), RENDERED_RATE, rate)


def band(names, bpm=100, metre=4, start=0.5, seed=0, keys_level=1, steps=2):
    """A bar of each chord, with bass and drums, at RENDERED_RATE. Returns the sound and its chart.

    The hi-hat plays so many `steps` to the beat.
    """
    chords = [chord for chord, _ in written_progression(names) for _ in range(steps * metre)]
    played = Chart(chords, start + 60 / steps / bpm * np.arange(len(chords) + 1), steps, steps * metre)
    keys = []
    drums = []
    for step, chord in enumerate(chords):
        time = played.times[step]
        beat = step // steps % metre
        drums.append(Note(time, time + 0.1, HI_HAT, 0.5))
        if step % steps == 0:
            is_kick = beat == 0 or (metre, beat) == (4, 2)
            drums.append(Note(time, time + 0.1, KICK if is_kick else SNARE, 0.7 if beat else 1.0))
            pitches = [above(chord.bass_pitch_class, 40), *(above(tone, 55) for tone in chord.pitch_classes)]
            keys += [Note(time, played.times[step + steps] - 0.03, pitch, 0.6 if beat else 0.9) for pitch in pitches]
    length = round(played.times[-1] * RENDERED_RATE)
    piano = Synthesiser().play(np.random.default_rng(seed), keys, "piano", length)
    kit = Synthesiser().play(np.random.default_rng(seed), drums, "drums", length)
    sound = keys_level * piano / piano.std() + 0.5 * kit / kit.std()
    return (0.5 * sound / np.abs(sound).max()).astype(np.float32), played


def in_turn(*played):
    """The sounds of some results of `band`, with no gap."""
    return np.concatenate([sound for sound, _ in played])


def held(name, seconds):
    """One chord, struck once, at RENDERED_RATE."""
    chord = parse_chord(name)
    pitches = [above(chord.bass_pitch_class, 40), *(above(tone, 55) for tone in chord.pitch_classes)]
    notes = [Note(0, seconds, pitch, 0.8) for pitch in pitches]
    sound = Synthesiser().play(np.random.default_rng(0), notes, "piano", round(seconds * RENDERED_RATE))
    return 0.5 * sound / np.abs(sound).max()


def open_strings(seconds):
    """A guitar being tuned, at RENDERED_RATE."""
    starts = np.cumsum(np.random.default_rng(0).uniform(0.5, 1.3, 2 * seconds))
    notes = [Note(start, start + 0.5, (40, 45, 50, 55, 59, 64)[at // 2 % 6], 0.7) for at, start in enumerate(starts)]
    sound = Synthesiser().play(np.random.default_rng(0), notes, "acoustic", 3 * seconds * RENDERED_RATE)
    return 0.3 * sound[: seconds * RENDERED_RATE] / np.abs(sound).max()


def clicks(bpm, seconds, accent=0):
    """A metronome from 0.5 s, at RENDERED_RATE. The first of each `accent` clicks is higher."""
    sound = np.random.default_rng(0).normal(0, 1e-3, (seconds + 1) * RENDERED_RATE)
    times = np.arange(600) / RENDERED_RATE
    for number, start in enumerate(np.arange(0.5, seconds, 60 / bpm)):
        hertz = 1500 if accent and number % accent == 0 else 1000
        sound[round(start * RENDERED_RATE) :][:600] += 0.5 * np.sin(2 * np.pi * hertz * times) * np.exp(-180 * times)
    return sound[: seconds * RENDERED_RATE]


def write_take(path, names, seed=0, rate=16000):
    path.parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(path, strummed(names, rate=rate, seed=seed), rate)
    path.with_suffix(".lab").write_text(format_labels(chart(names).spans()))


def track(audio, rate=RATE, block=None, **settings):
    tracker, block = Tracker(rate, **settings), block or max(1, len(audio))
    changes = [change for at in range(0, len(audio), block) for change in tracker.feed(audio[at : at + block])]
    return changes + tracker.flush()


def frames_of(audio, spectrogram_settings, cuts=(), rate=RATE):
    front_end = FrontEnd(spectrogram_settings, rate)
    blocks = np.split(audio.astype(np.float32).reshape(len(audio), -1), sorted(cuts))
    return np.concatenate([*map(front_end.frames, blocks), front_end.flush()])


def events(audio, rate=RATE, block=None, **settings):
    tracker = Tracker(rate, **settings)
    block = block or max(1, len(audio))
    return [event for at in range(0, len(audio), block) for event in tracker.feed_events(audio[at : at + block])]


def triads(labels):
    """The triads in order, less N and repeats."""
    chords = [parse_chord(getattr(each, "label", each)) for each in labels]
    return [label for label, _ in groupby(Chord.of(chord.root, chord.triad).label for chord in chords if chord)]


def agreement(these, those, seconds):
    """The share of the time that two lists of changes or segments give the same triad."""
    moments = np.arange(0.01, seconds, 0.02)
    first, second = (
        [items[at].chord for at in np.searchsorted([each.start for each in items], moments) - 1]
        for items in (these, those)
    )
    return np.mean([a.shares_triad(b) for a, b in zip(first, second, strict=True)])

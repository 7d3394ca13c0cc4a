"""The parts that play one note at a time over a chart: the bass and the melody."""

import math

from numpy.random import Generator

from livechords.corpus.synth.chance import happens, pick, pick_by_weight
from livechords.corpus.synth.charts import Chart
from livechords.corpus.synth.notes import Note, above
from livechords.corpus.synth.rhythms import Touch, hits
from livechords.harmony.chord import Chord

PHRASE_BARS = 4
SAME_TUNE_CHANCE = 0.7
"""That a phrase whose chords have been heard before has its tune again."""

Tune = list[tuple[int, int, int]]
"""First step, end step and pitch of each note, counted from the start of its phrase."""


def bass_line(rng: Generator, chart: Chart) -> list[Note]:
    wandering = pick_by_weight(rng, {0.0: 0.45, 0.2: 0.35, 0.55: 0.2})
    lowest = int(rng.integers(28, 36))
    legato = pick(rng, (0.97, 0.85, 0.55))
    touch = Touch.at_random(rng)
    struck = hits(rng, chart, pick(rng, (0.1, 0.4, 0.7, 1.5)), idiomatic=0.15)
    notes = []
    for step, following in zip(struck, [*struck[1:], len(chart.chords)], strict=True):
        chord = chart.chords[step]
        pitch = above(chord.bass_pitch_class, lowest)
        if step and chart.chords[step - 1] == chord and happens(rng, wandering):
            pitch = _passing_note(rng, chart, step, following, lowest)
        start = touch.time(rng, chart, step)
        end = start + legato * (chart.times[following] - start)
        notes.append(Note(start, end, pitch, touch.velocity(chart, step) + rng.uniform(0, 0.2)))
    return notes


def _passing_note(rng: Generator, chart: Chart, step: int, following: int, lowest: int) -> int:
    """A step into the next chord if that is near, and otherwise the fifth, or some other note that fits."""
    chord = chart.chords[step]
    coming = chart.chords[min(following, len(chart.chords) - 1)]
    if coming != chord and following - step <= chart.steps_per_beat:
        return above(coming.bass_pitch_class, lowest) + pick_by_weight(rng, {-2: 3, -1: 3, 1: 0.5, 2: 2})
    tones = pick(rng, ([chord.pitch_classes[2]], chord.pitch_classes, chart.scale(step)))
    return above(pick(rng, tones), lowest + pick(rng, (0, 7)))


def melody(rng: Generator, chart: Chart, lowest: int = 57, highest: int = 79) -> list[Note]:
    """Phrases that move mostly by step, tend to rest on the chord's notes, and often come back with their chords."""
    centre = int(rng.integers(lowest, highest))
    density = rng.uniform(0.4, 0.95)
    length = PHRASE_BARS * chart.steps_per_bar
    tunes: dict[tuple[Chord, ...], Tune] = {}
    notes = []
    for first in range(0, len(chart.chords), length):
        chords = tuple(chart.chords[first : first + length])
        if chords not in tunes or not happens(rng, SAME_TUNE_CHANCE):
            struck = [step for step in hits(rng, chart, density) if first <= step < first + length]
            tunes[chords] = _tune(rng, chart, struck, range(first, first + len(chords)), centre)
        for start_step, end_step, pitch in tunes[chords]:
            start = max(0.0, chart.times[first + start_step] + rng.normal(0, 0.02))
            notes.append(Note(start, chart.times[first + end_step] - 0.01, pitch, rng.uniform(0.6, 0.95)))
    return notes


def _tune(rng: Generator, chart: Chart, struck: list[int], phrase: range, centre: int) -> Tune:
    tune = []
    pitch = centre
    resting = False
    for step, following in zip(struck, [*struck[1:], phrase.stop], strict=False):
        resting = happens(rng, 0.65 if resting else 0.08)
        if resting:
            continue
        scale = chart.scale(step)
        chord_pull = 5.0 if following - step > 1 else 2.0
        weights = {}
        for other in range(pitch - 7, pitch + 8):
            if other % 12 in scale:
                nearness = math.exp(-abs(other - pitch) / 3 - abs(other - centre) / 6)
                weights[other] = nearness * (chord_pull if other % 12 in chart.chords[step].pitch_classes else 1)
        pitch = pick_by_weight(rng, weights)
        tune.append((step - phrase.start, following - phrase.start, pitch))
    return tune

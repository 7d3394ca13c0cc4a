"""What the keyboards, the bass, the melody and the drums play over a chart."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from livechords.harmony.chord import Chord
from livechords.training.corpus.chance import pick
from livechords.training.corpus.charts import Chart


@dataclass(frozen=True)
class Note:
    start: float
    end: float
    pitch: int
    """MIDI note number."""
    velocity: float
    """0 to 1."""


def rhythm(rng: Generator, chart: Chart, density: float) -> list[int]:
    """The steps on which a part strikes: a pattern that repeats by the bar, and the changes of chord."""
    steps = np.arange(chart.steps_per_bar)
    pattern = rng.random(len(steps)) < density * np.where(steps % chart.steps_per_beat == 0, 1.3, 0.8)
    pattern[0] = True
    changes = {first for first, _, _ in chart.runs()}
    return [at for at in range(len(chart.chords)) if at in changes or pattern[at % len(steps)] != (rng.random() < 0.04)]


def above(pitch_class: int, lowest: int) -> int:
    return lowest + (pitch_class - lowest) % 12


def _close_voicing(rng: Generator, chord: Chord, lowest: int, colour: float) -> list[int]:
    tones = list(chord.pitch_classes)
    if len(tones) > 4:
        tones = [tone for tone in tones if tone != (chord.root + 7) % 12]
    if chord.triad in ("maj", "min") and rng.random() < colour:
        tones.append((chord.root + 2) % 12)
    pitches = sorted(above(tone, lowest) for tone in tones)
    return pitches + [pitches[0] + 12] * (rng.random() < 0.3)


def keyboard(rng: Generator, chart: Chart, style: str, left_hand: bool = True) -> list[Note]:
    """`style` is held, blocks, broken or oompah."""
    lowest, bass_lowest = int(rng.integers(50, 65)), int(rng.integers(33, 45))
    colour, legato = pick(rng, (0.0, 0.2), (0.7, 0.3)), pick(rng, (1.0, 0.9, 0.5), (0.6, 0.25, 0.15))
    left = pick(rng, ((0,), (0, 12), (0, 7), (0, 7, 12)))
    hits = rhythm(rng, chart, {"held": 0.0, "blocks": rng.uniform(0.2, 0.8)}.get(style, rng.uniform(0.9, 1.5)))
    order, pedal, spread = rng.integers(0, 5, chart.steps_per_bar), rng.random() < 0.7, rng.uniform(0.002, 0.018)
    notes: list[Note] = []

    def play(pitches: list[int], step: int, end: float, velocity: float) -> None:
        for pitch in pitches:
            start = max(0.0, chart.times[step] + rng.normal(0, spread))
            notes.append(Note(start, max(end, start + 0.06), pitch, velocity * rng.uniform(0.8, 1.15)))

    for first, last, chord in chart.runs():
        voicing = _close_voicing(rng, chord, lowest + int(rng.integers(-2, 3)), colour)
        bass = above(chord.bass_pitch_class, bass_lowest)
        low = [bass + step for step in left if (bass + step) % 12 in (bass % 12, *chord.pitch_classes)]
        steps = [step for step in hits if first <= step < last]
        release = chart.times[last] + rng.uniform(-0.08, 0.04)
        for step, following in zip(steps, [*steps[1:], last], strict=True):
            end = min(release, chart.times[step] + legato * (chart.times[following] - chart.times[step]))
            strong = step == first or step % chart.steps_per_bar == 0
            if strong and left_hand:
                bar_end = chart.times[min(last, (step // chart.steps_per_bar + 1) * chart.steps_per_bar)]
                play(low, step, end if style == "oompah" else min(release, bar_end), 0.7)
            if style == "broken":
                pitch = voicing[order[(step - first) % len(order)] % len(voicing)]
                play([pitch, voicing[(step - first) % len(voicing)]], step, release if pedal else end, 0.6)
            elif style == "oompah" and step % (2 * chart.steps_per_beat) == 0 and not strong:
                play([above(chord.pitch_classes[2], bass_lowest)], step, end, 0.65)
            elif style != "oompah" or not strong or len(steps) == 1:
                play(voicing, step, end, 0.68 if strong else 0.58)
    return notes


def bass_line(rng: Generator, chart: Chart) -> list[Note]:
    wander, lowest = pick(rng, (0.0, 0.2, 0.55), (0.45, 0.35, 0.2)), int(rng.integers(28, 36))
    hits, legato = rhythm(rng, chart, pick(rng, (0.1, 0.4, 0.7, 1.5))), pick(rng, (0.97, 0.85, 0.55))
    notes = []
    for step, following in zip(hits, [*hits[1:], len(chart.chords)], strict=True):
        chord, coming = chart.chords[step], chart.chords[min(following, len(chart.chords) - 1)]
        pitch = above(chord.bass_pitch_class, lowest)
        if step and chart.chords[step - 1] == chord and rng.random() < wander:
            if coming != chord and following - step <= chart.steps_per_beat:
                pitch = above(coming.bass_pitch_class, lowest) + pick(rng, (-2, -1, 1, 2), (3, 3, 0.5, 2))
            else:
                tone = pick(rng, (chord.pitch_classes[2], pick(rng, chord.pitch_classes), pick(rng, chart.scale(step))))
                pitch = above(tone, lowest + pick(rng, (0, 7)))
        start = max(0.0, chart.times[step] + rng.normal(0, 0.008))
        notes.append(Note(start, start + legato * (chart.times[following] - start), pitch, rng.uniform(0.65, 0.9)))
    return notes


def melody(rng: Generator, chart: Chart) -> list[Note]:
    """Phrases that move mostly by step, and tend to rest on the chord's notes."""
    centre = pitch = int(rng.integers(57, 79))
    hits, notes, resting = rhythm(rng, chart, rng.uniform(0.4, 0.95)), [], False
    for step, following in zip(hits, [*hits[1:], len(chart.chords)], strict=True):
        resting = rng.random() < (0.65 if resting else 0.08)
        if resting:
            continue
        scale, own = chart.scale(step), chart.chords[step].pitch_classes
        pull = 5.0 if following - step > 1 else 2.0
        near = [p for p in range(pitch - 7, pitch + 8) if p % 12 in scale]
        weights = [np.exp(-abs(p - pitch) / 3 - abs(p - centre) / 6) * (pull if p % 12 in own else 1) for p in near]
        pitch = pick(rng, near, weights)
        start = max(0.0, chart.times[step] + rng.normal(0, 0.02))
        notes.append(Note(start, chart.times[following] - 0.01, pitch, rng.uniform(0.6, 0.95)))
    return notes


def drum_pattern(rng: Generator, chart: Chart) -> list[Note]:
    """Pitches are General MIDI drum keys."""
    beat, bar = chart.steps_per_beat, chart.steps_per_bar
    kicks, cymbal, snare = (
        set(rhythm(rng, chart, 0.25)),
        pick(rng, (42, 42, 46, 51, 54, 70)),
        pick(rng, (38, 40, 37, 39)),
    )
    hand_drums = {int(key): rng.random(bar) < 0.35 for key in rng.choice(range(60, 67), pick(rng, (0, 0, 0, 3)))}
    notes = []
    for step, time in enumerate(chart.times[:-1]):
        keys = (
            [cymbal] + [36] * (step in kicks) + [snare] * (step % (2 * beat) == beat) + [49] * (step % (8 * bar) == 0)
        )
        keys += [key for key, pattern in hand_drums.items() if pattern[step % bar]]
        if step % (4 * bar) >= 4 * bar - 3 and rng.random() < 0.5:
            keys.append(pick(rng, (41, 43, 45, 47, 48, 50, 38)))
        notes += [Note(time, time + 0.4, key, rng.uniform(0.5, 0.75 if key == cymbal else 1)) for key in keys]
    return notes

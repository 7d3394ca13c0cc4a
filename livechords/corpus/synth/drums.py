"""What a drummer plays over a chart. Pitches are General MIDI drum keys."""

import re
from pathlib import Path

import numpy as np
from numpy.random import Generator

from livechords.corpus.synth.chance import happens, pick, pick_by_weight
from livechords.corpus.synth.charts import Chart
from livechords.corpus.synth.notes import RATE, Note, add_at
from livechords.corpus.synth.rhythms import Touch, strength
from livechords.corpus.synth.samples import pitched_sample

KICK = 36
CRASH = 49
SNARES = (38, 38, 40, 37, 39)
CYMBALS = (42, 42, 42, 46, 51, 54, 70)
TOMS = (41, 43, 45, 47, 48, 50, 38)
HAND_DRUMS = range(60, 67)
SAMPLE_NAMES = (
    ((35, KICK), "kick|bass|bd"),
    (SNARES, "snare|sd|rim|clap"),
    ((*CYMBALS, 44), "hat|hh|ride|shak|tamb"),
    ((CRASH, 57), "crash|cym|splash"),
    (TOMS, "tom"),
)


def drum_pattern(rng: Generator, chart: Chart) -> list[Note]:
    """A kick, a backbeat and a cymbal, with a fill into every fourth bar and a crash on every eighth."""
    bar = chart.steps_per_bar
    patterns = {KICK: _kicks(rng, chart), pick(rng, SNARES): _backbeat(rng, chart)}
    cymbal = pick(rng, CYMBALS)
    finest = pick_by_weight(rng, {0.0: 0.3, 0.3: 0.5, 0.7: 0.15, 2.0: 0.05})
    patterns[cymbal] = np.array([strength(chart, step) >= finest for step in range(bar)])
    for key in rng.choice(HAND_DRUMS, pick(rng, (0, 0, 0, 3))):
        patterns[int(key)] = rng.random(bar) < 0.35
    touch = Touch.at_random(rng)
    fills = pick(rng, (0.0, 0.4, 0.7))
    notes = []
    for step in range(len(chart.chords)):
        keys = [key for key, pattern in patterns.items() if pattern[step % len(pattern)]]
        if step % (8 * bar) == 0 and fills:
            keys.append(CRASH)
        if step % (4 * bar) >= 4 * bar - 1.5 * chart.steps_per_beat and happens(rng, fills):
            keys.append(pick(rng, TOMS))
        for key in keys:
            time = max(0.0, chart.times[step] + rng.normal(0, touch.looseness_seconds / 2))
            velocity = touch.velocity(chart, step) * rng.uniform(0.75, 1) if key == cymbal else rng.uniform(0.7, 1)
            notes.append(Note(time, time + 0.4, key, velocity))
    return notes


def _kicks(rng: Generator, chart: Chart) -> np.ndarray:
    steps = np.arange(chart.steps_per_bar * pick(rng, (1, 2)))
    if happens(rng, 0.15):
        return steps % chart.steps_per_beat == 0
    kicks = rng.random(len(steps)) < rng.uniform(0, 0.5) / chart.steps_per_beat
    kicks[steps % chart.steps_per_beat == 0] = False
    kicks[:: chart.steps_per_bar] = True
    if chart.steps_per_bar == 4 * chart.steps_per_beat and happens(rng, 0.75):
        kicks[chart.steps_per_bar // 2 :: chart.steps_per_bar] = True
    return kicks


def _backbeat(rng: Generator, chart: Chart) -> np.ndarray:
    beats = chart.steps_per_bar // chart.steps_per_beat
    choices: dict[int, dict[tuple[int, ...], float]] = {
        4: {(1, 3): 0.84, (3,): 0.06, (0, 1, 2, 3): 0.03, (): 0.07},
        3: {(1, 2): 0.6, (2,): 0.25, (1,): 0.15},
    }
    struck = np.zeros(chart.steps_per_bar, bool)
    for beat in pick_by_weight(rng, choices.get(beats, {(beats - 1,): 1.0})):
        struck[beat * chart.steps_per_beat] = True
    return struck


def on_recorded_kit(rng: Generator, notes: list[Note], samples: list[Path], length: int) -> np.ndarray:
    """Each drum is a recorded hit, of its own kind if a file's name tells of one."""
    kit = {}
    for key in sorted({note.pitch for note in notes}):
        words = next((words for keys, words in SAMPLE_NAMES if key in keys), "")
        fitting = [path for path in samples if re.search(words, path.stem, re.IGNORECASE)]
        kit[key] = pitched_sample(pick(rng, fitting or samples), 0)[:RATE]
        if key in CYMBALS:
            kit[key] = kit[key] * rng.uniform(0.3, 0.8)
    track = np.zeros(length, np.float32)
    for note in notes:
        add_at(track, kit[note.pitch] * note.velocity**2, note.start)
    return track

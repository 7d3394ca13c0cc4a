"""Test music in a soundfont that was kept out of training."""

from itertools import permutations
from pathlib import Path

import numpy as np

from benchmarks.takes import tracked
from livechords.changes import Span
from livechords.corpus.synth import effects
from livechords.corpus.synth.charts import make_chart
from livechords.corpus.synth.fretted import fretted, power_chords
from livechords.corpus.synth.keyboard import keyboard
from livechords.corpus.synth.lines import melody
from livechords.corpus.synth.notes import RATE, Note, above
from livechords.corpus.synth.progressions import built_in_progression
from livechords.corpus.synth.studio import Material, Studio
from livechords.evaluation.measures import Tally, as_segments, score
from livechords.harmony.chord import VOCABULARIES, Chord
from livechords.harmony.fingering import UKULELE

UNSEEN_SOUNDFONT = Path("/usr/share/sounds/sf2/TimGM6mb.sf2")
"""Debian's timgm6mb-soundfont."""
SEED = 2016
CLIP_SECONDS = 20
DIATONIC = ((0, "maj"), (2, "min"), (4, "min"), (5, "maj"), (7, "maj"), (9, "min"))

# Each gives parts as (notes, role, decibels); the role "overdrive" is an electric guitar through an amplifier.
STYLES = {
    "overdrive": lambda rng, chart: [(fretted(rng, chart, "strum"), "overdrive", 0)],
    "arpeggios": lambda rng, chart: [(fretted(rng, chart, "pick"), "acoustic", 0)],
    "ukulele": lambda rng, chart: [(fretted(rng, chart, "strum", UKULELE), "ukulele", 0)],
    "organ": lambda rng, chart: [(keyboard(rng, chart, "held"), "organ", 0)],
    "loud melody": lambda rng, chart: [(keyboard(rng, chart, "blocks"), "piano", 0), (melody(rng, chart), "lead", 6)],
}
POWER_CHORDS = {"power chords": lambda rng, chart: [(power_chords(rng, chart), "overdrive", 0)]}


def studio(rng, seconds):
    return Studio(rng, Material(soundfonts=[UNSEEN_SOUNDFONT]), seconds, synthesised_share=0)


def score_style(style, clips):
    total = Tally()
    for clip in range(clips):
        rng = np.random.default_rng([SEED, clip])
        chart = make_chart(rng, CLIP_SECONDS - 1.5, built_in_progression(rng))
        room = studio(rng, CLIP_SECONDS)
        for notes, role, decibels in (STYLES | POWER_CHORDS)[style](rng, chart):
            sound = room.sound(notes, "electric" if role == "overdrive" else role)
            room.add(effects.overdrive(rng, sound) if role == "overdrive" else sound, decibels)
        total.add(score(chart.spans(), tracked(room.mix, RATE), live=True))
    return total.figures()


def struck(rng, chords, voice, role, seconds_each):
    """Each chord once, on the pitches that `voice` gives it. Returns the sound and its spans."""
    spans = [Span(at * seconds_each, (at + 1) * seconds_each, chord) for at, chord in enumerate(chords)]
    notes = [Note(span.start, span.end - 0.03, pitch, 0.7) for span in spans for pitch in voice(span.chord)]
    room = studio(rng, spans[-1].end)
    room.add(room.sound(notes, role))
    return room.mix, spans


def exact_seconds(spans, segments):
    """For each span, how long it has its very label."""
    return [
        sum(
            max(0.0, min(each.end, span.end) - max(each.start, span.start))
            for each in segments
            if each.label == span.label
        )
        for span in spans
    ]


def over_its_bass(chord):
    return [above(chord.bass_pitch_class, 40), *(above(tone, 55) for tone in chord.pitch_classes)]


def score_qualities(vocabulary, seconds_each=2.0):
    """The share of the time that each quality gets its exact label: root in the bass, on piano, guitar and organ."""
    rng = np.random.default_rng(SEED)
    right = dict.fromkeys(VOCABULARIES[vocabulary], 0.0)
    roots = range(12)
    roles = ("piano", "acoustic", "organ")
    for role in roles:
        chords = [Chord.of(root, quality) for root in roots for quality in right]
        chords = [chords[index] for index in rng.permutation(len(chords))]
        sound, spans = struck(rng, chords, over_its_bass, role, seconds_each)
        segments = as_segments(tracked(sound, RATE, vocabulary=vocabulary), spans[-1].end)
        for chord, seconds in zip(chords, exact_seconds(spans, segments), strict=True):
            right[chord.quality] += seconds
    return {quality: round(100 * time / (len(roles) * len(roots) * seconds_each)) for quality, time in right.items()}


def chorale(rng, seconds=40):
    """Four held parts on one sustaining instrument each, with a chord to each beat. Returns the sound and its spans."""
    tonic = int(rng.integers(12))
    triads = [Chord.of((tonic + step) % 12, quality) for step, quality in DIATONIC]
    beat_seconds = 60 / rng.uniform(58, 96)
    voices = [43, 55, 62, 69]
    parts = [[] for _ in voices]
    spans = []
    degree = 0
    while (start := spans[-1].end if spans else 0.5) < seconds - 3:
        chord = triads[degree]
        end = start + beat_seconds * (2 if len(spans) % 7 == 6 else 1)
        root, third, fifth = chord.pitch_classes
        bass = third if rng.random() < 0.25 else root
        lowest = (np.add(voices, (46, 56, 63, 69)) // 2 - 6).tolist()
        choices = [list(map(above, (bass, *upper), lowest)) for upper in permutations((root, third, fifth))]
        voices = min(choices, key=lambda pitches: np.abs(np.subtract(pitches, voices)).sum())
        for part, pitch in zip(parts, voices, strict=True):
            part.append(Note(start, end - 0.02, pitch, 0.7))
        spans.append(Span(start, end, chord))
        degree = (degree + rng.choice([1, 3, 3, 4, 5, 2])) % len(triads)
    room = studio(rng, seconds)
    role = rng.choice(["pad", "organ", "lead"])
    for part in parts:
        room.add(room.sound(part, role), rng.normal(0, 2))
    return room.mix, spans

"""Test music in a soundfont that was kept out of training."""

from pathlib import Path

import numpy as np

from livechords import Tracker
from livechords.changes import as_segments
from livechords.evaluation.chord_measures import Tally, score
from livechords.harmony.chord import QUALITIES, Chord
from livechords.harmony.fingering import UKULELE
from livechords.training.corpus import effects, parts
from livechords.training.corpus.charts import built_in_progression, make_chart
from livechords.training.corpus.fretted import fretted, power_chords
from livechords.training.corpus.instruments import RATE
from livechords.training.corpus.material import Material
from livechords.training.corpus.scenes import Studio

UNSEEN_SOUNDFONT = Path("/usr/share/sounds/sf2/TimGM6mb.sf2")
"""Debian's timgm6mb-soundfont."""
SEED = 2016
CLIP_SECONDS = 20

# Each gives parts as (notes, role, decibels); the role "overdrive" is an electric guitar through an amplifier.
STYLES = {
    "overdrive": lambda rng, chart: [(fretted(rng, chart, "strum"), "overdrive", 0)],
    "arpeggios": lambda rng, chart: [(fretted(rng, chart, "pick"), "acoustic", 0)],
    "ukulele": lambda rng, chart: [(fretted(rng, chart, "strum", UKULELE), "ukulele", 0)],
    "organ": lambda rng, chart: [(parts.keyboard(rng, chart, "held"), "organ", 0)],
    "loud melody": lambda rng, chart: [
        (parts.keyboard(rng, chart, "blocks"), "piano", 0),
        (parts.melody(rng, chart), "lead", 6),
    ],
}
POWER_CHORDS = {"power chords": lambda rng, chart: [(power_chords(rng, chart), "overdrive", 0)]}


def _studio(rng, seconds):
    return Studio(rng, Material(soundfonts=[UNSEEN_SOUNDFONT]), seconds, synthesised_share=0)


def _track(sound, **settings):
    tracker = Tracker(RATE, **settings)
    return tracker.feed(sound) + tracker.flush()


def score_style(style, clips):
    total = Tally()
    for clip in range(clips):
        rng = np.random.default_rng([SEED, clip])
        chart, studio = make_chart(rng, CLIP_SECONDS - 1.5, built_in_progression(rng)), _studio(rng, CLIP_SECONDS)
        for notes, role, decibels in (STYLES | POWER_CHORDS)[style](rng, chart):
            sound = studio.sound(notes, "electric" if role == "overdrive" else role)
            studio.add(effects.overdrive(rng, sound) if role == "overdrive" else sound, decibels)
        total.add(score(chart.spans(), _track(studio.mix), live=True))
    return total.figures()


def score_qualities(roots=range(12), seconds_each=2.0):
    """The share of the time that each quality gets its exact label: root in the bass, on piano, guitar and organ."""
    rng, right = np.random.default_rng(SEED), dict.fromkeys(QUALITIES, 0.0)
    roles = ("piano", "acoustic", "organ")
    for role in roles:
        chords = [Chord.of(root, quality) for root in roots for quality in QUALITIES]
        chords = [chords[index] for index in rng.permutation(len(chords))]
        notes = [
            parts.Note(at * seconds_each, (at + 1) * seconds_each - 0.05, pitch, 0.7)
            for at, chord in enumerate(chords)
            for pitch in (parts.above(chord.root, 40), *(parts.above(tone, 55) for tone in chord.pitch_classes))
        ]
        studio = _studio(rng, len(chords) * seconds_each)
        studio.add(studio.sound(notes, role))
        for segment in as_segments(_track(studio.mix, vocabulary="full"), studio.seconds):
            for at, chord in enumerate(chords):
                if chord.label == segment.label:
                    overlap = min(segment.end, (at + 1) * seconds_each) - max(segment.start, at * seconds_each)
                    right[chord.quality] += max(0.0, overlap)
    return {quality: round(100 * time / (len(roles) * len(roots) * seconds_each)) for quality, time in right.items()}

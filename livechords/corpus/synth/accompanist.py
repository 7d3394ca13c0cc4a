"""One player alone, who plays around the beat where the other scenes' players mark it.

This is what the beat network finds hardest: the first beat is soft or tied over, the loudest strokes fall between the
beats, no two bars are alike, and the player drifts ahead of the pulse and behind it.
"""

from dataclasses import replace

import numpy as np
from numpy.random import Generator
from scipy import ndimage

from livechords.corpus.synth import effects
from livechords.corpus.synth.chance import happens, pick, pick_by_weight
from livechords.corpus.synth.charts import Chart, Feel
from livechords.corpus.synth.ensembles import maybe_add_melody
from livechords.corpus.synth.figures import MANNERS, SYNCOPATED_MANNERS, Stroke, random_feel, strokes, syncopated_feel
from livechords.corpus.synth.fretted import RINGING_SECONDS, SCRATCH_SECONDS, Grip, Strings, is_upstroke, random_grip
from livechords.corpus.synth.notes import Note
from livechords.corpus.synth.studio import Clip, Studio
from livechords.harmony.chord import Chord
from livechords.harmony.fingering import GUITAR

FORCES = {"X": 0.9, "x": 0.68, "o": 0.48, "m": 0.55, "b": 0.55, "t": 0.68, "p": 0.65, "s": 0.58}
ROLES = {"acoustic": 0.72, "electric": 0.16, "piano": 0.12}


def solo(studio: Studio) -> Clip:
    manner = pick_by_weight(studio.rng, MANNERS)
    return _alone(studio, manner, random_feel(studio.rng, manner))


def syncopated(studio: Studio) -> Clip:
    """Quick strumming whose accents run across the beat, evenly enough to pass for a beat of their own."""
    manner = pick_by_weight(studio.rng, SYNCOPATED_MANNERS)
    return _alone(studio, manner, syncopated_feel(studio.rng, manner))


def _alone(studio: Studio, manner: str, feel: Feel) -> Clip:
    rng = studio.rng
    chart = studio.chart(feel=feel)
    if happens(rng, 0.3):
        chart = replace(chart, times=chart.times - chart.times[0])  # as a DAW exports it, from the first bar line
    role = pick_by_weight(rng, ROLES)
    sound = studio.sound(chart.outside_rests(_Accompanist(rng, chart, manner).play()), role)
    studio.add(effects.overdrive(rng, sound) if role == "electric" and happens(rng, 0.25) else sound)
    maybe_add_melody(studio, chart, 0.2, sung_share=0.75)
    return studio.finish(chart.spans(), chart.pulse())


class _Accompanist:
    def __init__(self, rng: Generator, chart: Chart, manner: str) -> None:
        self._rng = rng
        self._chart = chart
        self._manner = manner
        self._strings = Strings(rng)
        self._shapes_known = pick(rng, (2, 5, 12))
        self._grips: dict[Chord, Grip] = {}
        self._sweep_seconds = rng.uniform(0.003, 0.016)
        self._unevenness = rng.uniform(0.03, 0.14)
        self._jitter_seconds = rng.uniform(0.004, 0.016)
        self._lateness = self._wandering(rng.uniform(0.003, 0.022), over_beats=1.5)
        self._swell = self._wandering(rng.uniform(0.0, 0.1), over_beats=6)
        short = {"jazz": 0.65, "funk": 0.8, "bossa": 0.45}.get(self._manner, 0.1)
        self._short_share = pick(rng, (0.3, 0.6, 0.9)) if happens(rng, short) else 0.0
        self._lift_chance = pick(rng, (0.0, 0.3, 0.8))
        self._anticipates = self._manner in ("bossa", "jazz") and happens(rng, 0.6)

    def play(self) -> list[Note]:
        chart = self._chart
        sounding = chart.chords[0]
        for stroke in strokes(self._rng, chart, self._manner):
            step = int(stroke.step)
            following = chart.chords[min(step + 1, len(chart.chords) - 1)]
            chord = following if self._anticipates and stroke.mark != "b" else chart.chords[step]
            time = self._time(stroke)
            if chord != sounding:
                self._strings.damp(time - self._rng.uniform(0.0, 0.14))
                sounding = chord
            grip = self._grip(chord)
            if following != chord and stroke.mark == "o" and happens(self._rng, self._lift_chance):
                grip = list(enumerate(GUITAR))[1:5]  # the hand has already left for the next chord
            self._strike(stroke, grip, time)
        self._strings.damp(chart.times[-1])
        return self._strings.notes

    def _wandering(self, spread: float, over_beats: float) -> np.ndarray:
        """A slowly changing value for each step."""
        noise = self._rng.normal(0, 1, len(self._chart.times))
        eased = ndimage.gaussian_filter1d(noise, over_beats * self._chart.steps_per_beat)
        return spread * eased / np.sqrt(np.mean(eased**2))

    def _time(self, stroke: Stroke) -> float:
        written = np.interp(stroke.step, np.arange(len(self._chart.times)), self._chart.times + self._lateness)
        return float(written) + self._rng.normal(0, self._jitter_seconds)

    def _grip(self, chord: Chord) -> Grip:
        if chord not in self._grips or happens(self._rng, 0.03):
            self._grips[chord] = random_grip(self._rng, chord, GUITAR, self._shapes_known)
        return self._grips[chord]

    def _strike(self, stroke: Stroke, grip: Grip, time: float) -> None:
        rng = self._rng
        force = FORCES[stroke.mark] + self._swell[int(stroke.step)] + rng.normal(0, self._unevenness)
        seconds = RINGING_SECONDS
        if stroke.mark == "m":
            self._strings.damp(time - 0.01)
            seconds = SCRATCH_SECONDS
        elif stroke.mark not in "bs" and happens(rng, self._short_share):
            seconds = rng.uniform(0.08, 0.3)
        spacing = 0.002 if stroke.mark in "tp" else self._sweep_seconds * rng.uniform(0.6, 1.4)
        touched = self._touched(stroke, grip)
        for count, (string, pitch) in enumerate(touched):
            start = time + (count - len(touched) / 3) * spacing
            self._strings.pluck(string, pitch, start, float(np.clip(force, 0.2, 1.0)), seconds)

    def _touched(self, stroke: Stroke, grip: Grip) -> Grip:
        """In the order in which the hand meets them."""
        rng = self._rng
        bass = [grip[0] if stroke.step % self._chart.steps_per_bar == 0 else pick(rng, grip[:2])]
        plucked = {"b": bass, "t": grip[-3:], "p": bass + grip[-3:], "s": [pick(rng, grip[-3:])]}
        if stroke.mark in plucked:
            return plucked[stroke.mark]
        in_order = grip[::-1] if is_upstroke(stroke.step, self._chart.steps_per_beat) else grip
        return in_order[: pick(rng, (2, 3, 4))] if stroke.mark in "om" else in_order[: pick(rng, (4, 5, 6))]

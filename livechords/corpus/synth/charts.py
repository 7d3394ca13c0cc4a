"""Chords laid out in time, with a tempo, a metre and a feel."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.random import Generator
from scipy import ndimage

from livechords.annotations.billboard import AnnotatedSong
from livechords.changes import Span
from livechords.corpus.synth.chance import happens, log_uniform, pick_by_weight
from livechords.corpus.synth.notes import Note
from livechords.corpus.synth.progressions import Progression
from livechords.decoding.beats.pulse import Pulse
from livechords.harmony.chord import NO_CHORD, Chord

MAJOR_SCALES = np.array([np.roll([1, 0, 1, 0, 1, 1, 0, 1, 0, 1, 0, 1], tonic) for tonic in range(12)])
# By beats to the bar and steps to the beat: how common it is, and its range of tempo.
METRES = {
    (4, 2): (0.50, 76, 185),
    (4, 4): (0.24, 60, 125),
    (4, 3): (0.08, 54, 140),
    (3, 2): (0.11, 76, 190),
    (2, 3): (0.07, 50, 125),
}


@dataclass(frozen=True)
class Feel:
    beats_per_bar: int
    steps_per_beat: int
    bpm: float
    swing: float = 0.0
    """How much longer than its share the first of each two steps is."""
    drift: float = 0.0
    """The spread of the change in tempo from one beat to the next, as a share."""
    speeding: float = 1.0
    """The last tempo over the first."""
    pushes: float = 0.0
    """The chance that a chord comes an eighth early."""

    @classmethod
    def at_random(cls, rng: Generator) -> "Feel":
        metre = pick_by_weight(rng, {metre: share for metre, (share, _, _) in METRES.items()})
        _, slowest, fastest = METRES[metre]
        return cls(
            *metre,
            bpm=(log_uniform(rng, slowest, fastest) * log_uniform(rng, slowest, fastest) ** 0.3) ** (1 / 1.3),
            swing=rng.uniform(0.1, 0.35) if metre[1] != 3 and happens(rng, 0.2) else 0.0,
            drift=pick_by_weight(rng, {0.0: 0.35, 0.003: 0.4, 0.008: 0.2, 0.016: 0.05}),
            speeding=log_uniform(rng, 0.85, 1.22) if happens(rng, 0.15) else 1.0,
            pushes=pick_by_weight(rng, {0.0: 0.6, 0.25: 0.3, 0.7: 0.1}),
        )


@dataclass(frozen=True, eq=False)
class Chart:
    """Chords on a grid of steps, from the first beat of a bar."""

    chords: list[Chord]
    """One for each step."""
    times: np.ndarray
    """When each step starts, and when the last one ends, in seconds."""
    steps_per_beat: int
    steps_per_bar: int
    rests: frozenset[int] = frozenset()
    """The steps on which only drums play."""

    @cached_property
    def runs(self) -> list[tuple[int, int, Chord]]:
        """First step, end step and chord of each stretch of one chord."""
        return _runs(self.chords)

    def spans(self) -> list[Span]:
        heard = [NO_CHORD if step in self.rests else chord for step, chord in enumerate(self.chords)]
        return [Span(float(self.times[first]), float(self.times[end]), chord) for first, end, chord in _runs(heard)]

    def pulse(self) -> Pulse:
        steps = np.arange(0, len(self.chords), self.steps_per_beat)
        return Pulse(self.times[steps], 1 + steps % self.steps_per_bar // self.steps_per_beat)

    def outside_rests(self, notes: list[Note]) -> list[Note]:
        """The notes, less those in a rest, and cut short where one begins."""
        for span in self.spans() if self.rests else ():
            if not span.chord:
                notes = [note for note in notes if not span.start - 0.05 <= note.start < span.end - 0.05]
                notes = [
                    replace(note, end=span.start) if note.start < span.start < note.end else note for note in notes
                ]
        return notes

    def scale(self, step: int) -> list[int]:
        """The pitch classes for a melody at `step`: the chord's own, and the passage's commonest that fit with it."""
        own = list(self.chords[step].pitch_classes)
        reach = 5 * self.steps_per_bar
        weights = self._notes_by_step[max(0, step - reach) : step + reach].sum(axis=0)
        weights[own] += 1000
        key = MAJOR_SCALES[(MAJOR_SCALES @ weights).argmax()]
        return sorted({*np.flatnonzero(key).tolist(), *own})

    @cached_property
    def _notes_by_step(self) -> np.ndarray:
        notes = np.zeros((len(self.chords), 12))
        for first, end, chord in self.runs:
            notes[first:end, chord.pitch_classes] = 1
        return notes


def _runs(chords: list[Chord]) -> list[tuple[int, int, Chord]]:
    starts = [step for step, chord in enumerate(chords) if step == 0 or chord != chords[step - 1]]
    ends = [*starts[1:], len(chords)]
    return [(first, end, chords[first]) for first, end in zip(starts, ends, strict=True)]


def make_chart(rng: Generator, seconds: float, progression: Progression, feel: Feel | None = None) -> Chart:
    """Repeat a progression in a random key until `seconds` are filled."""
    feel = feel or Feel.at_random(rng)
    most_beats = max(4, int(1.4 * seconds * feel.bpm / 60))
    key = int(rng.integers(12))
    in_four = [chord.transposed(key) for chord, beats in progression for _ in range(beats)]
    chords = []
    for beat in range(most_beats):
        bar, place = divmod(beat, feel.beats_per_bar)
        chords.append(in_four[(4 * bar + 4 * place // feel.beats_per_bar) % len(in_four)])
    lengths = 60 / feel.bpm / feel.speeding ** (1.4 * np.arange(most_beats) / most_beats)
    return _on_steps(rng, chords, lengths, feel, seconds)


def song_chart(rng: Generator, song: AnnotatedSong, seconds: float, feel: Feel) -> Chart:
    """An annotated song in another key, with the swell and ebb of its recording's tempo. Odd bars are evened out."""
    key = int(rng.integers(12))
    chords = []
    lengths = []
    for bar in song.bars:
        for beat in range(feel.beats_per_bar):
            chord = bar.chords[min(beat, len(bar.chords) - 1)]
            chords.append(_playable(chord).transposed(key))
            lengths.append((bar.end - bar.start) / len(bar.chords))
    usual = float(np.median(lengths))
    eased = ndimage.gaussian_filter1d(np.clip(np.divide(lengths, usual), 0.88, 1.12), 6)
    return _on_steps(rng, chords, eased * 60 / feel.bpm, feel, seconds)


def song_feel(rng: Generator, song: AnnotatedSong) -> Feel:
    """Near the recording's own tempo, in its own metre."""
    beats, is_compound = Counter((len(bar.chords), bar.is_compound) for bar in song.bars).most_common(1)[0][0]
    own_bpm = float(np.median([60 * len(bar.chords) / (bar.end - bar.start) for bar in song.bars]))
    bpm = float(np.clip(own_bpm * log_uniform(rng, 0.92, 1.08), 52, 190))
    if beats not in (2, 3, 4) or (beats == 2 and not is_compound):
        beats = 4
    steps = 3 if is_compound else 4 if beats == 4 and bpm < rng.uniform(70, 125) else 2
    feel = Feel.at_random(rng)
    swing = 0.0 if is_compound else feel.swing
    return Feel(beats, steps, bpm, swing, drift=feel.drift / 4, pushes=feel.pushes)


def _playable(chord: Chord) -> Chord:
    """A bare fifth or a lone note is played as a major chord."""
    return chord if chord.triad or not chord else Chord.of(chord.root, "maj")


def _on_steps(rng: Generator, by_beat: list[Chord], lengths: np.ndarray, feel: Feel, seconds: float) -> Chart:
    lengths = lengths * np.exp(np.cumsum(rng.normal(0, feel.drift, len(lengths))))
    lengths *= np.exp(rng.normal(0, 1.5 * feel.drift, len(lengths)))
    start = rng.uniform(0, 1.0)
    beats = max(1, int(np.searchsorted(np.cumsum(lengths), seconds - start)))
    step_lengths = np.repeat(lengths[:beats] / feel.steps_per_beat, feel.steps_per_beat)
    step_lengths *= 1 + feel.swing * (-1) ** np.arange(len(step_lengths))
    times = start + np.concatenate(([0], np.cumsum(step_lengths)))
    chords = [chord for chord in by_beat[:beats] for _ in range(feel.steps_per_beat)]
    _push(rng, chords, feel)
    rests = frozenset(step for step, chord in enumerate(chords) if not chord)
    sounding = next((chord for chord in chords if chord), Chord.of(0, "maj"))
    for step, chord in enumerate(chords):
        sounding = chord or sounding
        chords[step] = sounding
    return Chart(chords, times, feel.steps_per_beat, feel.steps_per_beat * feel.beats_per_bar, rests)


def _push(rng: Generator, chords: list[Chord], feel: Feel) -> None:
    """Bring some changes forward. As in a song, the same change is pushed each time that it comes."""
    early = feel.steps_per_beat // 2
    pushed: dict[tuple[Chord, Chord], bool] = {}
    previous = _runs(chords)[0]
    for first, end, chord in _runs(chords)[1:]:
        change = (previous[2], chord)
        has_room = previous[1] - previous[0] > feel.steps_per_beat
        if pushed.setdefault(change, happens(rng, feel.pushes)) and has_room:
            chords[first - early : first] = [chord] * early
        previous = (first, end, chord)

"""Chord charts to play: cut from real annotations, or made from a small built-in set."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from livechords.harmony.chord import QUALITIES, Chord
from livechords.harmony.parse import parse_chord
from livechords.song.labels import Span
from livechords.training.corpus.chance import pick

BUILT_IN = (
    "C G Am F",
    "C Am F G7",
    "C F C G",
    "Am F C G",
    "Am G F E7",
    "Am Dm E7 Am",
    "Dm7 G7 Cmaj7 Cmaj7",
    "Cmaj7 Am7 Dm7 G7",
    "C7 F7 C7 C7 F7 F7 C7 C7 G7 F7 C7 G7",
    "C C C C F F C C G F C C",
    "C G/B Am Em/G F C/E Dm7 G",
    "C Bb F C",
    "C E7 F Fm",
    "Dm7 G7 Cmaj7 Fmaj7 Bm7b5 E7 Am Am",
    "C G Am Em F C F G",
    "Am7 D7 Am7 Em7",
    "C Csus4 C Gsus4 G Fsus2 F C",
    "C Caug C6 C7 F Fm6 C/G G7",
    "C C#dim7 Dm7 G7 Em Am Bdim C",
    "Am C D F Am C E E",
)


@dataclass(frozen=True)
class Chart:
    """Chords on a grid of steps, two or three to a beat."""

    chords: list[Chord]
    """One for each step."""
    times: np.ndarray
    """When each step starts, and when the last one ends, in seconds."""
    steps_per_beat: int
    steps_per_bar: int

    def runs(self) -> list[tuple[int, int, Chord]]:
        """First step, end step and chord of each stretch of one chord."""
        starts = [at for at, chord in enumerate(self.chords) if at == 0 or chord != self.chords[at - 1]]
        return [(a, b, self.chords[a]) for a, b in zip(starts, [*starts[1:], len(self.chords)], strict=True)]

    def spans(self) -> list[Span]:
        return [Span(float(self.times[a]), float(self.times[b]), chord) for a, b, chord in self.runs()]

    def scale(self, step: int) -> list[int]:
        """The pitch classes for a melody at `step`: the chord's own, and the passage's commonest that fit with it."""
        own = self.chords[step].pitch_classes
        heard = np.bincount([p for c in self.chords[max(0, step - 40) : step + 40] for p in c.pitch_classes], None, 12)
        major = (0, 2, 4, 5, 7, 9, 11)
        keys = [{(tonic + degree) % 12 for degree in major} for tonic in range(12)]
        key = max(keys, key=lambda notes: sum(heard[p] + 1000 * (p in own) for p in notes))
        return sorted(key | set(own))


def make_chart(rng: Generator, seconds: float, progression: list[tuple[Chord, int]]) -> Chart:
    """Lay (chord, beats) pairs out at a random tempo, feel and key, repeating them until `seconds` are filled."""
    steps_per_beat = pick(rng, (2, 3), (0.88, 0.12))
    beats_per_bar = pick(rng, (4, 3), (0.88, 0.12))
    beat_seconds = 60 / float(np.exp(rng.uniform(np.log(66), np.log(175))))
    key = int(rng.integers(12))
    chords: list[Chord] = []
    total = max(4, int(seconds / beat_seconds)) * steps_per_beat
    pushes = pick(rng, (0.0, 0.25, 0.7), (0.6, 0.3, 0.1))
    while len(chords) < total:
        for chord, beats in progression:
            if len(chords) > 2 and chords[-1] == chords[-3] and rng.random() < pushes:
                chords[-1] = chord.transposed(key)
            chords += [chord.transposed(key)] * (max(1, round(beats * beats_per_bar / 4)) * steps_per_beat)
    lengths = np.full(total, beat_seconds / steps_per_beat)
    if steps_per_beat == 2 and rng.random() < 0.18:
        lengths *= 1 + rng.uniform(0.1, 0.33) * (-1) ** np.arange(total)
    lengths *= np.exp(np.cumsum(rng.normal(0, pick(rng, (0.0, 0.003, 0.012)), total)))
    times = rng.uniform(0, 1.0) + np.concatenate([[0], np.cumsum(lengths)])
    return Chart(chords[:total], times, steps_per_beat, steps_per_beat * beats_per_bar)


def written_progression(names: str, beats: int = 4) -> list[tuple[Chord, int]]:
    return [(chord, beats) for name in names.split() if (chord := parse_chord(name))]


def built_in_progression(rng: Generator) -> list[tuple[Chord, int]]:
    return written_progression(pick(rng, BUILT_IN), pick(rng, (2, 4, 8), (0.2, 0.65, 0.15)))


def random_progression(rng: Generator) -> list[tuple[Chord, int]]:
    """Any quality on any root, as someone trying chords out plays them. Songs alone leave the rare ones unlearned."""
    names = list(QUALITIES)
    return [(Chord.of(int(rng.integers(12)), pick(rng, names)), pick(rng, (3, 4, 4, 6))) for _ in range(32)]


def annotated_progression(rng: Generator, spans: list[Span]) -> list[tuple[Chord, int]]:
    """A passage of an annotated song, its durations rounded to the beat that fits them best."""
    playable = [(span.chord, span.end - span.start) for span in spans if span.chord and span.chord.triad]
    first = int(rng.integers(max(1, len(playable) - 24)))
    passage = playable[first : first + 48]
    if len(passage) < 2:
        return built_in_progression(rng)
    durations = np.minimum([duration for _, duration in passage], 8.0)
    beats = durations / np.linspace(0.4, 0.8, 81)[:, None]
    best = np.round(beats[np.abs(beats - np.round(beats)).mean(axis=1).argmin()])
    return [(chord, int(np.clip(count, 1, 8))) for (chord, _), count in zip(passage, best, strict=True)]

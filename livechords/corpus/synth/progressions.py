"""Chords to play, each with its length in beats of a four-beat bar."""

from pathlib import Path

import numpy as np
from numpy.random import Generator

from livechords.annotations.billboard import is_annotated_song, read_annotated_song
from livechords.annotations.labels import read_labels
from livechords.changes import Span
from livechords.corpus.synth.chance import pick, pick_by_weight
from livechords.harmony.chord import QUALITIES, Chord
from livechords.harmony.parse import parse_chord

Progression = list[tuple[Chord, int]]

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
TRIAD_QUALITIES = [name for name in QUALITIES if Chord.of(0, name).triad]
PASSAGE_CHORDS = 48
LONGEST_BEATS = 8


def written_progression(names: str, beats: int = 4) -> Progression:
    return [(chord, beats) for name in names.split() if (chord := parse_chord(name))]


def built_in_progression(rng: Generator) -> Progression:
    return written_progression(pick(rng, BUILT_IN), pick_by_weight(rng, {2: 0.2, 4: 0.65, 8: 0.15}))


def random_progression(rng: Generator) -> Progression:
    """Any quality on any root, as someone trying chords out plays them. Songs alone leave the rare ones unlearned."""
    qualities = pick(rng, (TRIAD_QUALITIES, TRIAD_QUALITIES, ["maj", "min", "7", "maj7", "min7"]))
    return [(Chord.of(int(rng.integers(12)), pick(rng, qualities)), pick(rng, (4, 4, 4, 8))) for _ in range(32)]


def annotated_progression(rng: Generator, path: Path) -> Progression:
    """A passage of someone's annotation of a song."""
    passage = _barred_passage(rng, path) if is_annotated_song(path) else _timed_passage(rng, read_labels(path))
    return passage if len(passage) > 1 else built_in_progression(rng)


def _barred_passage(rng: Generator, path: Path) -> Progression:
    bars = [bar.chords for bar in read_annotated_song(path).bars if all(chord.triad for chord in bar.chords)]
    first = 4 * int(rng.integers(max(1, len(bars) // 4 - 3)))
    passage: Progression = []
    for chords in bars[first : first + 32]:
        for beat in range(4):
            chord = chords[beat * len(chords) // 4]
            beats = passage.pop()[1] if beat and passage[-1][0] == chord else 0
            passage.append((chord, beats + 1))
    return passage


def _timed_passage(rng: Generator, spans: list[Span]) -> Progression:
    """Its durations are rounded to the beat that fits them best."""
    playable = [(span.chord, span.end - span.start) for span in spans if span.chord and span.chord.triad]
    first = int(rng.integers(max(1, len(playable) - PASSAGE_CHORDS // 2)))
    passage = playable[first : first + PASSAGE_CHORDS]
    if not passage:
        return []
    durations = np.minimum([duration for _, duration in passage], 8.0)
    candidates = durations / np.linspace(0.4, 0.8, 81)[:, None]
    misfits = np.abs(candidates - np.round(candidates)).mean(axis=1)
    beats = np.clip(np.round(candidates[misfits.argmin()]), 1, LONGEST_BEATS)
    return [(chord, int(count)) for (chord, _), count in zip(passage, beats, strict=True)]

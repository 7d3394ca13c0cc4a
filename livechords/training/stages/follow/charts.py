"""Charts of labelled recordings, with the faults that typed charts have."""

from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np
from numpy.random import Generator

from livechords.annotations.timeline import Timeline
from livechords.changes import Span
from livechords.decoding.beats.pulse import Pulse
from livechords.decoding.follow.route import chart_state
from livechords.harmony.chord import Chord
from livechords.harmony.spelling import Spelling

LINES_PER_SECTION = 4
RARE_SHARE = 0.04


@dataclass(frozen=True)
class Damage:
    wrong: float = 0.0
    """The share of the chords that are another of the song's."""
    shortest_seconds: float = 0.0
    """Shorter chords are left out."""
    missing: float = 0.0
    """The share of the other chords, or of the bars, that are left out."""
    form: float = 0.0
    """The chance that each section is left out, or is written twice."""

    @classmethod
    def at_random(cls, rng: Generator, is_sheet: bool) -> "Damage":
        level = rng.choice([0, 0.5, 1, 2.5], p=[0.15, 0.3, 0.35, 0.2] if is_sheet else [0.4, 0.3, 0.2, 0.1])
        shortest = rng.uniform(0.2, 0.9) if is_sheet else 0.0
        return cls(0.04 * level, shortest, (0.03 if is_sheet else 0.005) * level, 0.05 * level)


@dataclass(frozen=True)
class TypedLine:
    text: str
    start: float
    """When it is played."""


def without_rare_chords(rng: Generator, spans: list[Span]) -> list[Span]:
    """Up to two triads that take little of the time give way to the chords before them, so the chart lacks them."""
    seconds: dict[int, float] = defaultdict(float)
    for each in spans:
        seconds[chart_state(each.chord)] += each.end - each.start
    rare = [state for state, own in seconds.items() if state and own < RARE_SHARE * sum(seconds.values())]
    missing = rng.permutation(rare)[: rng.integers(3)]
    kept = spans[:1]
    for each in spans[1:]:
        kept.append(replace(each, chord=kept[-1].chord) if chart_state(each.chord) in missing else each)
    return kept


def sheet_lines(rng: Generator, spans: list[Span], damage: Damage, has_words: bool = True) -> list[TypedLine]:
    """Chords in brackets, among words that are very roughly as long as they are."""
    kept = [each for each in spans if each.chord and each.end - each.start >= damage.shortest_seconds]
    kept = [each for each in kept if rng.random() >= damage.missing] or [each for each in spans if each.chord]
    chords = [next(run) for _, run in groupby(kept, lambda each: chart_state(each.chord))]
    lines = []
    for first in range(0, len(chords), 4):
        words = []
        for each in chords[first : first + 4]:
            syllables = min(20, round(2 * (each.end - each.start) ** 0.8 * rng.lognormal(0, 0.6))) * has_words
            words.append(f"[{_name(_mistaken(rng, each.chord, spans, damage))}]{'la ' * syllables}")
        lines.append(TypedLine(" ".join(words), chords[first].start))
    return lines


def bar_lines(rng: Generator, spans: list[Span], pulse: Pulse, damage: Damage) -> list[TypedLine]:
    """A cell for each beat. A wrong chord is wrong for as long as it lasts."""
    typed = Timeline([Span(each.start, each.end, _mistaken(rng, each.chord, spans, damage)) for each in spans])
    middles = (pulse.times[:-1] + pulse.times[1:]) / 2
    names = [_name(typed.covering(middle, middle + 0.001)[0].chord) for middle in middles.tolist()]
    bars = np.split(np.arange(len(names)), np.flatnonzero(pulse.positions[:-1] == 1))
    bars = [bar for bar in bars if len(bar) and rng.random() >= damage.missing]
    lines = []
    for four in (bars[first : first + 4] for first in range(0, len(bars), 4)):
        cells = [["." if at > bar[0] and names[at] == names[at - 1] else names[at] for at in bar] for bar in four]
        lines.append(TypedLine(f"| {' | '.join(map(' '.join, cells))} |", float(pulse.times[four[0][0]])))
    return lines


def as_chordpro(rng: Generator, lines: list[TypedLine], damage: Damage, bpm: float = 0.0) -> str:
    text = [f"{{tempo: {bpm:.0f}}}"] * bool(bpm)
    for first in range(0, len(lines), LINES_PER_SECTION):
        section = [line.text for line in lines[first : first + LINES_PER_SECTION]]
        section = ["{start_of_grid}", *section, "{end_of_grid}"] if section[0].startswith("|") else section
        times = rng.choice([0, 2]) if rng.random() < damage.form and lines[2 * LINES_PER_SECTION :] else 1
        text += [*section, ""] * times
    return "\n".join(text)


def _mistaken(rng: Generator, chord: Chord, spans: list[Span], damage: Damage) -> Chord:
    return spans[rng.integers(len(spans))].chord or chord if rng.random() < damage.wrong else chord


def _name(chord: Chord) -> str:
    return Spelling().name(chord, None)

"""How a band plays a chart: the passages in their order, and how long each chord lasts where that is known."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from livechords.chart.chart import Chart, Setting, Written
from livechords.harmony.chord import Chord

LETTERS_PER_CHORD = 12
"""A chord with no words under it is taken to last as long as so many letters."""
TIMED_SHARE = 0.8


class Step(NamedTuple):
    written: int
    """Which of the chart's chords is lit meanwhile."""
    chord: Chord
    """In the chart's key. It is the written one, unless the band is known to play another."""
    beats: float
    """0 if that is not known."""
    starts_bar: bool
    setting: Setting
    seconds: float = 0.0
    """Where it is known and there are no beats."""
    letters: float = LETTERS_PER_CHORD
    """How much is sung over it, which is a hint of its length."""
    early: float = 0.0
    """How many seconds ahead of its beat the band plays it."""


class Passage(NamedTuple):
    part: int
    """Of the chart."""
    steps: tuple[Step, ...]
    is_cut: bool = False
    """The chart has it here, and the band left it out."""


@dataclass(frozen=True, eq=False)
class Arrangement:
    chart: Chart
    passages: tuple[Passage, ...]
    rehearsed_semitones: int | None = None
    """How far above the written chords it was rehearsed. None if it never was."""

    @classmethod
    def as_written(cls, chart: Chart) -> "Arrangement":
        return cls(chart, tuple(Passage(part, steps) for part, steps in enumerate(written_steps(chart)) if steps))

    @cached_property
    def steps(self) -> list[Step]:
        return [step for passage in self.passages for step in passage.steps]

    @cached_property
    def is_timed(self) -> bool:
        """Whether it is in bars, or nearly all of it is."""
        return sum(step.beats > 0 for step in self.steps) >= TIMED_SHARE * len(self.steps)

    def name(self, passage: int) -> str:
        return self.chart.parts[self.passages[passage].part].name


def written_steps(chart: Chart) -> list[tuple[Step, ...]]:
    """For each part."""
    rows: list[tuple[int, Written, Setting]] = []
    letters: list[float] = []
    for number, part in enumerate(chart.parts):
        for line in part.lines:
            length = 0 if line.is_note else len(line.words)
            edges = [*(min(length, each.at) for each in line.chords), length]
            if letters:
                letters[-1] += edges[0]  # the last chord is held into this line
            for each, start, end in zip(line.chords, edges, edges[1:], strict=False):
                rows.append((number, each, line.setting))
                letters.append(end - start + LETTERS_PER_CHORD / 4 if end - start > 1 else LETTERS_PER_CHORD)
    parts: list[list[Step]] = [[] for _ in chart.parts]
    for at, (number, each, setting) in enumerate(rows):
        parts[number].append(Step(at, each.chord, each.beats, each.starts_bar, setting, each.seconds, letters[at]))
    return list(map(tuple, parts))

"""When a part strikes, and how hard."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from livechords.corpus.synth.chance import happens, pick
from livechords.corpus.synth.charts import Chart

# What players really strum, by steps to the beat and to the bar. Some take two bars.
PATTERNS = {
    (2, 8): """
        x.xx.xxx x.xx.xx. x.x.x.x. x.xxx.xx xxxxxxxx x..x..x. x..x.... x.x..xx. x.xx.x.x x.x.xxxx .x.x.x.x ..x...x.
        x..x..x...x..x.. x.x..x.x.x.x.x.. x.x.x..x.x.x.xx. x..x.x..x...x... x.xx.xxx.xxx.xxx x...x..x.x..x...
    """,
    (4, 16): """
        x...x.xx.xx.x.xx x...x..xxxx.x.xx x..x..x.x..x..x. x.xxx.xxx.xxx.xx x.x.x.xxxx.xx.xx xxxxxxxxxxxxxxxx
        x..x..x...x.x... x...x...x..xx.xx x.xx.xx..x.xx.x. x.x.x.x.x.x.x.x. x...x..x.xx.x.x. x.x.x..xx.x.x.xx
    """,
    (3, 12): "x.xx.xx.xx.x x..x.xx..x.x xxxxxxxxxxxx x..x..x..x..",
    (2, 6): "x.x.x. x.xxx. x.xxxx x..xx. x.x.xx",
    (3, 6): "x.xx.x x..x.x xxxxxx x.xxxx x..xxx",
}
SLIP = 0.04
"""The chance that a step departs from the pattern."""


def strength(chart: Chart, step: int) -> float:
    """How much weight the metre gives a step: 1 for the first beat, down to 0 for a sixteenth."""
    if step % chart.steps_per_bar == 0:
        return 1.0
    if step % chart.steps_per_beat == 0:
        return 0.7
    is_sixteenth = chart.steps_per_beat == 4 and step % 2
    return 0.0 if is_sixteenth else 0.3


def hits(rng: Generator, chart: Chart, density: float, idiomatic: float = 0.0) -> list[int]:
    """The steps on which a part strikes: a pattern that repeats, and the changes of chord.

    `idiomatic` is the chance of one of PATTERNS. Otherwise about `density` of the eighths are struck.
    """
    known = PATTERNS.get((chart.steps_per_beat, chart.steps_per_bar))
    if known and happens(rng, idiomatic):
        pattern = np.array([mark == "x" for mark in pick(rng, known.split())])
    else:
        steps = range(chart.steps_per_bar * pick(rng, (1, 1, 2)))
        chances = [density * (0.42 + 1.25 * strength(chart, step)) for step in steps]
        pattern = rng.random(len(steps)) < chances
        pattern[0] = True
    count = len(chart.chords)
    slip = SLIP * min(1.0, 0.2 + density) * pick(rng, (0.3, 1, 2))
    struck = np.resize(pattern, count) != (rng.random(count) < slip)
    struck[[first for first, _, _ in chart.runs]] = True
    return np.flatnonzero(struck).tolist()


@dataclass(frozen=True)
class Touch:
    """One player's way with the metre."""

    accent: float
    backbeat: float
    looseness_seconds: float

    @classmethod
    def at_random(cls, rng: Generator) -> "Touch":
        backbeat = rng.uniform(0, 0.25) if happens(rng, 0.35) else 0.0
        return cls(rng.uniform(0.03, 0.35), backbeat, pick(rng, (0.003, 0.008, 0.012, 0.02)))

    def velocity(self, chart: Chart, step: int) -> float:
        on_backbeat = step % (2 * chart.steps_per_beat) == chart.steps_per_beat
        return 0.66 + self.accent * (strength(chart, step) - 0.55) + self.backbeat * on_backbeat

    def time(self, rng: Generator, chart: Chart, step: int) -> float:
        return max(0.0, chart.times[step] + rng.normal(0, self.looseness_seconds))

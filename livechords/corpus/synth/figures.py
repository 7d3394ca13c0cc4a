"""What an accompanist's right hand does, bar by bar.

A figure has a mark for each step: `X` a hard strum, `x` an ordinary one, `o` a light one on a few strings, `m` a muted
scratch, `b` the bass string, `t` the top strings plucked, `p` both of those, `s` one top string, and `.` nothing.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from livechords.corpus.synth.chance import happens, log_uniform, pick, pick_by_weight
from livechords.corpus.synth.charts import Chart, Feel
from livechords.corpus.synth.rhythms import PATTERNS, strength

REST = "."
# By manner, then by steps to the beat and to the bar. Some take two bars.
IDIOMS = {
    "strum": {
        (2, 8): """
            b.Xob.Xo b.Xo.oXo ooXoooXo XooXooXo b.X..oXo o.Xo.oXo x.X...X. b.Xobo.X XooXooXooXooXoXo
            b.Xo.ox.o.Xo.o.X ooXoooXooXoXooXo x..X..xo.oX..oXo
        """,
        (4, 16): """
            b...X..o.ob.X.oo o.o.X..ooo.oX.oo XooXooXooXooXoXo b..oX..o.oo.X.oo x...X..X.oo.X..o
            b.ooX.oo.oooX.oo x..X..X..o.oX.oo
        """,
        (3, 12): "b.oX.ob.oX.o o.oX.oo.oX.X x..X.o..oX.o",
        (2, 6): "b.X.X. b.XoXo o.Xo.o",
        (3, 6): "b.oX.o booXoo o.oXoo",
    },
    "bossa": {
        (2, 8): """
            p.t.bt.tbt.tb.t. p..tb.t.b.t.bt.. p.t.bt.t p..tb.t. p.t.bt.tb.t.bt.t bt.tbt.tb.t.p.t.
            p..tb..tb.t.bt.t p.t.b..p.t.tb.t. p..pb.t.bt.pb..t
        """,
        (4, 16): "p.t.bt.tbt.tb.t. p..tb.t.b.t.bt.. p.t.bt.tb.t.bt.t p..tb..tb.t.bt.t",
    },
    "jazz": {
        (2, 8): """
            p..t.... p..t...t ...t...t b..tb... x.X.x.X. o.X.o.Xo bt..b..t p....t.. p.b.bt.b b.bt..b.
            p..t....t....t.. .t..t..t...t.... p..t..t....t...t
        """,
        (2, 6): "p..t.. b.t.t. bt..t.",
        (3, 12): "p....t...... b..X.ob..X.o p....t.....t",
    },
    "funk": {
        (2, 8): "x.mX.mXm XmmXmmXm b.X.mx.x b.m..xXo mXmXmXmX",
        (4, 16): """
            XmmXmmXmmmXmXmmm x..xm.X..x.xm... b...X..x.xb.X..x xmxmXmmxmxmmXmxm x.mxm.xm.xmxX.m. b..bX..x..x.X.xx
            x.x.m..x.x..m.xx
        """,
    },
    "fingers": {
        (2, 8): "p.bsbsb. bsssbsss bssbssbs b.ssbs.s p.t.b.ts bstsbsts b.tsb.tp",
        (4, 16): "p.bsbsb.p.bsbsbs bssbssbsbssbssbs b.ssbs.sb.ssbsss b..st..sb.s.t.s.",
        (3, 12): "bssbssbssbss b.st.sb.st.s bsstssbsstss",
        (2, 6): "bsssss b.t.t. bststs",
        (3, 6): "bsssss bsstss b.st.s",
    },
}
MANNERS = {"strum": 0.44, "bossa": 0.13, "jazz": 0.17, "funk": 0.12, "fingers": 0.14}
SWING_CHANCES = {"strum": 0.12, "bossa": 0.0, "jazz": 0.8, "funk": 0.2, "fingers": 0.15}
FILLERS = {"strum": "oox", "bossa": "tts", "jazz": "ttb", "funk": "mmx", "fingers": "sst", "threes": "oom"}
"""What each manner adds between the strokes of its figure."""
SYNCOPATED_MANNERS = {"threes": 0.65, "strum": 0.2, "funk": 0.15}
GAPS_IN_THREES = {3: 0.6, 4: 0.17, 2: 0.17, 6: 0.03, 1: 0.03}
"""How often one accent follows another by so many steps."""


@dataclass(frozen=True)
class Stroke:
    step: float
    """Half-way between two steps in a quick fill."""
    mark: str


def random_feel(rng: Generator, manner: str) -> Feel:
    """One for which the manner has figures. A player alone pushes more chords than a band does."""
    feel = Feel.at_random(rng)
    while (feel.steps_per_beat, feel.steps_per_beat * feel.beats_per_bar) not in IDIOMS[manner]:
        feel = Feel.at_random(rng)
    swings = feel.steps_per_beat != 3 and happens(rng, SWING_CHANCES[manner])
    swing = rng.uniform(0.1, 0.38) if swings else 0.0
    pushes = pick_by_weight(rng, {0.0: 0.5, 0.25: 0.3, 0.7: 0.2})
    return replace(feel, swing=swing, drift=feel.drift / 2, pushes=pushes)


def syncopated_feel(rng: Generator, manner: str) -> Feel:
    """In four. Sixteenths go on up to tempos at which a band would play eighths."""
    if manner != "threes":
        steps_per_beat, bpm = 4, log_uniform(rng, 105, 155)
    elif happens(rng, 0.75):
        steps_per_beat, bpm = 4, log_uniform(rng, 85, 160)
    else:
        steps_per_beat, bpm = 2, log_uniform(rng, 100, 185)
    swing = rng.uniform(0.05, 0.25) if happens(rng, 0.15) else 0.0
    return replace(random_feel(rng, "strum"), beats_per_bar=4, steps_per_beat=steps_per_beat, bpm=bpm, swing=swing)


def strokes(rng: Generator, chart: Chart, manner: str) -> list[Stroke]:
    """A figure that no two bars play alike, with fills at the ends of phrases and a new figure now and then."""
    freedom = pick(rng, (0.03, 0.08, 0.15, 0.25))
    fill_chance = pick(rng, (0.0, 0.25, 0.6))
    restlessness = pick(rng, (0.0, 0.2, 0.5))
    per_bar = chart.steps_per_bar
    figure = _figure(rng, chart, manner)
    marks: list[str] = []
    between: list[Stroke] = []
    for bar in range(-(-len(chart.chords) // per_bar)):
        if bar % 2 == 0 and happens(rng, restlessness):
            figure = _figure(rng, chart, manner)
        written = figure[bar * per_bar % len(figure) :][:per_bar]
        played = [_varied(rng, mark, manner, freedom) for mark in written]
        if happens(rng, freedom / 3):
            played[1:] = REST * (per_bar - 1)
        elif bar % 2 and happens(rng, fill_chance):
            between += _fill(rng, chart, played, manner, bar * per_bar)
        marks += played
    _mark_changes(rng, chart, marks, manner)
    on_steps = [Stroke(step, mark) for step, mark in enumerate(marks) if mark != REST]
    return sorted((each for each in on_steps + between if each.step < len(chart.chords)), key=lambda each: each.step)


def _grid(chart: Chart) -> tuple[int, int]:
    return chart.steps_per_beat, chart.steps_per_bar


def _figure(rng: Generator, chart: Chart, manner: str) -> str:
    if manner == "threes":
        return _in_threes(rng, chart)
    if manner == "strum" and happens(rng, 0.5):
        return _accented(rng, chart, pick(rng, PATTERNS[_grid(chart)].split()))
    if manner in ("jazz", "funk") and happens(rng, 0.35):
        steps = range(1, 2 * chart.steps_per_bar)
        density = rng.uniform(0.2, 0.4 if manner == "jazz" else 0.8)
        return "p" + "".join(pick(rng, FILLERS[manner]) if happens(rng, density) else REST for _ in steps)
    return pick(rng, IDIOMS[manner][_grid(chart)].split())


def _in_threes(rng: Generator, chart: Chart) -> str:
    """Accents that are mostly three steps apart, for one bar or over the bar line, with light strokes between."""
    length = chart.steps_per_bar * pick(rng, (1, 2, 2))
    density = pick(rng, (0.0, 0.1, 0.3, 0.7))
    marks = [pick(rng, FILLERS["threes"]) if happens(rng, density) else REST for _ in range(length)]
    marks[0] = pick(rng, "bxxo")
    step = pick(rng, (3, 4, 4, 2))
    while step < length:
        marks[step] = pick(rng, "XXx")
        step += pick_by_weight(rng, GAPS_IN_THREES)
    return "".join(marks)


def _accented(rng: Generator, chart: Chart, pattern: str) -> str:
    """Strummers lean on the backbeat, or on whatever stroke has room after it, more than on the first beat."""
    has_backbeat = happens(rng, 0.6)
    marks = []
    for step, mark in enumerate(pattern):
        on_backbeat = step % (2 * chart.steps_per_beat) == chart.steps_per_beat
        has_room = pattern[(step + 1) % len(pattern)] == REST
        if mark == REST:
            marks.append(REST)
        elif on_backbeat if has_backbeat else has_room and happens(rng, 0.5):
            marks.append("X")
        else:
            marks.append(pick(rng, "xob" if strength(chart, step) > 0.5 else "oox"))
    return "".join(marks)


def _varied(rng: Generator, mark: str, manner: str, freedom: float) -> str:
    if not happens(rng, freedom):
        return mark
    return REST if mark != REST and happens(rng, 0.6) else pick(rng, FILLERS[manner])


def _fill(rng: Generator, chart: Chart, played: list[str], manner: str, first_step: int) -> list[Stroke]:
    """Strike every step at the end of the bar. Returns the strokes between those, if the hand has time for any."""
    steps = range(len(played) - chart.steps_per_beat * pick(rng, (1, 1, 2)), len(played))
    for step in steps:
        played[step] = pick(rng, FILLERS[manner]) if played[step] == REST else played[step]
    has_time = float(np.median(np.diff(chart.times))) > 0.2
    if not (manner == "strum" and has_time and happens(rng, 0.5)):
        return []
    return [Stroke(first_step + step + 0.5, "o") for step in steps]


def _mark_changes(rng: Generator, chart: Chart, marks: list[str], manner: str) -> None:
    """Most new chords are struck as they come. One that is pushed is often left to ring over the beat."""
    for first, _, _ in chart.runs:
        if marks[first] in (REST, "m") and happens(rng, 0.8):
            marks[first] = pick(rng, "xXo" if manner in ("strum", "funk", "threes") else "pt")
        next_beat = first + -first % chart.steps_per_beat
        if first < next_beat < len(marks) and marks[first] != REST and happens(rng, 0.6):
            marks[next_beat] = pick(rng, (REST, REST, "b"))

"""What a guitar or a ukulele plays over a chart: grips that a hand can hold, strummed or picked."""

from dataclasses import replace

from numpy.random import Generator

from livechords.corpus.synth.chance import happens, pick, pick_by_weight
from livechords.corpus.synth.charts import Chart
from livechords.corpus.synth.notes import Note, above
from livechords.corpus.synth.rhythms import Touch, hits
from livechords.harmony.chord import Chord
from livechords.harmony.fingering import GUITAR, shapes

RINGING_SECONDS = 6.0
SCRATCH_SECONDS = 0.025

Grip = list[tuple[int, int]]
"""The strings to be played, each with its pitch."""

NINTH = 14


def random_grip(rng: Generator, chord: Chord, tuning: tuple[int, ...], shapes_known: int) -> Grip:
    """One of the easiest shapes of the chord, or of its triad if no hand can hold the whole."""
    found = shapes(chord, tuning) or shapes(Chord.of(chord.root, chord.triad or "maj"), tuning)
    frets = pick(rng, found[:shapes_known])
    stopped = enumerate(zip(tuning, frets, strict=True))
    return [(string, low + fret) for string, (low, fret) in stopped if fret is not None]


def is_upstroke(step: float, steps_per_beat: int) -> bool:
    """The hand comes up between its downstrokes, and on the last of each three steps."""
    return step % 3 == 2 if steps_per_beat == 3 else step % 2 != 0


class Strings:
    """Keeps one note ringing on each string."""

    def __init__(self, rng: Generator) -> None:
        self._rng = rng
        self._ringing: dict[int, int] = {}
        self.notes: list[Note] = []

    def pluck(self, string: int, pitch: int, time: float, velocity: float, longest: float) -> None:
        time = max(0.0, time)
        self.damp(time, string)
        self._ringing[string] = len(self.notes)
        self.notes.append(Note(time, time + longest, pitch, velocity * self._rng.uniform(0.7, 1.15)))

    def damp(self, time: float, string: int | None = None) -> None:
        """One string, or all."""
        for damped in [each for each in self._ringing if string in (None, each)]:
            index = self._ringing.pop(damped)
            note = self.notes[index]
            self.notes[index] = replace(note, end=min(note.end, max(time, note.start + 0.02)))


class _Guitarist:
    """Keeps to one manner for a whole piece, and mostly to one shape for each chord."""

    def __init__(self, rng: Generator, chart: Chart, style: str, tuning: tuple[int, ...]) -> None:
        self._rng = rng
        self._chart = chart
        self._style = style
        self._tuning = tuning
        self._touch = Touch.at_random(rng)
        self._shapes_known = pick(rng, (2, 5, 12))
        self._sweep_seconds = 0.002 if style == "comp" else rng.uniform(0.003, 0.014)
        self._ornaments = pick(rng, (0.0, 0.08, 0.2))
        self._early_lifts = pick_by_weight(rng, {0.0: 0.7, 0.5: 0.3})
        self._ninths = pick_by_weight(rng, {0.0: 0.8, 0.4: 0.2})
        short = 0.8 if style == "comp" else 0.2
        self._ring_seconds = pick_by_weight(rng, {RINGING_SECONDS: 1 - short, 0.3: 0.6 * short, 0.13: 0.4 * short})
        self._scratches = rng.random(chart.steps_per_bar) < pick_by_weight(rng, {0.0: 0.75, 0.25: 0.15, 0.5: 0.1})
        self._picking_order = rng.integers(1, 5, chart.steps_per_bar)
        self._grips: dict[Chord, Grip] = {}
        self.strings = Strings(rng)

    def play(self, chord: Chord, steps: list[int], last: int) -> None:
        """Strike on `steps`, and leave for the next chord at `last`."""
        chart = self._chart
        grip = self._grip(chord)
        for step in steps:
            is_strong = step == steps[0] or step % chart.steps_per_bar == 0
            held = grip if is_strong else self._ornamented(grip, step)
            if self._style == "strum":
                self._sweep(self._strummed(held, step, is_strong, last), step, is_strong)
            elif self._style == "pick":
                self._sweep(self._picked(held, step, is_strong), step, is_strong)
            else:
                self._sweep(self._bass_or_chord(held, step, is_strong), step, is_strong)
        leaving = chart.times[last] - self._rng.uniform(-0.02, 0.12)
        self.strings.damp(max(leaving, chart.times[steps[-1]] + 0.1))

    def _grip(self, chord: Chord) -> Grip:
        if chord not in self._grips or happens(self._rng, 0.1):
            wanted = chord
            if happens(self._rng, self._ninths):
                wanted = replace(chord, intervals=chord.intervals | {NINTH})
            self._grips[chord] = random_grip(self._rng, wanted, self._tuning, self._shapes_known)
        return self._grips[chord]

    def _ornamented(self, grip: Grip, step: int) -> Grip:
        """Now and then, one of the top strings moves to a neighbour in the scale."""
        if not happens(self._rng, self._ornaments):
            return grip
        place = int(self._rng.integers(-3, 0))
        string, pitch = grip[place]
        scale = self._chart.scale(step)
        neighbours = [other for other in (pitch - 2, pitch - 1, pitch + 1, pitch + 2) if other % 12 in scale]
        moved = list(grip)
        moved[place] = (string, pick(self._rng, neighbours or [pitch]))
        return moved

    def _strummed(self, grip: Grip, step: int, is_strong: bool, last: int) -> Grip:
        if is_upstroke(step, self._chart.steps_per_beat) and not is_strong:
            if step == last - 1 and happens(self._rng, self._early_lifts):
                grip = list(enumerate(self._tuning))[-4:-1]  # the hand has already left for the next chord
            return grip[::-1][: pick(self._rng, (3, 4, 5))]
        return grip[: pick(self._rng, (3, 4, 5))] if happens(self._rng, 0.35) else grip

    def _picked(self, grip: Grip, step: int, is_strong: bool) -> Grip:
        treble = grip[-min(len(grip), self._picking_order[step % len(self._picking_order)])]
        if is_strong:
            return pick(self._rng, ([grip[0]], [grip[0], treble]))
        in_turn = grip[step % 3 - 3]
        return pick(self._rng, ([treble, in_turn], [in_turn], [treble]))

    def _bass_or_chord(self, grip: Grip, step: int, is_strong: bool) -> Grip:
        if is_strong:
            return [grip[0], *grip[-3:]] if self._style == "comp" else [grip[0]]
        half_bar = self._chart.steps_per_bar == 4 * self._chart.steps_per_beat and 2 * self._chart.steps_per_beat
        if half_bar and step % half_bar == 0:
            return [pick(self._rng, grip[:2])]
        return grip[-pick(self._rng, (3, 4)) :]

    def _sweep(self, grip: Grip, step: int, is_strong: bool) -> None:
        time = self._touch.time(self._rng, self._chart, step)
        velocity = self._touch.velocity(self._chart, step)
        seconds = self._ring_seconds
        if self._style == "pick" or len(grip) == 1:
            seconds = RINGING_SECONDS
        elif not is_strong and self._scratches[step % len(self._scratches)]:
            seconds = SCRATCH_SECONDS
        for count, (string, pitch) in enumerate(grip):
            self.strings.pluck(string, pitch, time + (count - 1) * self._sweep_seconds, velocity, seconds)


def fretted(rng: Generator, chart: Chart, style: str, tuning: tuple[int, ...] = GUITAR) -> list[Note]:
    """`style` is strum, pick (an arpeggio), alternate (bass note, then chord) or comp (short plucked chords)."""
    if style == "strum":
        struck = hits(rng, chart, rng.uniform(0.1, 1.3), idiomatic=0.55)
    elif style == "comp":
        struck = hits(rng, chart, rng.uniform(0.35, 0.7), idiomatic=0.5)
    else:
        struck = hits(rng, chart, rng.uniform(0.7, 1.5))
    guitarist = _Guitarist(rng, chart, style, tuning)
    for first, last, chord in chart.runs:
        guitarist.play(chord, [step for step in struck if first <= step < last], last)
    return guitarist.strings.notes


def suits_power_chord(chord: Chord) -> bool:
    return chord.triad in ("maj", "min") and not chord.bass


def power_chords(rng: Generator, chart: Chart, boogie: bool = False) -> list[Note]:
    """Root and fifth on the low strings, or the boogie figure that rocks between the fifth and the sixth."""
    strings = Strings(rng)
    touch = Touch.at_random(rng)
    muted_seconds = pick(rng, (RINGING_SECONDS, RINGING_SECONDS, 0.14))
    lowest = pick(rng, (38, 40, 40, 43, 45))
    intervals = pick(rng, ((0, 7), (0, 7, 12)))
    struck = hits(rng, chart, 1.5) if boogie else hits(rng, chart, pick(rng, (0.0, 0.2, 0.7, 1.5)), idiomatic=0.3)
    for step in struck:
        chord = chart.chords[step]
        root = above(chord.root, lowest)
        if not suits_power_chord(chord):
            pitches = [above(chord.bass_pitch_class, lowest)]
            pitches += [above(tone, lowest + 7) for tone in chord.pitch_classes]
        elif boogie and chord.triad == "maj":
            pitches = [root, root + (9 if step // chart.steps_per_beat % 2 else 7)]
        else:
            pitches = [root + interval for interval in intervals]
        is_change = step == 0 or chart.chords[step - 1] != chord
        time = touch.time(rng, chart, step)
        strings.damp(time - 0.01)
        for string, pitch in enumerate(pitches):
            seconds = RINGING_SECONDS if is_change else muted_seconds
            strings.pluck(string, pitch, time + 0.004 * string, 0.1 + touch.velocity(chart, step), seconds)
    strings.damp(chart.times[-1])
    return strings.notes

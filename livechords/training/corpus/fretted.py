"""What a guitar or a ukulele plays over a chart: shapes that a hand can hold, strummed or picked."""

from dataclasses import replace

from numpy.random import Generator

from livechords.harmony.chord import Chord
from livechords.harmony.fingering import GUITAR, Shape, shapes
from livechords.training.corpus.chance import pick
from livechords.training.corpus.charts import Chart
from livechords.training.corpus.parts import Note, above, rhythm


class _Strings:
    """Keeps one note ringing on each string."""

    def __init__(self, rng: Generator) -> None:
        self._rng = rng
        self._ringing: dict[int, int] = {}
        self.notes: list[Note] = []

    def pluck(self, string: int, pitch: int, time: float, velocity: float, longest: float = 6.0) -> None:
        time = max(0.0, time)
        self.damp(time, string)
        self._ringing[string] = len(self.notes)
        self.notes.append(Note(time, time + longest, pitch, velocity * self._rng.uniform(0.7, 1.15)))

    def damp(self, time: float, string: int | None = None) -> None:
        for damped in [each for each in self._ringing if string in (None, each)]:
            index = self._ringing.pop(damped)
            note = self.notes[index]
            self.notes[index] = replace(note, end=min(note.end, max(time, note.start + 0.02)))


def fretted(rng: Generator, chart: Chart, style: str, tuning: tuple[int, ...] = GUITAR) -> list[Note]:
    """`style` is strum, pick (an arpeggio), alternate (bass note, then chord) or comp (short plucked chords)."""
    strings = _Strings(rng)
    density = {"strum": rng.uniform(0.1, 1.3), "comp": rng.uniform(0.35, 0.7)}.get(style, rng.uniform(0.85, 1.5))
    hits, reach = rhythm(rng, chart, density), pick(rng, (2, 5, 12))
    sweep, sloppy = rng.uniform(0.003, 0.016), pick(rng, (0.004, 0.012, 0.025))
    ornament, lift = pick(rng, (0.0, 0.08, 0.2)), pick(rng, (0.0, 0.5), (0.7, 0.3))
    colour = pick(rng, (0.0, 0.4), (0.8, 0.2))
    choke = pick(rng, (6.0, 0.3, 0.13), (0.2, 0.5, 0.3) if style == "comp" else (0.8, 0.12, 0.08))
    sixteenths = style == "strum" and chart.times[2] - chart.times[0] > 0.55 and rng.random() < 0.5
    order = rng.integers(1, 5, chart.steps_per_bar)
    held: dict[Chord, Shape] = {}
    for first, last, chord in chart.runs():
        if chord not in held or rng.random() < 0.15:
            coloured = replace(chord, intervals=chord.intervals | {14}) if rng.random() < colour else chord
            held[chord] = pick(rng, (shapes(coloured, tuning) or shapes(Chord.of(chord.root, "maj"), tuning))[:reach])
        shape = [(string, tuning[string] + fret) for string, fret in enumerate(held[chord]) if fret is not None]
        steps = [step for step in hits if first <= step < last]
        for step in steps:
            time = chart.times[step] + rng.normal(0, sloppy)
            off_beat, strong = step % chart.steps_per_beat != 0, step == first or step % chart.steps_per_bar == 0
            pitches = list(shape)
            if not strong and rng.random() < ornament:
                string, pitch = pitches[at := int(rng.integers(-3, 0))]
                neighbours = [p for p in (pitch - 2, pitch - 1, pitch + 1, pitch + 2) if p % 12 in chart.scale(step)]
                pitches[at] = (string, pick(rng, neighbours or [pitch]))
            if style == "strum" and step == last - 1 and off_beat and not strong and rng.random() < lift:
                pitches = list(enumerate(tuning))[-4:-1]  # the hand has already left for the next chord
            on_bass = strong or step % (2 * chart.steps_per_beat) == 0
            if style == "pick":
                pitches = [pitches[-min(len(pitches), order[step % len(order)])], pitches[1 + (step - first) % 3 - 3]]
                pitches = [shape[0], pitches[0]][: pick(rng, (1, 2))] if strong else pitches[pick(rng, (0, 1, 1)) :]
            elif style != "strum" and on_bass:
                pitches = [pitches[0 if strong else pick(rng, (0, 1))]] + pitches[-3:] * (style == "comp" and strong)
            elif style != "strum":
                pitches = pitches[-pick(rng, (3, 4)) :]
            elif off_beat and not strong and not sixteenths:
                pitches = pitches[: -pick(rng, (4, 5, 6)) : -1]
            elif rng.random() < 0.35:
                pitches = pitches[: pick(rng, (3, 4, 5))]
            gap = 0.002 if style == "comp" else sweep
            for count, (string, pitch) in enumerate(pitches):
                ring = 6.0 if style == "pick" or (style != "strum" and string == shape[0][0]) else choke
                strings.pluck(string, pitch, time + (count - 1) * gap, 0.55 if off_beat else 0.75, ring)
            if sixteenths and rng.random() < 0.5:
                for count, (string, pitch) in enumerate(pitches[:-4:-1]):
                    strings.pluck(string, pitch, (time + chart.times[step + 1]) / 2 + count * gap, 0.5, choke)
        if last < len(chart.chords):
            strings.damp(max(chart.times[last] - rng.uniform(-0.02, 0.12), chart.times[steps[-1]] + 0.1))
    strings.damp(chart.times[-1])
    return strings.notes


def power_chords(rng: Generator, chart: Chart) -> list[Note]:
    """Root and fifth on the low strings, or the boogie figure that rocks between the fifth and the sixth."""
    strings, hits = _Strings(rng), rhythm(rng, chart, pick(rng, (0.2, 0.7, 1.5, 1.5)))
    boogie, mute, lowest = rng.random() < 0.25, pick(rng, (6.0, 6.0, 0.14)), pick(rng, (38, 40, 40, 43))
    for step in hits:
        chord = chart.chords[step]
        root, fifth = above(chord.root, lowest), (chord.pitch_classes[2] - chord.root) % 12
        if chord.triad not in ("maj", "min") or chord.bass:
            pitches = [
                above(chord.bass_pitch_class, lowest),
                *(above(tone, lowest + 7) for tone in chord.pitch_classes),
            ]
        elif boogie and chord.triad == "maj":
            pitches = [root, root + (9 if step // chart.steps_per_beat % 2 else fifth)]
        else:
            pitches = [root, root + fifth, root + 12]
        strings.damp(chart.times[step] - 0.01)
        for string, pitch in enumerate(pitches):
            ring = 6.0 if step == 0 or chart.chords[step - 1] != chord else mute
            strings.pluck(string, pitch, chart.times[step] + 0.004 * string + rng.normal(0, 0.004), 0.8, ring)
    strings.damp(chart.times[-1])
    return strings.notes

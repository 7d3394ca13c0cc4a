"""What a keyboard plays over a chart."""

from numpy.random import Generator

from livechords.corpus.synth.chance import happens, pick, pick_by_weight
from livechords.corpus.synth.charts import Chart
from livechords.corpus.synth.notes import Note, above
from livechords.corpus.synth.rhythms import Touch, hits
from livechords.harmony.chord import Chord

LEFT_HANDS = ((0,), (0, 12), (0, 7), (0, 7, 12))


class _Pianist:
    """Keeps to one register and one manner for a whole piece."""

    def __init__(self, rng: Generator, chart: Chart, style: str, left_hand: bool) -> None:
        self._rng = rng
        self._chart = chart
        self._style = style
        self._left_hand = pick(rng, LEFT_HANDS) if left_hand else ()
        self._touch = Touch.at_random(rng)
        self._lowest = int(rng.integers(50, 65)) if happens(rng, 0.9) else int(rng.integers(65, 84))
        self._lowest_bass = int(rng.integers(33, 45))
        self._ninths = pick_by_weight(rng, {0.0: 0.7, 0.2: 0.3})
        self._legato = pick_by_weight(rng, {1.0: 0.6, 0.9: 0.25, 0.5: 0.15})
        self._pedals = happens(rng, 0.7)
        self._order = rng.integers(0, 5, chart.steps_per_bar)
        self.notes: list[Note] = []

    def play(self, chord: Chord, steps: list[int], last: int) -> None:
        """Strike on `steps`, and let go at `last`."""
        chart = self._chart
        voicing = self._voicing(chord)
        release = chart.times[last] + self._rng.uniform(-0.08, 0.04)
        for step, following in zip(steps, [*steps[1:], last], strict=True):
            gap = chart.times[following] - chart.times[step]
            end = min(release, chart.times[step] + self._legato * gap)
            is_strong = step == steps[0] or step % chart.steps_per_bar == 0
            if is_strong:
                next_bar = (step // chart.steps_per_bar + 1) * chart.steps_per_bar
                held_until = min(release, chart.times[min(last, next_bar)])
                self._strike(self._bass_notes(chord), step, end if self._style == "oompah" else held_until)
            if self._style == "broken":
                place = step - steps[0]
                pitches = {voicing[self._order[place % len(self._order)] % len(voicing)], voicing[place % len(voicing)]}
                self._strike(sorted(pitches), step, release if self._pedals else end)
            elif self._style != "oompah" or len(steps) == 1 or not self._left_hand:
                self._strike(voicing, step, end)
            elif not is_strong:
                mid_bar = 2 * (step % chart.steps_per_bar) == chart.steps_per_bar == 4 * chart.steps_per_beat
                self._strike([above(chord.pitch_classes[2], self._lowest_bass)] if mid_bar else voicing, step, end)

    def _voicing(self, chord: Chord) -> list[int]:
        """Close. With no left hand, the chord's bass is its lowest note."""
        rng = self._rng
        tones = list(chord.pitch_classes)
        if len(tones) > 4:
            tones = [tone for tone in tones if tone != (chord.root + 7) % 12]
        if chord.triad in ("maj", "min") and happens(rng, self._ninths):
            tones.append((chord.root + 2) % 12)
        lowest = self._lowest + int(rng.integers(-2, 3))
        if not self._left_hand:
            lowest = above(chord.bass_pitch_class, lowest - 5)
            tones.append(chord.bass_pitch_class)
        pitches = sorted({above(tone, lowest) for tone in tones})
        return [*pitches, pitches[0] + 12] if happens(rng, 0.3) else pitches

    def _bass_notes(self, chord: Chord) -> list[int]:
        bass = above(chord.bass_pitch_class, self._lowest_bass)
        fitting = (chord.bass_pitch_class, *chord.pitch_classes)
        return [bass + interval for interval in self._left_hand if (bass + interval) % 12 in fitting]

    def _strike(self, pitches: list[int], step: int, end: float) -> None:
        for pitch in pitches:
            start = self._touch.time(self._rng, self._chart, step)
            velocity = self._touch.velocity(self._chart, step) * self._rng.uniform(0.8, 1.1)
            self.notes.append(Note(start, max(end, start + 0.06), pitch, velocity))


def keyboard(rng: Generator, chart: Chart, style: str, left_hand: bool = True) -> list[Note]:
    """`style` is held, blocks, broken or oompah."""
    if style == "held":
        struck = hits(rng, chart, 0.0)
    elif style == "blocks":
        struck = hits(rng, chart, rng.uniform(0.2, 0.8), idiomatic=0.3)
    else:
        struck = hits(rng, chart, rng.uniform(0.8, 1.5))
    pianist = _Pianist(rng, chart, style, left_hand)
    for first, last, chord in chart.runs:
        pianist.play(chord, [step for step in struck if first <= step < last], last)
    return pianist.notes

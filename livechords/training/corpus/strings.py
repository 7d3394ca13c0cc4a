"""The strings of a guitar or a ukulele, and the grips that stop them."""

from dataclasses import replace

from numpy.random import Generator

from livechords.harmony.chord import Chord
from livechords.harmony.fingering import shapes
from livechords.training.corpus.chance import pick
from livechords.training.corpus.notes import Note

RINGING_SECONDS = 6.0
SCRATCH_SECONDS = 0.025

Grip = list[tuple[int, int]]
"""The strings to be played, each with its pitch."""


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

"""Following the key from the chords as they come.

Each tonic has a score that fades with time. A chord adds to it by the degree that it stands on, by how long it
lasts, and by the chord before it. `benchmarks/keys.py` fits the weights to the McGill Billboard annotations.
"""

import json
import math
from functools import cache
from importlib import resources

import numpy as np

from livechords.harmony.chord import NO_CHORD, Chord
from livechords.harmony.key import Key

MEMORY_SECONDS = 60.0
LONGEST_COUNTED_SECONDS = 6.0
SWITCH_MARGIN = 1.2
"""How far another tonic must lead before the key changes, as a log of odds, once the key has settled."""
SETTLING_CHORDS = 12
MODE_MARGIN = 1.5

# A chord is one of 24 degrees of a key: major or not, on each of 12 roots. These are the sections of the weights.
DEGREES = 24
OPENS, BEGINS, LASTS, HAS_SEVENTH, FOLLOWS = (DEGREES * section for section in range(5))
WEIGHT_COUNT = FOLLOWS + DEGREES * DEGREES
_TONICS = np.arange(12)


@cache
def shipped_weights() -> np.ndarray:
    return np.array(json.loads((resources.files(__package__) / "key_weights.json").read_text()))


def _is_minor(chord: Chord) -> bool:
    return chord.triad in ("min", "dim")


def _degrees(chord: Chord) -> np.ndarray:
    return (chord.root - _TONICS) % 12 + 12 * _is_minor(chord)


class KeyTracker:
    def __init__(self, weights: np.ndarray | None = None) -> None:
        """With a matrix for `weights`, `scores` has a column for each of its own: fitting uses that."""
        self._weights = shipped_weights() if weights is None else weights
        self.scores = np.zeros((12, *self._weights.shape[1:]))
        self._seconds_as_tonic = np.zeros((12, 2))
        self._sounding = self._last_chord = NO_CHORD
        self._since, self._chords = 0.0, 0
        self.key: Key | None = None

    def hear(self, chord: Chord, start: float) -> Key | None:
        """The key changes only as a new triad begins, so that a chord on display is never respelled."""
        if chord.shares_triad(self._sounding):
            self._sounding = chord
            return self.key
        self._close_chord(max(0.0, start - self._since))
        self._sounding, self._since = chord, start
        if chord:
            context = FOLLOWS + DEGREES * _degrees(self._last_chord) if self._last_chord else OPENS
            self.scores += self._weights[BEGINS + _degrees(chord)] + self._weights[context + _degrees(chord)]
            self._seconds_as_tonic[chord.root, int(_is_minor(chord))] += 0.1
            self._last_chord, self._chords = chord, self._chords + 1
            self._choose()
        return self.key

    def _close_chord(self, seconds: float) -> None:
        ended, counted = self._sounding, min(seconds, LONGEST_COUNTED_SECONDS)
        # A long pause fades faster: the next song is likely to be in another key.
        fading = math.exp(-(counted if ended else 4 * seconds) / MEMORY_SECONDS)
        self.scores *= fading
        self._seconds_as_tonic *= fading
        if ended:
            self.scores += self._weights[LASTS + _degrees(ended)] * counted
            self.scores += self._weights[HAS_SEVENTH + _degrees(ended)] * (ended.added == 10)
            self._seconds_as_tonic[ended.root, int(_is_minor(ended))] += counted
        elif seconds > LONGEST_COUNTED_SECONDS:
            self._last_chord, self._chords = NO_CHORD, 0

    def _choose(self) -> None:
        scores = self.scores.reshape(12, -1).sum(axis=1)
        tonic, key = int(scores.argmax()), self.key
        if key and scores[tonic] - scores[key.tonic] < SWITCH_MARGIN * min(1.0, self._chords / SETTLING_CHORDS):
            tonic = key.tonic
        major, minor = self._seconds_as_tonic[tonic]
        if not key or key.tonic != tonic:
            self.key = Key.on(tonic, bool(minor > major))
        elif (major > MODE_MARGIN * minor) if key.minor else (minor > MODE_MARGIN * major):
            self.key = Key.on(tonic, not key.minor)

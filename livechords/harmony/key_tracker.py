"""Following the key from the chords as they come.

Each tonic has a score that fades with time. A chord adds to it by the degree that it stands on, by how long it
lasts, and by the chord before it. `benchmarks/keys.py` fits the weights to the McGill Billboard annotations.
"""

import json
import math
from functools import cache
from pathlib import Path

import numpy as np

from livechords.harmony.chord import NO_CHORD, Chord
from livechords.harmony.key import Key

MEMORY_SECONDS = 60.0
LONGEST_COUNTED_SECONDS = 6.0
SWITCH_MARGIN = 1.2
"""How far another tonic must lead before the key changes, as a log of odds, once the key has settled."""
SETTLING_CHORDS = 12
MODE_MARGIN = 1.5
BREAK_SECONDS = 3.0
"""A silence this long is more likely the end of a song than a rest in one."""
KEPT_OVER_A_BREAK = 0.1

# A chord is one of 24 degrees of a key: major or not, on each of 12 roots. These are the sections of the weights.
DEGREES = 24
OPENS, BEGINS, LASTS, HAS_SEVENTH, FOLLOWS = range(0, 5 * DEGREES, DEGREES)
WEIGHT_COUNT = FOLLOWS + DEGREES * DEGREES
MINOR_SEVENTH = 10
_TONICS = np.arange(12)


@cache
def shipped_weights() -> np.ndarray:
    return np.array(json.loads(Path(__file__).with_name("key_weights.json").read_text()))


def is_minor(chord: Chord) -> bool:
    return chord.triad in ("min", "dim")


def beginning_scores(weights: np.ndarray, chord: Chord, previous: Chord) -> np.ndarray:
    """What each tonic gains as `chord` follows `previous`."""
    context = FOLLOWS + DEGREES * _degrees(previous) if previous else OPENS
    return weights[BEGINS + _degrees(chord)] + weights[context + _degrees(chord)]


def lasting_scores(weights: np.ndarray, chord: Chord, seconds: float) -> np.ndarray:
    """What each tonic gains once `chord` has lasted so long."""
    scores = weights[LASTS + _degrees(chord)] * min(seconds, LONGEST_COUNTED_SECONDS)
    if chord.added == MINOR_SEVENTH:
        scores += weights[HAS_SEVENTH + _degrees(chord)]
    return scores


def _degrees(chord: Chord) -> np.ndarray:
    return (chord.root - _TONICS) % 12 + (12 if is_minor(chord) else 0)


class KeyTracker:
    """The tonic is the one that scores best, and the mode is that of the chords heard on it."""

    def __init__(self, weights: np.ndarray | None = None) -> None:
        """With a matrix for `weights`, `scores` has a column for each of its own: fitting uses that."""
        self._weights = shipped_weights() if weights is None else weights
        self.scores = np.zeros((12, *self._weights.shape[1:]))
        self._seconds_by_root_and_mode = np.zeros((12, 2))
        self._sounding = NO_CHORD
        self._last_chord = NO_CHORD
        self._since = 0.0
        self._chords = 0
        self.key: Key | None = None

    def hear(self, chord: Chord, start: float) -> Key | None:
        """The key changes only as a new triad begins, so that a chord on display is never respelled."""
        if chord.shares_triad(self._sounding):
            self._sounding = chord
            return self.key
        self._close_chord(max(0.0, start - self._since))
        self._sounding = chord
        self._since = start
        if chord:
            self.scores += beginning_scores(self._weights, chord, self._last_chord)
            self._count_time(chord, 0.1)
            self._last_chord = chord
            self._chords += 1
            self._choose()
        return self.key

    def _close_chord(self, seconds: float) -> None:
        ended = self._sounding
        counted = min(seconds, LONGEST_COUNTED_SECONDS) if ended else seconds
        kept = math.exp(-counted / MEMORY_SECONDS)
        if not ended and seconds > BREAK_SECONDS:
            kept *= KEPT_OVER_A_BREAK
            self._last_chord = NO_CHORD
            self._chords = 0
        self.scores *= kept
        self._seconds_by_root_and_mode *= kept
        if ended:
            self.scores += lasting_scores(self._weights, ended, seconds)
            self._count_time(ended, counted)

    def _count_time(self, chord: Chord, seconds: float) -> None:
        self._seconds_by_root_and_mode[chord.root, int(is_minor(chord))] += seconds

    def _choose(self) -> None:
        scores = self.scores.reshape(12, -1).sum(axis=1)
        tonic = int(scores.argmax())
        key = self.key
        margin = SWITCH_MARGIN * min(1.0, self._chords / SETTLING_CHORDS)
        if key and scores[tonic] - scores[key.tonic] < margin:
            tonic = key.tonic
        major, minor = self._seconds_by_root_and_mode[tonic]
        if not key or key.tonic != tonic:
            self.key = Key.on(tonic, bool(minor > major))
            return
        own, other = (minor, major) if key.minor else (major, minor)
        if other > MODE_MARGIN * own:
            self.key = Key.on(tonic, not key.minor)

"""Following the key, from the chords and the sound under them.

A small recurrent network steps once to each new triad. It runs twelve times side by side, hearing the music from each
tonic in turn, and scores that tonic's major and minor keys. It learned from the McGill Billboard songs.
"""

import math

import numpy as np

from livechords.features import chroma
from livechords.harmony.chord import NO_CHORD, Chord
from livechords.harmony.key import Key
from livechords.model.recurrent import RecurrentRuntime
from livechords.model.song_model import song_weights

KEYS = [Key.on(tonic, minor) for tonic in range(12) for minor in (False, True)]
SWITCH_MARGIN = 0.8
"""How far another key must lead before the one on display changes, as a log of odds."""
LONGEST_COUNTED_SECONDS = 8.0
BREAK_SECONDS = 4.0
"""A silence this long is more likely the end of a song than a rest in one."""
LIFTS = np.array([1, 2, 3, -1, -2, -3])
"""In semitones."""
LIFT_EVIDENCE = 5.0
"""As a log of odds."""
NEW_CHORD_CHANCES = np.array([0.05, *[0.01] * len(LIFTS)])
"""Of a triad that the song has not had, with no lift and with each. A bridge brings new chords, and a lift does not."""
UNSETTLED_CHORDS = 6
"""The newest chords may be in a new key already, so they do not yet count as the song's."""
FEWEST_CHORDS = 10

# A step's features: groups of twelve, by pitch class, and then some plain numbers.
NEW_TRIAD, LAST_TRIAD, LAST_NOTES, LAST_CHROMA, NUMBERS = 0, 24, 48, 60, 84
FEATURES = NUMBERS + 5
_ROTATED = (np.arange(NUMBERS) // 12 * 12 + (np.arange(NUMBERS) + np.arange(12)[:, None]) % 12).tolist()
FROM_EACH_TONIC = np.array([[*columns, *range(NUMBERS, FEATURES)] for columns in _ROTATED])
"""(12, FEATURES): indexes the features so that pitch classes count from each tonic."""


def is_minor(chord: Chord) -> bool:
    return chord.triad in ("min", "dim")


class KeySteps:
    """Turns chords, as they come, into the network's steps. Each tells of a new triad, and of the chord before it."""

    def __init__(self) -> None:
        self._sounding = NO_CHORD
        self._since = 0.0
        self._last = NO_CHORD
        self._last_seconds = 0.0
        self._last_chroma = np.zeros(chroma.SIZE, np.float32)

    def hear(self, chord: Chord, start: float, heard: np.ndarray) -> np.ndarray | None:
        """`heard` is the chroma since the last call, summed. There is a step only if a new triad begins."""
        if self._sounding:
            self._last = self._sounding
            self._last_chroma += heard
        if chord.shares_triad(self._sounding):
            self._sounding = chord
            return None
        seconds = max(0.0, start - self._since)
        self._last_seconds += seconds if self._sounding else 0.0
        rest_seconds = 0.0 if self._sounding or not self._last else seconds
        if rest_seconds > BREAK_SECONDS:
            self._last = NO_CHORD
            self._last_seconds = rest_seconds = 0.0
        self._sounding = chord
        self._since = start
        return self.step(chord, rest_seconds) if chord else None

    def step(self, chord: Chord, rest_seconds: float) -> np.ndarray:
        """With NO_CHORD, it is the step that ends a whole piece."""
        features = np.zeros(FEATURES, np.float32)
        weight = math.sqrt(min(self._last_seconds, LONGEST_COUNTED_SECONDS) / 2)
        _mark_triad(features[NEW_TRIAD:], chord, 1.0)
        _mark_triad(features[LAST_TRIAD:], self._last, weight)
        features[LAST_NOTES:][list(self._last.pitch_classes)] = 1
        registers = self._last_chroma.reshape(2, 12)
        shares = np.sqrt(registers / (registers.sum(axis=1, keepdims=True) + 1e-9))
        features[LAST_CHROMA:NUMBERS] = 3 * weight * (shares - shares.mean(axis=1, keepdims=True)).ravel()
        features[NUMBERS:] = (weight, math.log1p(rest_seconds), not self._last, not chord, chord.triad == "dim")
        self._last_seconds = 0.0
        self._last_chroma[:] = 0
        return features


def begins_song(features: np.ndarray) -> bool:
    """Whether a step is the first, or comes after a long silence."""
    return bool(features[NUMBERS + 2])


class LiftDetector:
    """A CUSUM test for the song's own chords coming a little higher, as in a last chorus, or going back down.

    The network is then given the music at its old pitch, so that all it has learned of the song still holds.
    """

    def __init__(self) -> None:
        self.lifts: list[int] = []
        """For each chord so far: how far above the song's first key it is. A new lift changes the last few."""
        self._triads: list[np.ndarray] = []
        self._counts = np.zeros((2, 12))
        self._evidence = np.zeros(len(LIFTS))
        self._since = np.zeros(len(LIFTS), int)

    def hear(self, features: np.ndarray) -> int:
        """Takes a step, and gives its lift."""
        number = len(self.lifts)
        self.lifts.append(self.lifts[-1] if number else 0)
        self._triads.append(triad := features[NEW_TRIAD:LAST_TRIAD].reshape(2, 12))
        if (settled := number - UNSETTLED_CHORDS) >= 0:
            self._counts += np.roll(self._triads[settled], -self.lifts[settled], axis=1)
        if settled >= FEWEST_CHORDS - UNSETTLED_CHORDS and triad.any():
            roots = (triad.sum(axis=0).argmax() - self.lifts[-1] - np.append(0, LIFTS)) % 12
            scores = np.log(triad.sum(axis=1) @ self._counts[:, roots] / (settled + 1) + NEW_CHORD_CHANCES)
            self._since[self._evidence == 0] = number
            self._evidence = np.maximum(0, self._evidence + scores[1:] - scores[0])
            if self._evidence[best := self._evidence.argmax()] > LIFT_EVIDENCE:
                first = self._since[best]
                self.lifts[first:] = [lift + int(LIFTS[best]) for lift in self.lifts[first:]]
                self._evidence[:] = 0
        return self.lifts[-1]


def from_each_tonic(features: np.ndarray, lifts: np.ndarray) -> np.ndarray:
    """From (steps, FEATURES) to (steps, 12, FEATURES), where pitch classes count from each tonic, once it is lifted."""
    columns = FROM_EACH_TONIC[(np.arange(12) + lifts[:, None]) % 12]
    return np.asarray(features[np.arange(len(features))[:, None, None], columns])


def _mark_triad(features: np.ndarray, chord: Chord, weight: float) -> None:
    """A chord with no third is half major and half minor."""
    if chord:
        minor_share = float(is_minor(chord)) if chord.triad in ("maj", "min", "dim", "aug") else 0.5
        features[chord.root] = weight * (1 - minor_share)
        features[12 + chord.root] = weight * minor_share


class KeyTracker:
    def __init__(self) -> None:
        self._steps = KeySteps()
        self._weights = song_weights("keys")
        self._heard = np.zeros(chroma.SIZE, np.float32)
        self.key: Key | None = None

    def add_sound(self, heard: np.ndarray) -> None:
        """The chroma of the newest frame."""
        self._heard += heard

    def hear(self, chord: Chord, start: float) -> Key | None:
        """The key changes only as a new triad begins, so that a chord on display is never respelled."""
        features = self._steps.hear(chord, start, self._heard)
        self._heard[:] = 0
        if features is not None:
            if begins_song(features):
                self._network = RecurrentRuntime(self._weights, batch=12)
                self._lifts = LiftDetector()
            lift = self._lifts.hear(features)
            logits = self._network.live(from_each_tonic(features[None], np.array([lift])))
            scores = np.roll(logits.ravel(), 2 * lift)
            if self.key:
                scores[KEYS.index(self.key)] += SWITCH_MARGIN
            self.key = KEYS[scores.argmax()]
        return self.key

"""Recognising a moment of music when it comes round again: describing it, and lining it up with the song so far."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from livechords.features.settings import pitch_class_folding
from livechords.harmony.chord import MAJMIN_STATES
from livechords.model.settings import MemoryFeatures, ModelSettings

REMEMBERED_SECONDS = 610.0
MOST_MATCHES = 128
LEAST_LOG_WEIGHT = -4.0
UNLIKE = -1.0


class Descriptions(NamedTuple):
    vectors: np.ndarray
    """(frames, size). The dot product of two is the likeness of their frames."""
    attacks: np.ndarray
    """How hard each frame's notes were struck: the length of that part of its vector, before it was scaled."""
    rises: np.ndarray
    """How much each frame's bands rose, summed."""


class Describer:
    """Describes a frame by three unit vectors, weighted and side by side.

    They are the chord that the network hears, the notes that stand above their usual level, and the notes that have
    just been struck. Chords alone do worse: the rhythm and the tune tell where in the chord we are.
    """

    def __init__(self, settings: ModelSettings) -> None:
        features = settings.memory.features
        spectrogram = settings.spectrogram
        self._fold_notes = pitch_class_folding(spectrogram, (0, *features.note_splits_hz, math.inf))
        self._fold_attacks = pitch_class_folding(spectrogram, (0, features.attack_split_hz, math.inf))
        self._rate = 1 - math.exp(-spectrogram.hop_seconds / features.usual_level_seconds)
        self._usual = np.zeros((1, self._fold_notes.shape[1]), np.float32)
        self._previous = np.zeros((1, spectrogram.frame_shape[1]), np.float32)
        sizes = [MAJMIN_STATES, self._fold_notes.shape[1], self._fold_attacks.shape[1]]
        self._parts = np.eye(3, dtype=np.float32).repeat(sizes, axis=0)
        """(size, 3): which part each number belongs to."""
        self._spread = np.sqrt(features.likeness_shares, dtype=np.float32)[:, None] * self._parts.T
        self._floors = np.array([0, features.quiet, features.quiet], np.float32)
        self.size = sum(sizes)

    def describe(self, frames: np.ndarray, triads: np.ndarray) -> Descriptions:
        """The front end's next few (frames, windows, bands), and the network's first impression of each."""
        notes = _less_usual(len(frames), self._rate).dot(
            np.concatenate((self._usual, frames[:, 0].dot(self._fold_notes)))
        )
        self._usual = notes[-1:]
        levels = frames[:, -1]
        rises = np.maximum(levels - np.concatenate((self._previous, levels[:-1])), 0).dot(self._fold_attacks)
        self._previous = levels[-1:]
        vectors = np.concatenate((np.sqrt(triads), notes[:-1], rises), axis=1)
        lengths = np.sqrt(np.square(vectors).dot(self._parts))
        vectors *= np.reciprocal(lengths + self._floors).dot(self._spread)
        return Descriptions(vectors, lengths[:, 2], np.add.reduce(rises, axis=1))


@lru_cache(maxsize=8)
def _less_usual(frames: int, rate: float) -> np.ndarray:
    """A running mean, as a matrix. It takes the usual level and then some frames' levels.

    It gives how far each of those frames stood above the usual level at its time, and then the new usual level.
    """
    usual, *levels = np.eye(frames + 1)
    rows = []
    for level in levels:
        rows.append(level - usual)
        usual = usual + rate * rows[-1]
    return np.array([*rows, usual], np.float32)


class OnlineAlignment:
    """A ring of the last ten minutes' frames, each with its description and what hindsight said of it.

    `scores[k, u]` is the likeness of the music up to now and the music up to frame u, along the best path between
    them, fading at the k-th rate. Only the newest row of that table is kept, so a frame's cost has a ceiling.
    """

    def __init__(self, features: MemoryFeatures, description_size: int, hop_seconds: float) -> None:
        self.capacity = round(REMEMBERED_SECONDS / hop_seconds)
        self._descriptions = np.zeros((self.capacity, description_size), np.float32)
        self.triads = np.zeros((self.capacity, MAJMIN_STATES), np.float32)
        self._recent_frames = round(features.least_lag_seconds / hop_seconds)
        self._slip_cost = np.float32(features.slip_cost)
        self._kept = np.array(features.kept_shares, np.float32)[:, None] ** np.float32(hop_seconds / 0.05)
        self._scale = 1 - self._kept
        """Turns the scores, which are sums, into means."""
        self._sharpness = features.match_sharpness * self._scale
        self._unlike = UNLIKE / self._scale
        self._scores = np.zeros((len(self._kept), self.capacity + 2), np.float32)
        """With two more columns in front, so that each frame has two before it."""
        self._stored = 0
        self.size = 0

    @property
    def has_matches(self) -> bool:
        return self._stored > self._recent_frames

    @property
    def scores(self) -> np.ndarray:
        return self._scores[:, 2 : 2 + self.size]

    def store(self, description: np.ndarray, triads: np.ndarray) -> None:
        place = self._stored % self.capacity
        self._descriptions[place] = description
        self.triads[place] = triads
        self._stored += 1
        self.size = min(self._stored, self.capacity)

    def align(self, description: np.ndarray) -> None:
        """Take the scores one frame on. A path may skip or repeat a frame, at a cost, which lets the tempo give."""
        size = self.size
        before = self._scores[:, : size + 2]
        if size == self.capacity:
            before[:, :2] = before[:, -2:]
        best = np.maximum(before[:, :-2], before[:, 2:])
        best -= self._slip_cost
        np.maximum(best, before[:, 1:-1], out=best)
        best *= self._kept
        np.add(best, self._descriptions[:size].dot(description), out=before[:, 2:])
        start = (self._stored - self._recent_frames) % size
        end = start + self._recent_frames
        before[:, 2 + start : 2 + end] = self._unlike
        if end > size:
            before[:, 2 : 2 + end - size] = self._unlike

    def best_matches(self, scores: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Among some columns of the scores: those that any alignment favours, and their weights with 1 for the best.

        Also gives each alignment's best mean likeness.
        """
        best = np.maximum.reduce(scores, axis=1, keepdims=True)
        log_weights = scores - best
        log_weights *= self._sharpness
        favour = np.maximum.reduce(log_weights, axis=0)
        (matches,) = (favour > LEAST_LOG_WEIGHT).nonzero()
        if len(matches) > MOST_MATCHES:
            # Ties, as in a held chord, must not leave one alignment with nothing.
            favour[scores.argmax(axis=1)] = 1
            matches = matches[favour[matches].argpartition(-MOST_MATCHES)[-MOST_MATCHES:]]
        return matches, np.exp(log_weights.take(matches, axis=1)), (best * self._scale)[:, 0]

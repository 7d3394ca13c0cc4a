"""The network's probabilities for each frame, in one vocabulary."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from livechords.harmony.chord import ADDED, MAJMIN_STATES, RARE_TRIADS, STATES, Chord, state_of
from livechords.model.layers import sigmoid, softmax
from livechords.networks.device import Logits, Network

BASS_ROW = len(ADDED)
POWER_ROW = BASS_ROW + 1
RARE_ROW = POWER_ROW + 1
EXTENSION_ROWS = RARE_ROW + len(RARE_TRIADS)
SUSPENDED_LEANS_MAJOR = 0.15
LEAST_PROBABILITY = 1e-4
LEAST_CHANCE = 0.01
ADDED_WEIGHT = 0.5
"""A wrong seventh matters less than a wrong triad."""

Stretches = Sequence[tuple[float, float]]


class Posteriors(NamedTuple):
    triads: np.ndarray
    """(frames, heads, states). Each head is as many frames late as it looks ahead."""
    extensions: np.ndarray
    """(frames, EXTENSION_ROWS, 12). Its rows hold the chance of each of ADDED given each root, of each bass note, of no
    third given each root, and of each of RARE_TRIADS on each root.
    """


def join_posteriors(stretches: list[Posteriors]) -> Posteriors:
    return Posteriors(*map(np.concatenate, zip(*stretches, strict=True)))


def state_count(vocabulary: str) -> int:
    return len(STATES) if vocabulary == "full" else MAJMIN_STATES


def _sums(**weights: float) -> np.ndarray:
    """The matrix (STATES, 12) that adds these kinds of triad up on each root."""
    return np.array([weights.get(str(chord.triad), 0) * np.eye(12)[chord.root] for chord in STATES], np.float32)


_PLAIN_SUMS = np.hstack(
    (
        np.eye(len(STATES), 1, dtype=np.float32),
        _sums(maj=1, aug=1, sus4=1, sus2=1),
        _sums(min=1, dim=1),
        _sums(sus4=1, sus2=1),
        _sums(maj=1, min=1, sus4=SUSPENDED_LEANS_MAJOR, sus2=SUSPENDED_LEANS_MAJOR),
    )
)


def as_majmin(triads: np.ndarray) -> np.ndarray:
    """Probabilities (..., STATES) summed into N, major and minor, unless they are only those already.

    Augmented counts as major and diminished as minor. A suspended chord has no third, so its share is divided in the
    proportion that the two already have, and goes to major where neither has any to speak of.
    """
    if triads.shape[-1] == MAJMIN_STATES:
        return triads
    # With the states first, each kind of triad is one block of memory, which numpy goes through much faster.
    by_state = triads.reshape(-1, len(STATES)).T
    sums = _PLAIN_SUMS.T.dot(by_state)
    to_minor = by_state[13:25] / (sums[37:] + 1e-30) * sums[25:37]
    sums[1:13] -= to_minor
    sums[13:25] += to_minor
    return sums[:MAJMIN_STATES].T.copy().reshape(*triads.shape[:-1], MAJMIN_STATES)


PLAIN_STATES = as_majmin(np.eye(len(STATES), dtype=np.float32)).argmax(axis=1)
"""For each state, the major or minor triad that stands for it."""


def with_plain_chances(chances: np.ndarray, plain: np.ndarray) -> np.ndarray:
    """From better chances for major and minor. A rarer triad gains or loses as much as the one that stands for it."""
    if len(chances) == MAJMIN_STATES:
        return plain
    gains = plain / (as_majmin(chances) + LEAST_PROBABILITY)
    weighed = chances * gains.take(PLAIN_STATES)
    weighed[:MAJMIN_STATES] += LEAST_PROBABILITY * gains
    return weighed / weighed.sum()


_SUSPENDED = [chord for chord in STATES if chord.triad in ("sus4", "sus2")]
_SAME_NOTES = np.array([[{*one.pitch_classes} == {*other.pitch_classes} for other in _SUSPENDED] for one in STATES])
_ON_ROOT = _sums(maj=1, min=1, sus4=1, sus2=1, dim=1, aug=1)
_RARE_SUMS = np.hstack((_SAME_NOTES, _ON_ROOT, _ON_ROOT), dtype=np.float32)


def rare_chances(triads: np.ndarray) -> np.ndarray:
    """From (frames, STATES) to (frames, RARE_TRIADS, 12).

    For a suspended triad this is the chance of its notes, under either name: Csus4 has those of Fsus2. For a
    diminished or an augmented one it is the chance given its root, since a perfect fifth on that root would be a wrong
    note even while the root is in doubt.
    """
    chances = triads.dot(_RARE_SUMS)
    chances[:, 24:] = triads[:, -24:] / (chances[:, 24:] + 1e-30)
    return chances.reshape(len(triads), len(RARE_TRIADS), 12)


class AcousticModel:
    """Runs a network, and turns its logits into probabilities. A head that the network lacks says nothing."""

    def __init__(self, network: Network, vocabulary: str, wants_bass: bool = True) -> None:
        self._network = network
        self._wants_bass = wants_bass
        self._vocabulary = vocabulary

    def posteriors(self, frames: np.ndarray) -> Posteriors:
        """A frame that the network's stride skips gets the mean of its neighbours'."""
        given = self._of_logits(self._network.logits(frames))
        return given if self._network.stride == 1 else Posteriors(*map(_with_means_between, given))

    def _of_logits(self, logits: Logits) -> Posteriors:
        triads = softmax(logits["triads"])
        extensions = np.zeros((len(triads), EXTENSION_ROWS, 12), np.float32)
        if "added" in logits:
            extensions[:, :BASS_ROW] = softmax(logits["added"], axis=1)
        if self._wants_bass and "bass" in logits:
            extensions[:, BASS_ROW] = softmax(logits["bass"][:, 0])
        if self._vocabulary == "standard":
            extensions[:, RARE_ROW:] = rare_chances(triads[:, 0])
        if self._vocabulary != "full":
            triads = as_majmin(triads)
        elif "power" in logits:
            extensions[:, POWER_ROW] = sigmoid(logits["power"][:, 0])
        return Posteriors(triads, extensions)


def _with_means_between(rows: np.ndarray) -> np.ndarray:
    """The last row has no neighbour after it, and is repeated."""
    filled = rows.repeat(2, axis=0)
    filled[1:-1:2] = (rows[:-1] + rows[1:]) / 2
    return filled


class ChordPosteriors:
    """What the network thought, with hindsight, of any chord over any stretch of a whole recording."""

    def __init__(self, triads: np.ndarray, extensions: np.ndarray, hop_seconds: float, start: float = 0.0) -> None:
        """`triads` is (frames, states), and each row is about its own frame. The first begins at `start`."""
        self._start = start
        self._triads = triads
        self._added = extensions[:, : len(ADDED)]
        self._rare = extensions[:, RARE_ROW:]
        self._hop_seconds = hop_seconds

    def chance(self, chord: Chord, start: float, end: float) -> float:
        """That its triad is right."""
        return min(1 - LEAST_CHANCE, self._triad_chance(self._means(self._triads, [(start, end)]), chord).item())

    def scores(self, chords: Sequence[Chord], stretches: Stretches) -> np.ndarray:
        """(stretches, chords), as logs of chances."""
        triads = self._means(self._triads, stretches)
        added = self._means(self._added, stretches)
        rare = self._means(self._rare, stretches)
        scores = np.zeros((len(stretches), len(chords)))
        for column, chord in enumerate(chords):
            chance = self._triad_chance(triads, chord) * self._kind_chance(rare, chord)
            scores[:, column] = np.log(chance + LEAST_CHANCE)
            added_chance = added[:, ADDED.index(chord.added), chord.root] if chord else added.max(axis=1).mean(axis=1)
            scores[:, column] += ADDED_WEIGHT * np.log(added_chance + LEAST_CHANCE)
        return scores

    def plain_triads(self, stretches: Stretches) -> np.ndarray:
        """(stretches, MAJMIN_STATES)."""
        return as_majmin(self._means(self._triads, stretches))

    def likeliest_triads(self, start: float, end: float, count: int) -> list[Chord]:
        (triads,) = self._means(self._triads, [(start, end)])
        return [STATES[state] for state in np.argsort(-triads)[:count]]

    def _means(self, values: np.ndarray, stretches: Stretches) -> np.ndarray:
        means = np.zeros((len(stretches), *values.shape[1:]), np.float32)
        for row, (start, end) in enumerate(stretches if len(values) else []):
            first = min(max(0, round((start - self._start) / self._hop_seconds)), len(values) - 1)
            frames = values[first : max(first + 1, round((end - self._start) / self._hop_seconds))]
            means[row] = np.add.reduce(frames) / len(frames)
        return means

    def _kind_chance(self, rare: np.ndarray, chord: Chord) -> np.ndarray | float:
        """Where the rare triads are folded into major and minor, the share that belongs to this chord's own kind."""
        if not chord or self._triads.shape[1] == len(STATES):
            return 1.0
        if chord.triad in RARE_TRIADS:
            return rare[:, RARE_TRIADS.index(chord.triad), chord.root]
        return np.maximum(0, 1 - rare[:, :, chord.root].sum(axis=1))

    @staticmethod
    def _triad_chance(triads: np.ndarray, chord: Chord) -> np.ndarray:
        """A chord whose triad is none of the network's, such as a power chord, may be any on its root."""
        state = state_of(chord)
        if 0 <= state < triads.shape[1]:
            return triads[:, state]
        return np.asarray(triads[:, 1 + chord.root :: 12].sum(axis=1))

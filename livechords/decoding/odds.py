"""What the network thought of any chord over any stretch of a whole recording."""

from collections.abc import Sequence

import numpy as np

from livechords.decoding.evidence import RARE_ROW, Evidence
from livechords.harmony.chord import ADDED, RARE_TRIADS, STATES, Chord, state_of

LEAST_CHANCE = 0.01
ADDED_WEIGHT = 0.5
"""A wrong seventh matters less than a wrong triad."""

Spans = Sequence[tuple[float, float]]


class ChordOdds:
    """`evidence` has one head, which is about its own frame."""

    def __init__(self, evidence: Evidence, hop_seconds: float) -> None:
        self._triads = evidence.triads[:, 0]
        self._added = evidence.extensions[:, : len(ADDED)]
        self._rare = evidence.extensions[:, RARE_ROW:]
        self._hop_seconds = hop_seconds

    def chance(self, chord: Chord, start: float, end: float) -> float:
        """That its triad is right."""
        return min(1 - LEAST_CHANCE, self._triad_chance(self._means(self._triads, [(start, end)]), chord).item())

    def scores(self, chords: Sequence[Chord], spans: Spans) -> np.ndarray:
        """(spans, chords), as logs of chances."""
        triads = self._means(self._triads, spans)
        added = self._means(self._added, spans)
        rare = self._means(self._rare, spans)
        scores = np.zeros((len(spans), len(chords)))
        for column, chord in enumerate(chords):
            chance = self._triad_chance(triads, chord) * self._kind_chance(rare, chord)
            scores[:, column] = np.log(chance + LEAST_CHANCE)
            added_chance = added[:, ADDED.index(chord.added), chord.root] if chord else added.max(axis=1).mean(axis=1)
            scores[:, column] += ADDED_WEIGHT * np.log(added_chance + LEAST_CHANCE)
        return scores

    def likeliest_triads(self, start: float, end: float, count: int) -> list[Chord]:
        (triads,) = self._means(self._triads, [(start, end)])
        return [STATES[state] for state in np.argsort(-triads)[:count]]

    def _means(self, values: np.ndarray, spans: Spans) -> np.ndarray:
        means = np.zeros((len(spans), *values.shape[1:]), np.float32)
        for row, (start, end) in enumerate(spans if len(values) else []):
            first = min(max(0, round(start / self._hop_seconds)), len(values) - 1)
            means[row] = values[first : max(first + 1, round(end / self._hop_seconds))].mean(axis=0)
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

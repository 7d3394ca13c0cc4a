"""What the song so far has to say about the present frame."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from livechords.decoding.memory.description import Describer
from livechords.decoding.memory.history import History
from livechords.decoding.memory.past import KEPT_SHARES, Past
from livechords.harmony.chord import MAJMIN_STATES
from livechords.model.settings import ModelSettings

HEAD_SECONDS = (0.0, 0.15, 0.65)
"""The network's first impression, its second thoughts and its hindsight: the heads nearest to these."""
VOTE_SECONDS = (-0.15, 0.0, 0.1, 0.25)
"""A match votes with the chords that stood so long after it."""
MEAN_SECONDS = (0.03, 0.15, 0.6, 6.0, 40.0)
AGREEMENT_SECONDS = 1.5
LONGEST_STORED_REST_SECONDS = 2.0
"""The rest of a pause is not stored, so that the song before it is not pushed out."""
SHARPNESS = 40.0
LEAST_LOG_WEIGHT = -4.0
MOST_MATCHES = 128
LEAST_PROBABILITY = 1e-4
ALIGNMENTS = len(KEPT_SHARES)
VOTE_ROWS = ALIGNMENTS * len(VOTE_SECONDS)


class Recollection(NamedTuple):
    by_state: np.ndarray
    """(features, states). The first is the log of the network's own probability."""
    shared: np.ndarray
    """(features,), which are true of the whole frame."""


class Recall:
    """Finds where this moment has been heard before, and asks what the network's hindsight said then."""

    def __init__(self, settings: ModelSettings) -> None:
        hop = settings.spectrogram.hop_seconds
        lookaheads = np.array(settings.network.lookaheads)
        self._heads = np.array([np.abs(lookaheads * hop - seconds).argmin() for seconds in HEAD_SECONDS])
        self.hindsight_frames = int(lookaheads[self._heads[-1]])
        self._hop_seconds = hop
        self._describer = Describer(settings.spectrogram)
        self.past = Past(self._describer.size, hop)
        self._unstored: deque[np.ndarray] = deque()
        self._rest_frames = 0
        self._vote_frames = np.round(np.array(VOTE_SECONDS) / hop).astype(int)
        self._means = np.zeros((len(MEAN_SECONDS), MAJMIN_STATES), np.float32)
        self._mean_rates = (1 - np.exp(-hop / np.array(MEAN_SECONDS, np.float32)))[:, None]
        self._agreement = np.zeros(ALIGNMENTS, np.float32)
        self._agreement_rate = 1 - math.exp(-hop / AGREEMENT_SECONDS)
        self._attacks = (0.0, 0.0, 0.0)
        self._is_no_chord = np.eye(1, MAJMIN_STATES, dtype=np.float32)
        self.history = History(self.past.capacity, hop)
        self.best_scores = np.zeros(ALIGNMENTS, np.float32)
        self.matches = np.zeros(0, int)
        """The places in the past that are most like the newest frame."""
        self.match_weights = np.zeros((ALIGNMENTS, 0), np.float32)

    @property
    def lately_heard(self) -> np.ndarray:
        """The network's mean opinion over the last moment."""
        return self._means[1]

    @property
    def is_resting(self) -> bool:
        """Whether no chord has sounded for longer than a break within a song lasts."""
        return self._rest_frames * self._hop_seconds > LONGEST_STORED_REST_SECONDS

    def recollect(self, frame: np.ndarray, triads: np.ndarray) -> Recollection:
        """From the front end's frame, and the network's (heads, MAJMIN_STATES) for it."""
        heads = triads.take(self._heads, axis=0)
        description = self._describer.describe(frame, heads[0])
        self._store(description, heads[-1])
        votes, changes, strengths = self._vote(description)
        self._agreement += self._agreement_rate * (votes[:, 0].dot(heads[1]) - self._agreement)
        by_state = np.concatenate(
            (
                np.log(heads[:1] + LEAST_PROBABILITY),
                heads,
                np.sqrt(self._means),
                votes.reshape(VOTE_ROWS, -1),
                self._means[2:3].dot(self.history.moves),
                self._is_no_chord,
            )
        )
        self._means += self._mean_rates * (heads[0] - self._means)
        self._attacks = (math.log1p(self._describer.attack) / 2, *self._attacks[:2])
        scalars = (*self._attacks, self._describer.loudness / 5, math.log1p(self.past.size * self._hop_seconds) / 4)
        return Recollection(by_state, np.concatenate((*strengths, changes, self._agreement, scalars), dtype=np.float32))

    def _store(self, description: np.ndarray, hindsight: np.ndarray) -> None:
        """A frame waits until hindsight has spoken of it."""
        self._unstored.append(description)
        if len(self._unstored) <= self.hindsight_frames:
            return
        judged = self._unstored.popleft()
        state = int(hindsight.argmax())
        self._rest_frames = 0 if state else self._rest_frames + 1
        if not self.is_resting:
            self.past.store(judged, hindsight)
            self.history.add(state)

    def _vote(self, description: np.ndarray) -> tuple[np.ndarray, np.ndarray, tuple[np.ndarray, np.ndarray]]:
        """For each alignment: its votes, its belief that some change is under way, its best score and its spread."""
        past = self.past
        if not past.has_matches:
            nothing = np.zeros(ALIGNMENTS, np.float32)
            return np.zeros((ALIGNMENTS, len(VOTE_SECONDS), MAJMIN_STATES), np.float32), nothing, (nothing, nothing)
        past.align(description)
        matches, weights, best = best_matches(past.scores, past.scale)
        self.best_scores = best
        totals = np.add.reduce(weights, axis=1)
        weights /= totals[:, None]
        self.matches = matches
        self.match_weights = weights
        then = past.triads.take(matches[:, None] + self._vote_frames, axis=0, mode="wrap")
        votes = weights.dot(then.reshape(len(matches), -1)).reshape(ALIGNMENTS, -1, MAJMIN_STATES)
        changes = 1 - weights.dot(np.vecdot(then[:, 0], then[:, 2]))
        return votes, changes, (best, np.log(totals) / 3)


def best_matches(scores: np.ndarray, scale: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The columns that any alignment favours, their weights with 1 for the best, and each alignment's best mean."""
    best = np.maximum.reduce(scores, axis=1, keepdims=True)
    log_weights = scores - best
    log_weights *= SHARPNESS * scale
    favour = np.maximum.reduce(log_weights, axis=0)
    (matches,) = (favour > LEAST_LOG_WEIGHT).nonzero()
    if len(matches) > MOST_MATCHES:
        # Ties, as in a held chord, must not leave one alignment with nothing.
        favour[scores.argmax(axis=1)] = 1
        matches = matches[favour[matches].argpartition(-MOST_MATCHES)[-MOST_MATCHES:]]
    return matches, np.exp(log_weights.take(matches, axis=1)), (best * scale)[:, 0]

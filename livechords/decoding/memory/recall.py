"""What the song so far has to say about the present frame, as features for a small network to weigh."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from livechords.decoding.memory.alignment import Describer, OnlineAlignment
from livechords.decoding.posteriors import LEAST_PROBABILITY
from livechords.harmony.chord import MAJMIN_STATES
from livechords.model.settings import MemoryFeatures, ModelSettings

UNKNOWN = -1


class Features(NamedTuple):
    by_state: np.ndarray
    """(features, states). The first is a log-probability, which the weigher adds its own logits to."""
    shared: np.ndarray
    """(features,), which are true of the whole frame."""


class ChordHistory:
    """For each frame that the alignment has stored: its triad by hindsight, the next one, and when that began."""

    def __init__(self, features: MemoryFeatures, capacity: int, hop_seconds: float) -> None:
        self._shortest_frames = max(1, round(features.shortest_chord_seconds / hop_seconds))
        self._kept_per_change = features.kept_per_change
        self.states = np.full(capacity, UNKNOWN, np.int8)
        """UNKNOWN until the chord has ended."""
        self.next_states = np.zeros(capacity, np.int8)
        self.frames_left = np.zeros(capacity, np.int32)
        self.pairs = np.zeros((MAJMIN_STATES, MAJMIN_STATES), np.float32)
        """How often each triad has lately led to each other."""
        self.moves = self.pairs.copy()
        """`pairs` as chances, with some held back for a move not yet heard."""
        self.last_frames = np.zeros(MAJMIN_STATES, np.int32)
        """How long each triad lasted the last time."""
        self._frames = 0
        self._state = 0
        self._since = 0
        self._challenger = 0
        self._challenger_frames = 0

    def add(self, state: int) -> None:
        """The likeliest triad of the frame that has just been stored."""
        self.states[self._frames % len(self.states)] = UNKNOWN
        self._frames += 1
        self._challenger_frames = self._challenger_frames + 1 if state == self._challenger else 1
        self._challenger = state
        if state != self._state and self._challenger_frames >= self._shortest_frames:
            self._change(state, self._frames - self._challenger_frames)

    def _change(self, state: int, start: int) -> None:
        ended = np.arange(max(self._since, self._frames - len(self.states)), start)
        places = ended % len(self.states)
        self.states[places] = self._state
        self.next_states[places] = state
        self.frames_left[places] = start - ended
        self.last_frames[self._state] = start - self._since
        self.pairs *= self._kept_per_change
        self.pairs[self._state, state] += 1
        self.moves = self.pairs / (self.pairs.sum(axis=1, keepdims=True) + 0.5)
        self._state = state
        self._since = start


class Recall:
    """Finds where this moment has been heard before, and asks what the network's hindsight said then."""

    def __init__(self, settings: ModelSettings) -> None:
        features = self.features = settings.memory.features
        hop = self.hop_seconds = settings.spectrogram.hop_seconds
        lookaheads = np.array(settings.network.lookaheads)
        alignments = len(features.kept_shares)
        self._heads = np.array([np.abs(lookaheads * hop - seconds).argmin() for seconds in features.head_seconds])
        self._hindsight_frames = int(lookaheads[self._heads[-1]])
        self._describer = Describer(settings)
        self.alignment = OnlineAlignment(features, self._describer.size, hop)
        self.history = ChordHistory(features, self.alignment.capacity, hop)
        self._unstored: deque[np.ndarray] = deque()
        self._rest_frames = 0
        self._vote_frames = np.round(np.array(features.vote_seconds) / hop).astype(int)
        self._means = np.zeros((len(features.mean_seconds), MAJMIN_STATES), np.float32)
        self._mean_rates = (1 - np.exp(-hop / np.array(features.mean_seconds, np.float32)))[:, None]
        self._agreement = np.zeros(alignments, np.float32)
        self._agreement_rate = np.float32(1 - math.exp(-hop / features.agreement_seconds))
        self._attacks = (0.0, 0.0, 0.0)
        self._is_no_chord = np.eye(1, MAJMIN_STATES, dtype=np.float32)
        self.best_scores = np.zeros(alignments, np.float32)
        self.matches = np.zeros(0, int)
        """The places in the past that are most like the newest frame."""
        self.match_weights = np.zeros((alignments, 0), np.float32)

    @property
    def lately_heard(self) -> np.ndarray:
        """The network's mean posteriors over the last moment."""
        return self._means[1]

    @property
    def is_resting(self) -> bool:
        """Whether no chord has sounded for longer than a break within a song lasts."""
        return self._rest_frames * self.hop_seconds > self.features.longest_rest_seconds

    def present_features(self, frame: np.ndarray, triads: np.ndarray) -> Features:
        """From the front end's next frame, and the network's (heads, MAJMIN_STATES) for it."""
        heads = triads.take(self._heads, axis=0)
        first = heads[:1]
        vectors, attacks, _ = self._describer.describe(frame[None], first)
        self._store(vectors[0], heads[-1])
        votes, *strengths = self._vote(vectors[0])
        self._agreement += self._agreement_rate * (votes[:, 0].dot(heads[1]) - self._agreement)
        by_state = np.concatenate(
            (
                np.log(first + LEAST_PROBABILITY),
                heads,
                np.sqrt(self._means),
                votes.reshape(-1, MAJMIN_STATES),
                self._means[2:3].dot(self.history.moves),
                self._is_no_chord,
            )
        )
        self._means += self._mean_rates * (first - self._means)
        self._attacks = (math.log1p(attacks.item()) / 2, *self._attacks[:2])
        loudness = frame.item(-1, frame[-1].argmax())
        scalars = (*self._attacks, loudness / 5, math.log1p(self.alignment.size * self.hop_seconds) / 4)
        return Features(by_state, np.concatenate((*strengths, self._agreement, scalars), dtype=np.float32))

    def _store(self, description: np.ndarray, hindsight: np.ndarray) -> None:
        """A frame waits until hindsight has spoken of it. A long pause is not stored, or it would push the song out."""
        self._unstored.append(description)
        if len(self._unstored) <= self._hindsight_frames:
            return
        judged = self._unstored.popleft()
        state = int(hindsight.argmax())
        self._rest_frames = 0 if state else self._rest_frames + 1
        if not self.is_resting:
            self.alignment.store(judged, hindsight)
            self.history.add(state)

    def _vote(self, description: np.ndarray) -> tuple[np.ndarray, ...]:
        """For each alignment: its votes, its best score, its spread, and its belief that a change is under way."""
        alignment = self.alignment
        shape = (len(self._agreement), len(self._vote_frames), MAJMIN_STATES)
        if not alignment.has_matches:
            return np.zeros(shape, np.float32), *np.zeros((3, shape[0]), np.float32)
        alignment.align(description)
        self.matches, weights, self.best_scores = alignment.best_matches(alignment.scores)
        totals = np.add.reduce(weights, axis=1)
        self.match_weights = weights = weights / totals[:, None]
        then = alignment.triads.take(self.matches[:, None] + self._vote_frames, axis=0, mode="wrap")
        votes = weights.dot(then.reshape(len(then), -1)).reshape(shape)
        changes = 1 - weights.dot(np.vecdot(then[:, 0], then[:, 2]))
        return votes, self.best_scores, np.log(totals) / 3, changes

"""What the song so far, and songs at large, have to say about the next chord."""

import math

import numpy as np

from livechords.decoding.memory.history import UNKNOWN
from livechords.decoding.memory.past import KEPT_SHARES
from livechords.decoding.memory.prior import next_chances
from livechords.decoding.memory.recall import Recall, Recollection, best_matches
from livechords.decoding.memory.standing import Standing
from livechords.harmony.chord import MAJMIN_STATES

AHEAD_SECONDS = 0.15
"""A match is judged by the chord that stood this long after it, since a chord may be shown as soon as it begins."""
LATER_SECONDS = (0.75, 1.4)
"""A match also votes with whatever was heard so long after it."""
TIMING_WEIGHTS = np.array([0.1, 0.4, 1.0], np.float32)
"""Of the alignments, in saying when. The longest is the least often a bar out."""
USUAL_CHORD_SECONDS = 2.0
_ONE_HOT = np.eye(MAJMIN_STATES, dtype=np.float32)


class Outlook:
    """Among the moments that were on the chord now shown, those most like now vote for the chord that followed."""

    def __init__(self, recall: Recall, prior: np.ndarray, standing: Standing, frame: int) -> None:
        hop_seconds = standing.hop_seconds
        history = recall.history
        self._standing = standing
        self._age_frames = frame - standing.start_frame
        self._last_frames = int(history.last_frames[standing.current])
        ahead_frames = round(AHEAD_SECONDS / hop_seconds)
        strengths = self._find_matches(recall, ahead_frames)
        any_chord_votes, share_on_current = open_votes(recall, standing, ahead_frames)
        pairs = history.pairs[standing.current]
        trail_votes, trail_likeness = standing.trail.votes(frame * hop_seconds)
        heard = history.pairs.sum(axis=0)
        by_state = (
            np.log(next_chances(prior, standing.previous, standing.current) + 1e-4),
            *self._weights @ _ONE_HOT[self._next_states],
            pairs / (pairs.sum() + 0.5),
            trail_votes,
            np.sqrt(heard / (heard.sum() + 1)),
            recall.lately_heard,
            _ONE_HOT[standing.current],
            _ONE_HOT[standing.previous],
            _ONE_HOT[0],
            *any_chord_votes,
        )
        counts = (
            math.log1p(pairs.sum()),
            trail_likeness / 3,
            math.log1p(max(0, self._age_frames) * hop_seconds),
            share_on_current,
        )
        self.features = Recollection(
            np.array(by_state, np.float32), np.concatenate((strengths, counts), dtype=np.float32)
        )

    def frames_until(self, state: int) -> float:
        """The median of what the matches that led to `state` say. With none, this chord lasts as it last did."""
        weights = (TIMING_WEIGHTS @ self._weights) * (self._next_states == state)
        if weights.sum() > 1e-3:
            order = self._frames_left.argsort()
            middle = np.searchsorted(np.cumsum(weights[order]), weights.sum() / 2)
            return float(self._frames_left[order[middle]])
        usual = self._last_frames or self._standing.previous_frames or USUAL_CHORD_SECONDS / self._standing.hop_seconds
        return usual - self._age_frames % usual

    def _find_matches(self, recall: Recall, ahead_frames: int) -> np.ndarray:
        """Returns each alignment's best score among them, and how far that falls short of its best anywhere."""
        past = recall.past
        history = recall.history
        (places,) = (history.states[: past.size] == self._standing.current).nonzero()
        if not past.has_matches or not len(places):
            self._weights = np.zeros((len(KEPT_SHARES), 0), np.float32)
            self._next_states = self._frames_left = np.zeros(0, int)
            return np.zeros(2 * len(KEPT_SHARES))
        matches, weights, best = best_matches(past.scores.take(places - ahead_frames, axis=1, mode="wrap"), past.scale)
        self._weights = weights / weights.sum(axis=1, keepdims=True)
        self._next_states = history.next_states[places[matches]]
        self._frames_left = history.frames_left[places[matches]] + ahead_frames
        return np.concatenate((best, 5 * (recall.best_scores - best)))


def open_votes(recall: Recall, standing: Standing, ahead_frames: int) -> tuple[list[np.ndarray], float]:
    """From the longest alignment's matches on any chord, for when the one shown is wrong or was misheard last time.

    Those on another chord vote for the one after it, and for that chord itself. All vote for what was heard later.
    Also gives the share of the matches that are on the chord shown.
    """
    history = recall.history
    weights = recall.match_weights[-1]
    places = (recall.matches + ahead_frames) % recall.past.capacity
    states = history.states[places]
    is_on_current = states == standing.current
    elsewhere = weights * ((states != UNKNOWN) & ~is_on_current)
    votes = [elsewhere.dot(_ONE_HOT[history.next_states[places]]), elsewhere.dot(_ONE_HOT[states])]
    for seconds in LATER_SECONDS:
        later = recall.matches + round(seconds / standing.hop_seconds)
        votes.append(weights.dot(recall.past.triads.take(later, axis=0, mode="wrap")))
    return votes, float(weights.dot(is_on_current))

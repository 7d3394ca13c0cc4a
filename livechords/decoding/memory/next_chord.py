"""What the song so far, and songs at large, have to say about the next chord, as features for a small network."""

import math
from collections.abc import Iterable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from livechords.decoding.forecasts import ForecastState
from livechords.decoding.memory.recall import UNKNOWN, Features, Recall
from livechords.decoding.posteriors import LEAST_PROBABILITY
from livechords.harmony.chord import MAJMIN_STATES, STATES, state_of
from livechords.model.layout import PRIOR_SHAPE

BACK_OFF_COUNT = 8.0
"""A context that was met less often than this is mostly judged by its last chord alone."""
TIMING_WEIGHTS = np.array([0.1, 0.4, 1.0], np.float32)
"""Of the alignments, in saying when. The longest is the least often a bar out."""
USUAL_CHORD_SECONDS = 2.0
_ONE_HOT = np.eye(MAJMIN_STATES, dtype=np.float32)


class Precedents(NamedTuple):
    """Among the earlier moments that were on the chord now shown, those most like now."""

    weights: np.ndarray
    """(alignments, moments)."""
    next_states: np.ndarray
    frames_left: np.ndarray
    strengths: np.ndarray
    """Each alignment's best score among them, and then how far that falls short of its best anywhere."""


def find_precedents(recall: Recall, current: int) -> Precedents:
    alignment = recall.alignment
    history = recall.history
    (places,) = (history.states[: alignment.size] == current).nonzero()
    if not alignment.has_matches or not len(places):
        count = len(recall.best_scores)
        return Precedents(np.zeros((count, 0), np.float32), places[:0], places[:0], np.zeros(2 * count))
    ahead_frames = round(recall.features.ahead_seconds / recall.hop_seconds)
    matches, weights, best = alignment.best_matches(alignment.scores.take(places - ahead_frames, axis=1, mode="wrap"))
    places = places[matches]
    weights /= np.add.reduce(weights, axis=1, keepdims=True)
    strengths = np.concatenate((best, 5 * (recall.best_scores - best)))
    return Precedents(weights, history.next_states[places], history.frames_left[places] + ahead_frames, strengths)


def forecast_features(
    recall: Recall, precedents: Precedents, prior: np.ndarray, shown: ForecastState, frame: int
) -> Features:
    any_chord_votes, share_on_current = open_votes(recall, shown.current)
    context_votes, context_likeness = shown.context.votes(frame * recall.hop_seconds)
    pairs = recall.history.pairs[shown.current]
    moves = sum(pairs.tolist())
    heard = np.add.reduce(recall.history.pairs)
    by_state = (
        np.log(next_chances(prior, shown.previous, shown.current) + LEAST_PROBABILITY),
        *precedents.weights.dot(_ONE_HOT.take(precedents.next_states, axis=0)),
        pairs / (moves + 0.5),
        context_votes,
        np.sqrt(heard / (sum(heard.tolist()) + 1)),
        recall.lately_heard,
        _ONE_HOT[shown.current],
        _ONE_HOT[shown.previous],
        _ONE_HOT[0],
        *any_chord_votes,
    )
    age_seconds = max(0, frame - shown.start_frame) * recall.hop_seconds
    counts = (math.log1p(moves), context_likeness / 3, math.log1p(age_seconds), share_on_current)
    return Features(np.array(by_state, np.float32), np.concatenate((precedents.strengths, counts), dtype=np.float32))


def open_votes(recall: Recall, current: int) -> tuple[list[np.ndarray], float]:
    """From the longest alignment's matches on any chord, for when the one shown is wrong or was misheard last time.

    Those on another chord vote for the one after it, and for that chord itself. All vote for what was heard later.
    Also gives the share of the matches that are on the chord shown.
    """
    history = recall.history
    weights = recall.match_weights[-1]
    places = (recall.matches + round(recall.features.ahead_seconds / recall.hop_seconds)) % len(history.states)
    states = history.states[places]
    is_on_current = states == current
    elsewhere = weights * ((states != UNKNOWN) & ~is_on_current)
    votes = [elsewhere.dot(_ONE_HOT.take(each, axis=0)) for each in (history.next_states[places], states)]
    for seconds in recall.features.later_seconds:
        later = recall.matches + round(seconds / recall.hop_seconds)
        votes.append(weights.dot(recall.alignment.triads.take(later, axis=0, mode="wrap")))
    return votes, float(weights.dot(is_on_current))


def frames_until(recall: Recall, precedents: Precedents, shown: ForecastState, frame: int, state: int) -> float:
    """The median of what the precedents that led to `state` say. With none, this chord lasts as it last did."""
    weights = TIMING_WEIGHTS.dot(precedents.weights) * (precedents.next_states == state)
    order = precedents.frames_left.argsort()
    totals = weights[order].cumsum()
    if len(totals) and totals[-1] > 1e-3:
        return float(precedents.frames_left[order[totals.searchsorted(totals[-1] / 2)]])
    last_frames = int(recall.history.last_frames[shown.current])
    usual = last_frames or shown.previous_frames or USUAL_CHORD_SECONDS / recall.hop_seconds
    return usual - (frame - shown.start_frame) % usual


@cache
def _from_c(state: int) -> tuple[int, np.ndarray]:
    """Whether a triad is minor, and where every state lands when that triad's root is moved to C."""
    chord = STATES[state]
    moved = [state_of(other.transposed(-chord.root)) for other in STATES[:MAJMIN_STATES]]
    return int(chord.triad == "min"), np.array(moved)


def next_chances(prior: np.ndarray, previous: int, current: int) -> np.ndarray:
    """The chance that each state comes next, in songs at large. The same table serves every key."""
    is_minor, moved = _from_c(current)
    return prior[is_minor, moved[previous]].take(moved)


def learn_prior(songs: Iterable[Sequence[int]]) -> np.ndarray:
    """From the major and minor triads of each song, with no repeats. A long song counts for only a little more."""
    counts = np.zeros(PRIOR_SHAPE)
    for states in songs:
        moves = np.zeros(PRIOR_SHAPE)
        for previous, current, following in zip([0, *states], states, states[1:], strict=False):
            if current:
                is_minor, moved = _from_c(current)
                moves[is_minor, moved[previous], moved[following]] += 1
        counts += np.sqrt(moves)
    by_last_chord = counts.sum(axis=1, keepdims=True) + 0.1
    by_last_chord /= by_last_chord.sum(axis=2, keepdims=True)
    smoothed = counts + BACK_OFF_COUNT * by_last_chord
    return (smoothed / smoothed.sum(axis=2, keepdims=True)).astype(np.float32)

"""The keys of a whole piece, with hindsight."""

from collections import Counter
from dataclasses import replace
from itertools import groupby

import numpy as np

from livechords.changes import Span
from livechords.decoding.viterbi import viterbi
from livechords.harmony.chord import NO_CHORD
from livechords.harmony.key import Key
from livechords.harmony.key_tracker import BREAK_SECONDS, beginning_scores, is_minor, lasting_scores, shipped_weights

FEWEST_CHORDS = 8
MODULATION_COST = 7.0
"""As a log of odds. `benchmarks/keys.py` checks the result."""


def with_keys(segments: list[Span]) -> list[Span]:
    """Each with the key of its passage: the best path through the twelve tonics, by the key tracker's weights."""
    keyed = []
    for piece in _pieces(segments):
        tonics = viterbi(_tonic_scores(piece), MODULATION_COST * (np.eye(12) - 1), np.zeros(12), np.zeros(12))
        for tonic, run in groupby(zip(tonics, piece, strict=True), lambda pair: pair[0]):
            passage = [segment for _, segment in run]
            key = _key_on(tonic, passage) if any(segment.chord for segment in passage) else None
            keyed += [replace(segment, key=key) for segment in passage]
    return keyed


def main_key(segments: list[Span]) -> Key | None:
    """The one that holds for longest; None if there are no chords."""
    seconds: Counter[Key | None] = Counter()
    for segment in (each for each in segments if each.chord):
        seconds[segment.key] += round(1000 * (segment.end - segment.start))
    return max(seconds, key=seconds.__getitem__, default=None)


def _pieces(segments: list[Span]) -> list[list[Span]]:
    """A long break between long stretches of music divides one song from the next."""
    pieces: list[list[Span]] = [[]]
    for index, segment in enumerate(segments):
        pieces[-1].append(segment)
        is_break = not segment.chord and segment.end - segment.start > BREAK_SECONDS
        if is_break and len(pieces[-1]) > FEWEST_CHORDS and len(segments) - index > FEWEST_CHORDS:
            pieces.append([])
    return [piece for piece in pieces if piece]


def _tonic_scores(segments: list[Span]) -> np.ndarray:
    weights = shipped_weights()
    scores = np.zeros((len(segments), 12))
    previous = NO_CHORD
    for row, segment in enumerate(segments):
        chord = segment.chord
        if not chord:
            continue
        if not chord.shares_triad(previous):
            scores[row] += beginning_scores(weights, chord, previous)
        scores[row] += lasting_scores(weights, chord, segment.end - segment.start)
        previous = chord
    return scores


def _key_on(tonic: int, passage: list[Span]) -> Key:
    minor_lead = 0.0
    for segment in passage:
        chord = segment.chord
        if chord.root == tonic:
            minor_lead += (segment.end - segment.start) * (1 if is_minor(chord) else -1)
    return Key.on(tonic, minor_lead > 0)

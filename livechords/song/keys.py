"""The keys of a whole piece, with hindsight."""

from collections import Counter
from dataclasses import replace

import numpy as np

from livechords.changes import Span
from livechords.decoding.keys import KEYS, LONGEST_COUNTED_SECONDS, KeySteps, LiftDetector, begins_song, from_each_tonic
from livechords.decoding.viterbi import viterbi
from livechords.features.chroma import NO_SOUND, Chromagram
from livechords.harmony.chord import NO_CHORD
from livechords.harmony.key import Key
from livechords.model.layers import softmax
from livechords.model.recurrent import RecurrentRuntime
from livechords.model.song_model import song_weights
from livechords.model.tensor_files import Arrays

MODULATION_COST = 35.0
"""As a log of odds, where the network's counts once for each second. A passage must be clearly in a new key."""
LEAST_CHANCE = 0.01


def with_keys(segments: list[Span], sound: Chromagram = NO_SOUND, weights: Arrays | None = None) -> list[Span]:
    """Each with the key of its passage: the best path through the key network's scores."""
    firsts, features = key_steps(segments, sound)
    if not firsts:
        return [replace(segment, key=None) for segment in segments]
    songs = np.split(features, [step for step in range(1, len(firsts)) if begins_song(features[step])])
    logits = np.concatenate([_logits(song, weights or song_weights("keys")) for song in songs])[:-1]
    seconds = np.diff([segments[first].start for first in firsts], append=segments[-1].end)
    scores = np.log(softmax(logits) + LEAST_CHANCE) * np.minimum(seconds, LONGEST_COUNTED_SECONDS)[:, None]
    level = np.zeros(len(KEYS))
    path = viterbi(scores, MODULATION_COST * (np.eye(len(KEYS)) - 1), level, level)
    steps = np.maximum(0, np.searchsorted(firsts, np.arange(len(segments)), "right") - 1)
    return [replace(segment, key=KEYS[path[step]]) for segment, step in zip(segments, steps, strict=True)]


def _logits(features: np.ndarray, weights: Arrays) -> np.ndarray:
    """(steps, KEYS), for one song."""
    lifts = song_lifts(features)
    logits = RecurrentRuntime(weights, batch=12).with_hindsight(from_each_tonic(features, lifts))
    return logits[np.arange(len(lifts))[:, None], (np.arange(12) - lifts[:, None]) % 12].reshape(len(lifts), -1)


def song_lifts(features: np.ndarray) -> np.ndarray:
    detector = LiftDetector()
    for step in features:
        detector.hear(step)
    return np.array(detector.lifts)


def key_steps(segments: list[Span], sound: Chromagram) -> tuple[list[int], np.ndarray]:
    """The index of each segment that begins a triad, and the network's step for each of those and for the end."""
    starts, ends = np.array([(each.start, min(each.end, each.start + 600)) for each in segments]).reshape(-1, 2).T
    sums = np.vstack((sound.means(starts, ends) * (ends - starts)[:, None], np.zeros(sound.frames.shape[1])))
    steps = KeySteps()
    heard = [steps.hear(segment.chord, segment.start, sums[index - 1]) for index, segment in enumerate(segments)]
    if segments:
        steps.hear(NO_CHORD, ends[-1], sums[-2])
    firsts = [index for index, features in enumerate(heard) if features is not None]
    return firsts, np.array([*(heard[first] for first in firsts), steps.step(NO_CHORD, 0.0)])


def main_key(segments: list[Span]) -> Key | None:
    """The one that holds for longest; None if there are no chords."""
    seconds: Counter[Key | None] = Counter()
    for segment in (each for each in segments if each.chord):
        seconds[segment.key] += round(1000 * (segment.end - segment.start))
    return max(seconds, key=seconds.__getitem__, default=None)

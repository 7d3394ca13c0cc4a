"""Whole pieces strung together as on a stage, for the song memory to learn from.

Game music loops sample for sample, which would teach blind trust. So each piece gets a tempo that wanders, and a
singer and noise that never repeat. Now and then the band stops dead, and goes on with the same song or another.
"""

import numpy as np
from numpy.random import Generator

from livechords.training import augment
from livechords.training.batches import Batches
from livechords.training.targets import TRIAD, WIDTH

PIECE_SECONDS = (60, 200)
SECOND_PIECE_CHANCE = 0.3
SAME_PIECE_CHANCE = 0.35
TEMPO_KNOT_SECONDS = 12
STOPS_PER_MINUTE = 1.2
STOP_SECONDS = (1.0, 3.0)
PAUSE_CHANCE = 0.08
PAUSE_SECONDS = (3.0, 30.0)
RINGING_SECONDS = 0.8
"""After a stop, the last chord keeps its name this long."""

Sound = tuple[np.ndarray, np.ndarray]
"""Magnitudes and targets."""


def random_set(rng: Generator, batches: Batches, hop_seconds: float) -> Sound:
    """It has yet to be augmented."""
    first = batches.random_excerpt(rng, round(rng.uniform(*PIECE_SECONDS) / hop_seconds))
    excerpts = [first]
    if rng.random() < SECOND_PIECE_CHANCE:
        is_again = rng.random() < SAME_PIECE_CHANCE
        excerpts.append(first if is_again else batches.random_excerpt(rng, first.frames // 2))
    pieces = []
    for excerpt in excerpts:
        frames = min(excerpt.frames, excerpt.recording.frames - excerpt.start)
        sound = _wandering(rng, excerpt.recording.read(excerpt.start, frames), hop_seconds)
        pieces.append(_with_stops(rng, sound, hop_seconds))
    magnitudes, targets = (np.concatenate(parts) for parts in zip(*pieces, strict=True))
    return magnitudes, targets


def _wandering(rng: Generator, sound: Sound, hop_seconds: float) -> Sound:
    magnitudes, targets = sound
    frames = len(magnitudes)
    knots = 2 + round(frames * hop_seconds / TEMPO_KNOT_SECONDS)
    pace = np.exp(rng.normal(0, 0.05) + rng.choice((0.003, 0.01, 0.03)) * augment.wavering(rng, 2 * frames, 2 * knots))
    places = np.cumsum(pace)
    places = np.concatenate(([0], places[places < frames - 1]))
    # The nearest frame, since a blend of two would blur the attacks.
    nearest = np.round(places).astype(int)
    return magnitudes[nearest], targets[nearest]


def _with_stops(rng: Generator, sound: Sound, hop_seconds: float) -> Sound:
    """Most come just where a chord was due, which is where the memory is most tempted. The end is one too."""
    magnitudes, targets = sound
    states = targets[:, TRIAD].argmax(axis=1)
    changes = 1 + np.flatnonzero(np.diff(states))
    count = rng.poisson(STOPS_PER_MINUTE * len(states) * hop_seconds / 60)
    places = rng.choice(changes, count) if len(changes) else rng.integers(1, len(states) + 1, count)
    parts = []
    start = 0
    for end in sorted({*places.tolist(), len(states)}):
        parts += [(magnitudes[start:end], targets[start:end]), _stop(rng, magnitudes, targets, end, hop_seconds)]
        start = end
    return np.concatenate([part for part, _ in parts]), np.concatenate([part for _, part in parts])


def _stop(rng: Generator, magnitudes: np.ndarray, targets: np.ndarray, end: int, hop_seconds: float) -> Sound:
    """The frame before `end` dies away."""
    lengths = PAUSE_SECONDS if rng.random() < PAUSE_CHANCE else STOP_SECONDS
    seconds = np.arange(1, round(rng.uniform(*lengths) / hop_seconds)) * hop_seconds
    fade = augment.gains_of(np.maximum(-90, -60 * seconds / rng.uniform(0.2, 1.5)))
    wanted = np.zeros((len(seconds), WIDTH), np.float32)
    wanted[seconds <= RINGING_SECONDS] = targets[end - 1]
    wanted[seconds > RINGING_SECONDS, 0] = 1
    return magnitudes[end - 1] * fade[:, None, None], wanted

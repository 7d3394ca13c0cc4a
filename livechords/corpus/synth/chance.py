"""Drawing at random without losing the type of what is drawn."""

from collections.abc import Mapping, Sequence
from typing import TypeVar

import numpy as np
from numpy.random import Generator

T = TypeVar("T")


def pick(rng: Generator, options: Sequence[T]) -> T:
    return options[int(rng.integers(len(options)))]


def pick_by_weight(rng: Generator, weights: Mapping[T, float]) -> T:
    cumulative = np.cumsum(list(weights.values()))
    drawn = np.searchsorted(cumulative, rng.random() * cumulative[-1], "right")
    return list(weights)[drawn]


def happens(rng: Generator, chance: float) -> bool:
    return rng.random() < chance


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))

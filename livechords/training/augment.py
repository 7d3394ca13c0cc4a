"""Changing cached magnitudes of shape (frames, windows, bands) as pitch, rooms and microphones change a sound."""

import numpy as np
from numpy.random import Generator

from livechords.features.spectrogram import SpectrogramSettings


def pitch_shifted(magnitudes: np.ndarray, semitones: float, settings: SpectrogramSettings) -> np.ndarray:
    """By frequency rather than by rows, because the paper's lowest bands are not evenly spaced."""
    pitches = 12 * np.log2(settings.edges_hz)
    source = np.interp(pitches[1:-1] - semitones, pitches, np.arange(len(pitches)))
    below = np.minimum(source.astype(int), len(pitches) - 2)
    padded, upper = np.pad(magnitudes, ((0, 0), (0, 0), (1, 1))), (source - below).astype(np.float32)
    return np.asarray(padded[..., below] * (1 - upper) + padded[..., below + 1] * upper)


def loudness(magnitudes: np.ndarray) -> float:
    """The level of the louder frames."""
    return float(np.sqrt(np.percentile(np.square(magnitudes[:, 0]).sum(axis=1), 80))) + 1e-6


def mixed(magnitudes: np.ndarray, other: np.ndarray, gain: float) -> np.ndarray:
    """Unrelated sounds add in power."""
    return np.asarray(np.sqrt(np.square(magnitudes) + np.square(other * np.float32(gain))))


def decibels(gain: float | np.ndarray) -> np.ndarray:
    return np.asarray(10 ** (gain / 20), np.float32)


def _wavering(rng: Generator, count: int, knots: int) -> np.ndarray:
    return np.interp(np.linspace(0, knots - 1, count), np.arange(knots), rng.normal(0, 1, knots))


def in_room(rng: Generator, magnitudes: np.ndarray, hop_seconds: float) -> np.ndarray:
    """A decaying tail, and the comb of peaks and dips that reflections make."""
    frames, _, bands = magnitudes.shape
    keep = 10 ** (-6 * hop_seconds / rng.uniform(0.25, 1.8))
    age = np.arange(frames)[:, None] - np.arange(frames)
    tail = np.where((age > 0) & (age < 40), (1 - keep) * keep ** np.clip(age - 1, 0, 40), 0).astype(np.float32)
    power = np.square(magnitudes).reshape(frames, -1)
    reverberant = np.sqrt(power + decibels(2 * rng.uniform(-12, 2)) * (tail @ power)).reshape(magnitudes.shape)
    return np.asarray(reverberant * decibels(_wavering(rng, bands, bands // 3) * rng.uniform(1, 4.5)))


def through_microphone(rng: Generator, magnitudes: np.ndarray, centres_hz: np.ndarray) -> np.ndarray:
    """An uneven response, often with no bass and sometimes with no treble."""
    octaves = np.log2(centres_hz / 440)
    gains = decibels(_wavering(rng, len(octaves), 8) * rng.uniform(1, 5) + octaves * rng.normal(0, 1.5))
    if rng.random() < 0.4:
        gains = gains / np.sqrt(1 + (rng.uniform(70, 400) / centres_hz) ** rng.choice((4, 8)))
    if rng.random() < 0.1:
        gains = gains / np.sqrt(1 + (centres_hz / rng.uniform(1000, 3500)) ** 4)
    return np.asarray(magnitudes * gains.astype(np.float32))


def at_other_level(rng: Generator, magnitudes: np.ndarray) -> np.ndarray:
    """Quieter or louder, swelling and fading, and sometimes with a sudden drop."""
    gains = rng.uniform(-35, 5) + _wavering(rng, len(magnitudes), 5) * rng.uniform(0, 5)
    if rng.random() < 0.2:
        gains[rng.integers(len(gains)) :] -= rng.uniform(5, 25)
    return np.asarray(magnitudes * decibels(gains)[:, None, None])

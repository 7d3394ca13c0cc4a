"""Made-up singing: the vowels of real speech, stretched over a melody.

Hardly any openly licensed music is sung, and a model that has never heard a voice takes its notes for chords.
"""

import numpy as np
from numpy.random import Generator
from scipy import ndimage, signal

from livechords.training.corpus.chance import pick
from livechords.training.corpus.effects import at_level
from livechords.training.corpus.instruments import RATE

WINDOW, HOP = 1024, 256
SCALE = np.array([12 * octave + degree for octave in range(-2, 3) for degree in (0, 2, 4, 5, 7, 9, 11)])


def sung_phrase(rng: Generator, speech: np.ndarray) -> np.ndarray:
    """One to three seconds of singing, in the voice of `speech`."""
    beat = rng.uniform(0.14, 0.32)
    lengths = beat * rng.choice((1, 1, 1, 2, 2, 3), int(rng.integers(2, 9)))
    lengths[-1] *= pick(rng, (1, 2, 4))
    lengths = lengths[: max(1, int(np.searchsorted(np.cumsum(lengths), 3.0)))]
    frames = np.maximum(6, np.minimum(lengths, 2.8) * RATE / HOP).astype(int)
    envelopes = _syllables(rng, speech, frames)
    hertz = np.interp(np.arange(frames.sum() * HOP) / HOP, np.arange(frames.sum()), _pitch_curve(rng, frames))
    phase = 2 * np.pi * np.cumsum(hertz) / RATE
    harmonics = int(0.45 * RATE / hertz.max())
    pulses = np.sin((harmonics + 0.5) * phase) / (2 * np.sin(phase / 2) + 1e-9) - 0.5
    source = np.clip(pulses, -harmonics, harmonics) / np.sqrt(harmonics) + rng.normal(
        0, rng.uniform(0.02, 0.2), len(phase)
    )
    spectrum = signal.stft(source, nperseg=WINDOW, noverlap=WINDOW - HOP)[2][:, : envelopes.shape[1]]
    sound = signal.istft(spectrum * envelopes, nperseg=WINDOW, noverlap=WINDOW - HOP)[1]
    return at_level((sound * signal.windows.tukey(len(sound), 1500 / len(sound))).astype(np.float32))


def _pitch_curve(rng: Generator, frames: np.ndarray) -> np.ndarray:
    """Hertz at each frame: notes of a scale, with scoops, glides, drift and vibrato."""
    steps = rng.choice((-3, -2, -1, -1, -1, 0, 0, 0, 1, 1, 2, 3), len(frames))
    degrees = np.clip(int(rng.integers(14, 21)) + np.cumsum(steps), 9, 25)
    notes = SCALE[degrees] - SCALE[degrees[0]] + int(rng.integers(49, 73))
    since_onset = np.concatenate([np.arange(count) for count in frames]) * HOP / RATE
    pitch = np.repeat(notes + rng.normal(0, pick(rng, (0.05, 0.15, 0.25)), len(notes)), frames)
    pitch -= np.repeat(rng.exponential(0.6, len(notes)), frames) * np.exp(-since_onset / rng.uniform(0.03, 0.09))
    pitch[-8:] -= np.linspace(0, rng.exponential(1.0), len(pitch[-8:]))
    pitch = ndimage.gaussian_filter1d(pitch, rng.uniform(1, 3.5))
    pitch += ndimage.gaussian_filter1d(rng.normal(0, rng.uniform(0.15, 0.6), len(pitch)), 4)
    wobble = np.sin(2 * np.pi * rng.uniform(4.5, 6.5) * np.arange(len(pitch)) * HOP / RATE)
    pitch += pick(rng, (0.05, 0.2, 0.4, 0.7)) * wobble * np.clip((since_onset - 0.12) / 0.3, 0, 1)
    return np.asarray(440 * 2 ** ((pitch - 69) / 12))


def _syllables(rng: Generator, speech: np.ndarray, frames: np.ndarray) -> np.ndarray:
    """A spectral envelope for each frame: one spoken syllable to a note, lingering on its vowel."""
    magnitudes = np.abs(signal.stft(np.pad(speech, WINDOW), nperseg=WINDOW, noverlap=WINDOW - HOP)[2])
    envelopes = np.sqrt(ndimage.gaussian_filter1d(magnitudes**2, 6, axis=0))
    loudness = ndimage.gaussian_filter1d(envelopes[5:120].sum(axis=0), 1.5) + 1e-9
    vowels = signal.find_peaks(loudness, height=0.35 * loudness.max(), distance=8)[0].tolist() or [0]
    first, positions, gains = int(rng.integers(len(vowels))), [], []
    for index, count in enumerate(frames):
        vowel = vowels[(first + index) % len(vowels)]
        path = np.interp(np.arange(count), (0, min(4, count / 3), max(count - 4, count / 2), count), (-6, -1, 2, 6))
        positions.append(np.clip(np.round(vowel + path).astype(int), 0, len(loudness) - 1))
        gains.append(np.full(count, rng.uniform(0.6, 1.2) / loudness[vowel]))
    return np.asarray(
        ndimage.gaussian_filter1d(envelopes[:, np.concatenate(positions)] * np.concatenate(gains), 1, axis=1)
    )

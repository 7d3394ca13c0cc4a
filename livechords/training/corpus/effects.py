"""What happens to a sound on its way to the microphone."""

import numpy as np
from numpy.random import Generator
from scipy import signal

from livechords.training.corpus.instruments import RATE


def at_level(sound: np.ndarray, decibels: float = 0.0) -> np.ndarray:
    """Scaled so that its loud stretches have an RMS of `decibels` relative to 0.1."""
    power = np.square(sound[: len(sound) // 1024 * 1024]).reshape(-1, 1024).mean(axis=1)
    return sound * (
        0.1 * 10 ** (decibels / 20) / (float(np.sqrt(np.percentile(power, 80) + 0.1 * power.mean())) + 1e-7)
    )


def band_pass(sound: np.ndarray, low_hz: float, high_hz: float, order: int = 2) -> np.ndarray:
    sections = signal.butter(order, (low_hz, high_hz), "bandpass", fs=RATE, output="sos")
    return np.asarray(signal.sosfilt(sections, sound), np.float32)


def overdrive(rng: Generator, sound: np.ndarray) -> np.ndarray:
    """An amplifier that clips unevenly, and its speaker."""
    driven = at_level(band_pass(sound, rng.uniform(60, 400), 4000, 1), rng.uniform(15, 45))
    return band_pass(np.tanh(driven + rng.uniform(0, 0.4)), rng.uniform(60, 110), rng.uniform(2500, 5500))


def chorus(rng: Generator, sound: np.ndarray) -> np.ndarray:
    at = np.arange(len(sound))
    delay = RATE * (0.015 + rng.uniform(0.0005, 0.002) * np.sin(2 * np.pi * rng.uniform(0.3, 1.5) * at / RATE))
    return sound + 0.7 * np.interp(at - delay, at, sound).astype(np.float32)


def made_up_room(rng: Generator) -> np.ndarray:
    time = np.arange(RATE) / RATE
    response = rng.normal(0, 1, RATE) * np.exp(-6.9 * time / rng.uniform(0.2, 1.4))
    return band_pass(response, 40, rng.uniform(2500, 8000), 1)


def in_room(sound: np.ndarray, response: np.ndarray, wet: float) -> np.ndarray:
    # Cut at the direct sound, or the room would move every chord change away from its label.
    response = response[int(np.argmax(np.abs(response) > 0.4 * np.abs(response).max())) :]
    reverberant = signal.oaconvolve(sound, response / (np.linalg.norm(response) + 1e-9))[: len(sound)]
    return np.asarray((1 - wet) * sound + wet * reverberant, np.float32)


def coloured_noise(rng: Generator, length: int) -> np.ndarray:
    spectrum = np.fft.rfft(rng.normal(0, 1, 1 << length.bit_length()))
    spectrum *= np.linspace(30, RATE / 2, len(spectrum)) ** -rng.uniform(0, 1.1)
    return np.fft.irfft(spectrum)[:length].astype(np.float32)


def mains_hum(rng: Generator, length: int) -> np.ndarray:
    phase = 2 * np.pi * rng.choice((50, 60)) * np.arange(length) / RATE
    slope = rng.uniform(0.3, 2)
    partials = (np.sin(n * phase + rng.uniform(0, 6.3)) * n**-slope * rng.uniform(0.1, 1) for n in range(1, 13))
    return np.asarray(sum(partials), np.float32)

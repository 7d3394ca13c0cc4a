"""What happens to a sound on its way to the microphone."""

import numpy as np
from numpy.random import Generator
from scipy import signal

from livechords.corpus.synth.chance import happens, pick
from livechords.corpus.synth.notes import RATE

LEVEL_BLOCK = 1024


def at_level(sound: np.ndarray, decibels: float = 0.0) -> np.ndarray:
    """Scaled so that its loud stretches have an RMS of `decibels` relative to 0.1."""
    padded = np.pad(sound, (0, -len(sound) % LEVEL_BLOCK))
    powers = np.square(padded).reshape(-1, LEVEL_BLOCK).mean(axis=1)
    loud_rms = float(np.sqrt(np.percentile(powers, 80) + 0.1 * powers.mean()))
    return sound * (0.1 * 10 ** (decibels / 20) / (loud_rms + 1e-7))


def band_pass(sound: np.ndarray, low_hz: float, high_hz: float, order: int = 2) -> np.ndarray:
    sections = signal.butter(order, (low_hz, high_hz), "bandpass", fs=RATE, output="sos")
    return signal.sosfilt(sections, sound).astype(np.float32)


def overdrive(rng: Generator, sound: np.ndarray) -> np.ndarray:
    """An amplifier that clips unevenly, and its speaker."""
    driven = at_level(band_pass(sound, rng.uniform(60, 400), 4000, 1), rng.uniform(15, 45))
    bias = rng.uniform(0, 0.4)
    clipped = np.tanh(driven + bias) - np.tanh(bias)
    return band_pass(clipped, rng.uniform(60, 110), rng.uniform(2500, 5500))


def chorus(rng: Generator, sound: np.ndarray) -> np.ndarray:
    places = np.arange(len(sound))
    sway = np.sin(2 * np.pi * rng.uniform(0.3, 1.5) * places / RATE)
    delay = RATE * (0.015 + rng.uniform(0.0005, 0.002) * sway)
    return sound + 0.7 * np.interp(places - delay, places, sound).astype(np.float32)


def compressed(rng: Generator, sound: np.ndarray) -> np.ndarray:
    """As a record is: the loud moments are held down, and the peaks are rounded off."""
    keep = np.exp(-1 / (RATE * rng.uniform(0.02, 0.15)))
    sound = at_level(sound)
    envelope = np.sqrt(signal.lfilter([1 - keep], [1, -keep], np.square(sound)) + 0.02**2)
    evened = at_level(sound * envelope ** -rng.uniform(0.3, 0.7), rng.uniform(3, 12))
    return np.tanh(evened).astype(np.float32)


def made_up_room(rng: Generator) -> np.ndarray:
    time = np.arange(RATE) / RATE
    response = rng.normal(0, 1, RATE) * np.exp(-6.9 * time / rng.uniform(0.2, 1.4))
    return band_pass(response, 40, rng.uniform(2500, 8000), 1)


def in_room(sound: np.ndarray, response: np.ndarray, wet: float) -> np.ndarray:
    # Cut at the direct sound, or the room would move every chord change away from its label.
    direct = int(np.argmax(np.abs(response) > 0.4 * np.abs(response).max()))
    response = response[direct:] / (np.linalg.norm(response[direct:]) + 1e-9)
    reverberant = signal.oaconvolve(sound, response)[: len(sound)]
    return ((1 - wet) * sound + wet * reverberant).astype(np.float32)


def coloured_noise(rng: Generator, length: int) -> np.ndarray:
    spectrum = np.fft.rfft(rng.normal(0, 1, 1 << length.bit_length()))
    spectrum *= np.linspace(30, RATE / 2, len(spectrum)) ** -rng.uniform(0, 1.1)
    return np.fft.irfft(spectrum)[:length].astype(np.float32)


def mains_hum(rng: Generator, length: int) -> np.ndarray:
    """The mains, or the buzz at twice its frequency that a rectifier or a dimmer makes."""
    hertz = pick(rng, (50, 60)) * pick(rng, (1, 2))
    time = np.arange(RATE) / RATE
    slope = rng.uniform(0, 2)
    is_even = happens(rng, 0.5)
    spacing = pick(rng, (1, 1, 2))
    second = np.zeros(RATE)
    for number in range(1, pick(rng, (6, 12, 30, 60)), spacing):
        level = number**-slope * (1 if is_even else rng.uniform(0.1, 1))
        second += level * np.sin(2 * np.pi * number * hertz * time + rng.uniform(0, 2 * np.pi))
    return np.resize(second, length).astype(np.float32)

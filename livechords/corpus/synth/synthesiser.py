"""Playing notes with no files at all."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from livechords.corpus.synth.chance import happens, pick
from livechords.corpus.synth.notes import RATE, Note, add_at, released
from livechords.corpus.synth.soundfont import PROGRAMS

LONGEST_TONE_SECONDS = 8.0
RELEASE_SECONDS = 0.08
SUSTAINED_ROLES = ("organ", "pad", "lead")
CYMBAL_KEYS = (42, 46, 49, 51)
_NUMBERS = np.arange(1, 25)
WAVEFORMS = {
    "sine": (_NUMBERS == 1) * 1.0,
    "triangle": _NUMBERS % 2 / _NUMBERS**2,
    "square": _NUMBERS % 2 / _NUMBERS,
    "sawtooth": 1 / _NUMBERS,
}
"""The levels of their partials."""


@dataclass(frozen=True, eq=False)
class _Timbre:
    levels: np.ndarray
    decay: float = 0.0
    """Of the first partial, in nepers a second."""
    stiffness: float = 0.0
    attack_seconds: float = 0.004
    unevenness: float = 0.0
    """How much one note's tuning and partials differ from another's."""

    def tone(self, rng: Generator, pitch: int, seconds: float) -> np.ndarray:
        time = np.arange(int(seconds * RATE), dtype=np.float32) / RATE
        fundamental_hz = 440 * 2 ** ((pitch - 69 + rng.normal(0, 0.04) * self.unevenness) / 12)
        sound = np.zeros_like(time)
        for number, level in enumerate(self.levels.tolist(), 1):
            hertz = fundamental_hz * number * (1 + self.stiffness * number**2) ** 0.5
            if level and hertz < 0.45 * RATE:
                wave = np.sin(time * (2 * np.pi * hertz) + rng.uniform(0, 2 * np.pi))
                envelope = np.exp(time * (-self.decay * number**0.6))
                sound += wave * envelope * (level * (1 + self.unevenness * rng.uniform(-0.4, 0.3)))
        return sound * np.minimum(1, time / self.attack_seconds)


class Synthesiser:
    """Sums of partials with a new random timbre for every part. The role `plain` is a bare waveform."""

    roles = (*PROGRAMS, "plain")

    def play(self, rng: Generator, notes: list[Note], role: str, length: int) -> np.ndarray:
        timbre = _plain_timbre(rng) if role == "plain" else _natural_timbre(rng, role)
        tones = {}
        for pitch in sorted({note.pitch for note in notes}):
            longest = max(note.end - note.start for note in notes if note.pitch == pitch)
            seconds = min(LONGEST_TONE_SECONDS, max(0.0, longest)) + RELEASE_SECONDS
            tones[pitch] = _drum_hit(rng, pitch) if role == "drums" else timbre.tone(rng, pitch, seconds)
        track = np.zeros(length, np.float32)
        for note in notes:
            held_seconds = min(LONGEST_TONE_SECONDS, note.end - note.start)
            add_at(track, released(tones[note.pitch], held_seconds, RELEASE_SECONDS) * note.velocity**2, note.start)
        return track


def _plain_timbre(rng: Generator) -> _Timbre:
    waveform = pick(rng, ("sine", "sine", *WAVEFORMS))
    decay = rng.uniform(0.3, 2.5) if happens(rng, 0.3) else 0.0
    return _Timbre(WAVEFORMS[waveform], decay, attack_seconds=pick(rng, (0.001, 0.005, 0.02)))


def _natural_timbre(rng: Generator, role: str) -> _Timbre:
    numbers = _NUMBERS[:14]
    levels = numbers ** -rng.uniform(0.6, 1.6) * np.exp(rng.normal(0, 0.5, len(numbers)))
    if role in SUSTAINED_ROLES:
        attack_seconds = rng.uniform(0.02, 0.12) if role == "pad" else 0.004
        return _Timbre(levels, 0.02, attack_seconds=attack_seconds, unevenness=1.0)
    return _Timbre(levels, rng.uniform(0.6, 2.0), rng.uniform(0, 3e-4), unevenness=1.0)


def _drum_hit(rng: Generator, key: int) -> np.ndarray:
    time = np.arange(RATE // 2) / RATE
    sound = rng.normal(0, 0.1 if key == 36 else 0.5, len(time))
    if key not in CYMBAL_KEYS:
        hertz = (2.2 * key - 25) * rng.uniform(0.9, 1.1)
        falling = time - np.exp(-30 * time) / 40
        sound += np.sin(2 * np.pi * hertz * falling)
    return (sound * np.exp(-18 * time)).astype(np.float32)

"""A note to be played, and the rate at which everything is rendered."""

from dataclasses import dataclass

import numpy as np

RATE = 22050


@dataclass(frozen=True)
class Note:
    start: float
    end: float
    pitch: int
    """MIDI note number."""
    velocity: float
    """0 to 1."""

    @property
    def midi_velocity(self) -> int:
        return min(127, max(1, int(self.velocity * 127)))


def above(pitch_class: int, lowest: int) -> int:
    """The first note of this pitch class from `lowest` upwards."""
    return lowest + (pitch_class - lowest) % 12


def add_at(track: np.ndarray, sound: np.ndarray, seconds: float) -> None:
    window = track[max(0, round(seconds * RATE)) :][: len(sound)]
    window += sound[: len(window)]


def released(sound: np.ndarray, held_seconds: float, release_seconds: float) -> np.ndarray:
    """A copy that fades out once it has been held this long."""
    held = max(1, int(held_seconds * RATE))
    release = int(release_seconds * RATE)
    sound = sound[: held + release].copy()
    fade = np.linspace(1, 0, release, dtype=np.float32) ** 2
    sound[held:] *= fade[: len(sound[held:])]
    return sound

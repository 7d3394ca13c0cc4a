"""Mapping the time of the audio to the clock, so that an output can act on a beat."""

import time

SLOWEST_CARD = 0.0005
"""A sound card's clock may run this much slower than the computer's."""
JUMP_SECONDS = 0.3

now = time.perf_counter
"""All of a machine's processes share it, and it is fine-grained on Windows too."""


class AudioClock:
    """Audio can arrive late but never early, so the earliest arrivals tell when it sounded."""

    def __init__(self) -> None:
        self._origin: float | None = None
        """The moment of the first sample."""
        self._seconds = 0.0

    def arrived(self, seconds: float, moment: float) -> None:
        """The audio up to `seconds` had come by `moment`."""
        origin = moment - seconds
        if self._origin is not None and origin - self._origin < JUMP_SECONDS:
            origin = min(origin, self._origin + SLOWEST_CARD * (seconds - self._seconds))
        self._origin = origin
        self._seconds = seconds

    def moment_of(self, seconds: float) -> float:
        return (self._origin or 0.0) + seconds

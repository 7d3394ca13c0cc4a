"""Keeping the audio's time in step with the computer's clock, through stalls and lost input."""

import time
from dataclasses import dataclass

SLOWEST_CARD = 0.0005
"""A sound card's clock may run this much slower than the computer's."""
JUMP_SECONDS = 0.3

now = time.perf_counter
"""All of a machine's processes share it, and it is fine-grained on Windows too."""

TOO_LATE_SECONDS = 0.6
CAUGHT_UP_SECONDS = 0.15
GIVE_UP_SECONDS = 0.3
CLOCK_DRIFT = 0.001
"""A sound card's clock may run this much slower than the computer's without counting as late."""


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


@dataclass(frozen=True)
class Verdict:
    missing: int = 0
    """Samples before this block that will never come."""
    stale: bool = False
    """The block is from too long ago to be worth tracking."""


class Timekeeper:
    """After a stall, some drivers deliver all the old audio in a rush, and others have lost it without a word."""

    def __init__(self, sample_rate: int) -> None:
        self._rate = sample_rate
        self._heard_until: float | None = None
        """The moment, by the clock, that the samples counted so far reach to."""
        self._least_late = 0.0
        self._progress_at = 0.0
        self.catching_up = False

    def judge(self, samples: int, now: float) -> Verdict:
        """Of a block that has just arrived."""
        late = self._lateness(samples, now)
        was_catching_up = self.catching_up
        if late < (CAUGHT_UP_SECONDS if was_catching_up else TOO_LATE_SECONDS):
            self.catching_up = False
            return Verdict(stale=was_catching_up and samples > TOO_LATE_SECONDS * self._rate)
        if not was_catching_up or late < self._least_late - CAUGHT_UP_SECONDS:
            self.catching_up = True
            self._least_late = late
            self._progress_at = now
        if now - self._progress_at < GIVE_UP_SECONDS:
            return Verdict(stale=True)
        # No rush of old audio is closing the gap, so it was lost.
        self.catching_up = False
        self._heard_until = now
        return Verdict(missing=round(late * self._rate))

    def _lateness(self, samples: int, now: float) -> float:
        reached = now
        if self._heard_until is not None:
            reached = min(now, self._heard_until + samples / self._rate * (1 + CLOCK_DRIFT))
        self._heard_until = reached
        return now - reached

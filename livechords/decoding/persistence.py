"""Holding on to chords through a song's quiet passages, which the noise of a room makes sound like no chord."""

import math

SONG_SECONDS = 20.0
"""Chords must go on for about this long to count as a song, so talk, noise and lone notes are judged as they sound."""


class Persistence:
    """The more of the recent time has had chords in it, the more evidence N needs."""

    def __init__(self, most_nats: float, hop_seconds: float) -> None:
        self._most_nats = most_nats
        self._rate = 1 - math.exp(-hop_seconds / SONG_SECONDS)
        self._chord_share = 0.0

    def doubt(self, no_chord: float) -> float:
        """From the next frame's probability of N, how much to take from its logarithm."""
        self._chord_share += self._rate * (1 - no_chord - self._chord_share)
        return self._most_nats * self._chord_share

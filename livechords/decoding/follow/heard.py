"""What the network and the beat tracker have heard. The follower goes by this, and never by what it helped to show."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from livechords.changes import Beat
from livechords.decoding.memory.recall import Features
from livechords.harmony.chord import MAJMIN_STATES
from livechords.model.settings import ModelSettings

LEAD_SECONDS = 0.42
"""A triad takes over once its lead over the last adds up to this, in probability times seconds. So a passing chord
does not count, and sheets mostly leave those out too.
"""
KEPT_CHORDS = 200
HEAD_SECONDS = (0.0, 0.05, 0.15, 0.25)
"""How far past its frame each head that is used has heard. The filters read the third, and `HeardChords` the last."""
LATELY_SECONDS = 0.5
MISSED_BEATS = 1.3
BEAT_OFFSETS = np.array([-0.1, -0.05, 0.0, 0.05, 0.1])


class Evidence(NamedTuple):
    """About the frame that is `Ears.lag_frames` before the newest."""

    triads: np.ndarray
    from_beat: float
    """How many seconds it is from the nearest beat. Infinite if there is no pulse."""
    bpm: float

    @property
    def has_pulse(self) -> bool:
        return self.from_beat < math.inf


class HeardChord(NamedTuple):
    state: int
    frames: int
    """Until the next chord began. A short rest counts with the chord before it."""


class Onset(NamedTuple):
    state: int
    chances: np.ndarray
    """The network's mean over its first moment."""


class HeardChords:
    def __init__(self, hop_seconds: float) -> None:
        self._threshold = LEAD_SECONDS / hop_seconds
        self._leads = np.zeros(MAJMIN_STATES, np.float32)
        self._recent: deque[np.ndarray] = deque(maxlen=round(6 * self._threshold))
        self._frames = 0
        """Since the last chord began."""
        self._state = 0
        self.chord = 0
        """The last one, even during a rest."""
        self.rest_frames = 0
        self.ended: deque[HeardChord] = deque(maxlen=KEPT_CHORDS)

    @property
    def so_far(self) -> list[HeardChord]:
        """With the one that is still sounding."""
        return [*self.ended, HeardChord(self.chord, self._frames)]

    def hear(self, triads: np.ndarray) -> Onset | None:
        self._recent.append(triads)
        self._frames += 1
        self.rest_frames = 0 if self._state else self.rest_frames + 1
        leads = self._leads
        leads += triads
        leads -= triads[self._state]
        np.maximum(leads, 0, out=leads)
        state = int(leads.argmax())
        if leads[state] < self._threshold:
            return None
        backwards = np.array(self._recent)[::-1]
        age = 1 + int(np.cumsum(backwards[:, state] - backwards[:, self._state]).argmax())
        leads[:] = 0
        self._state = state
        if not state or state == self.chord:
            return None
        if self.chord:
            self.ended.append(HeardChord(self.chord, max(1, self._frames - age)))
        self.chord, self._frames = state, age
        return Onset(state, backwards[:age].mean(axis=0))

    def forget(self) -> None:
        """The next chord is the first of a song."""
        self.ended.clear()
        self.chord = 0


class Ears:
    def __init__(self, settings: ModelSettings, has_memory: bool) -> None:
        self._hop_seconds = hop = settings.spectrogram.hop_seconds
        lookaheads = np.array(settings.network.lookaheads)
        self._heads = np.array([np.abs(lookaheads * hop - seconds).argmin() for seconds in HEAD_SECONDS])
        self.lag_frames = int(lookaheads[self._heads[2]])
        self.chords = HeardChords(hop)
        self.has_memory = has_memory
        self._rows = np.zeros((len(HEAD_SECONDS) + 3, MAJMIN_STATES), np.float32)
        """The heads, the first head of the frame before, its mean lately, and a mark on N."""
        self._rows[-1, 0] = 1
        self._seconds = -hop
        self._context_seconds = settings.network.context_frames * hop
        self._beat: Beat | None = None
        self._beat_times: deque[float] = deque(maxlen=8)
        """In this count of time, which goes on through any gap in the audio."""

    def hear(self, triads: np.ndarray, beat: Beat | None) -> tuple[Evidence, Onset | None]:
        """The network's (heads, MAJMIN_STATES), and the last beat, which was given as the frame before ended."""
        self._seconds += self._hop_seconds
        if beat and beat is not self._beat:
            self._beat_times.append(self._seconds + self._context_seconds + beat.time - beat.decided)
        self._beat = beat
        heads = triads.take(self._heads, axis=0)
        rows = self._rows
        rows[-3] = rows[0]
        rows[-2] += (rows[0] - rows[-2]) * (self._hop_seconds / LATELY_SECONDS)
        rows[:-3] = heads
        offset, _ = self._from_beat(self._seconds - self.lag_frames * self._hop_seconds)
        return Evidence(heads[2], abs(offset), beat.bpm if beat else 0.0), self.chords.hear(heads[3])

    def features(self) -> Features:
        """For the weigher. They say how the next frame lies to the nearest beat, since that is when a chord is seen."""
        offset, position = self._from_beat(self._seconds + self._hop_seconds)
        nearness = np.maximum(0, 1 - np.abs(offset - BEAT_OFFSETS) / 0.05)
        is_near_one = position == 1 and abs(offset) < 0.15
        return Features(self._rows, np.append(nearness, (is_near_one, offset < math.inf, self.has_memory)))

    def _from_beat(self, seconds: float) -> tuple[float, int]:
        """How long after the nearest beat this time is, and the place in the bar of the last beat or the next."""
        beat = self._beat
        if not beat or seconds > self._beat_times[-1] + MISSED_BEATS * 60 / beat.bpm:
            return math.inf, 0
        following = self._beat_times[-1] + 60 / beat.bpm
        nearest = min((*self._beat_times, following), key=lambda time: abs(seconds - time))
        return seconds - nearest, beat.position % beat.beats_per_bar + 1 if nearest == following else beat.position

"""Viterbi decoding over the CRF: each frame's scores, and the best path with a fixed lag or through a whole file."""

import math
from collections import deque

import numpy as np

from livechords.decoding.rules import ChordRules
from livechords.harmony.chord import MAJMIN_STATES
from livechords.model.crf import Crf
from livechords.model.presets import Preset

LEAST_PROBABILITY = 1e-6


class Emissions:
    """Turns the probabilities of each frame's triads into the CRF's scores for them.

    A room's noise makes a song's quiet passages sound like no chord. So the more of the recent time has had chords in
    it, the more evidence N needs.
    """

    def __init__(self, crf: Crf, preset: Preset, hop_seconds: float, rules: ChordRules) -> None:
        self._weight = crf.weight / preset.caution
        self._bias = crf.bias
        self._odds = np.ones_like(crf.bias)
        self._odds[MAJMIN_STATES:] = rules.rare_triad_odds
        self._most_doubt = self._weight * preset.persistence
        self._rate = 1 - math.exp(-hop_seconds / rules.song_seconds)
        self._chord_share = 0.0

    def scores(self, chances: np.ndarray, gains: np.ndarray | float = 1.0, persists: bool = True) -> np.ndarray:
        """Of the next (frames, states). `gains` multiplies the evidence of each frame."""
        scores = np.log((chances + LEAST_PROBABILITY) * self._odds)
        scores *= self._weight * gains
        scores += self._bias
        for frame, no_chord in enumerate(chances[:, 0].tolist()):
            self._chord_share += self._rate * (1 - no_chord - self._chord_share)
            scores[frame, 0] -= self._most_doubt * self._chord_share * persists
        return scores


class OnlineViterbi:
    """Settles each frame's state `lag_frames` after it, in memory that depends only on the lag.

    A change of state is binding: the paths that disagree with it are dropped, so going back costs a transition.
    Staying is not binding, so the evidence for a new state can build up over any number of frames.
    """

    def __init__(self, transitions: np.ndarray, initial: np.ndarray, final: np.ndarray, lag_frames: int) -> None:
        self._transitions_into = np.ascontiguousarray(transitions.T)
        self._final = final
        self._lag_frames = lag_frames
        self._scores = initial
        self._row_starts = np.arange(len(initial)) * len(initial)
        self._pointers: deque[bytes] = deque()
        """For each frame not yet settled, the state before each state on its best path.

        They are bytes, since many small arrays would pin the heap between the network's large ones.
        """
        self._started = False
        self._settled: int | None = None

    def step(self, emissions: np.ndarray) -> int | None:
        """Take a frame in, and return the state of the frame `lag_frames` before it, if there is one."""
        candidates = self._transitions_into + self._scores
        previous = candidates.argmax(axis=1)
        reached = candidates.take(self._row_starts + previous) if self._started else self._scores
        scores = reached + emissions
        state = int(scores.argmax())
        self._scores = scores - scores[state]  # relative to the best, so that they never grow
        self._started = True
        self._pointers.append(previous.astype(np.uint8).tobytes())
        if len(self._pointers) <= self._lag_frames:
            return None
        self._pointers.popleft()
        for pointers in reversed(self._pointers):
            state = pointers[state]
        if state != self._settled:
            self._bind(state)
        return state

    def flush(self) -> list[int]:
        """The states of the frames not yet settled, given that the sequence ends here."""
        state = int((self._scores + self._final).argmax())
        backwards = []
        while self._pointers:
            backwards.append(state)
            state = self._pointers.pop()[state]
        return backwards[::-1]

    def _bind(self, state: int) -> None:
        ancestors = np.arange(len(self._scores), dtype=np.uint8)
        for pointers in reversed(self._pointers):
            ancestors = np.frombuffer(pointers, np.uint8)[ancestors]
        self._scores[ancestors != state] = -np.inf
        self._settled = state


def viterbi(emissions: np.ndarray, transitions: np.ndarray, initial: np.ndarray, final: np.ndarray) -> list[int]:
    """The best path through (time, states)."""
    decoder = OnlineViterbi(transitions, initial, final, len(emissions))
    for frame in emissions:
        decoder.step(frame)
    return decoder.flush()


def best_runs(emissions: np.ndarray, crf: Crf) -> list[tuple[int, int]]:
    """The best path through (frames, states), as the first frame and the state of each run.

    A path has little reason to change while the best state stays the same. So each such stretch is one step, which
    leaves a twentieth as many steps as there are frames.
    """
    starts = np.flatnonzero(np.diff(emissions.argmax(axis=1), prepend=-1))
    stays = np.outer(np.diff(starts, append=len(emissions)) - 1, crf.transitions.diagonal())
    path = viterbi(np.add.reduceat(emissions, starts) + stays, crf.transitions, crf.initial, crf.final)
    return [(int(starts[step]), path[step]) for step in np.flatnonzero(np.diff(path, prepend=-1))]

"""Adding a seventh, a sixth or a bass note to a triad, once its evidence has built up."""

from dataclasses import replace

import numpy as np

from livechords.harmony.chord import Chord
from livechords.harmony.vocabulary import ADDED, VOCABULARIES

# How far an option's probability must lead the one on display, and for how long, in probability times seconds.
ADDED_MARGIN, ADDED_EVIDENCE = 0.0, 0.1
# A wrong slash bass misleads more than a missing one.
BASS_MARGIN, BASS_EVIDENCE = 0.4, 0.12
SECOND_THOUGHTS = 3.0
"""Once something has been added, it takes this many times the evidence to take it away or swap it."""


class _Contest:
    """Among some options, the first of which is held to begin with. Each keeps a running sum of its lead (CUSUM)."""

    def __init__(self, options: int, margin: float, needed: float, frame: int) -> None:
        self.held, self.held_since = 0, frame
        self._margin, self._needed = margin, needed
        self._leads, self._leading_since = [0.0] * options, [frame] * options

    def weigh(self, probabilities: list[float], weight: float, frame: int) -> None:
        for option, probability in enumerate(probabilities):
            margin = self._margin if option else 0.0
            self._leads[option] += weight * (probability - probabilities[self.held] - margin)
            if self._leads[option] <= 0:
                self._leads[option], self._leading_since[option] = 0.0, frame + 1
        if (lead := max(self._leads)) > self._needed * (SECOND_THOUGHTS if self.held else 1):
            self.held = self._leads.index(lead)
            self.held_since, self._leads = self._leading_since[self.held], [0.0] * len(self._leads)


class Details:
    """Of one triad, for as long as it lasts."""

    def __init__(self, triad: Chord, vocabulary: str, hop_seconds: float, frame: int) -> None:
        allowed = {Chord.of(triad.root, quality) for quality in VOCABULARIES[vocabulary]}
        variants = {index: replace(triad, intervals=triad.intervals | {note}) for index, note in enumerate(ADDED)}
        self._variants = {index: chord for index, chord in variants.items() if chord in allowed or not index}
        self._root = triad.root
        self._basses = sorted(triad.intervals | {10}) if triad and vocabulary == "full" else [0]
        self._added = _Contest(len(self._variants), ADDED_MARGIN, ADDED_EVIDENCE / hop_seconds, frame)
        self._bass = _Contest(len(self._basses), BASS_MARGIN, BASS_EVIDENCE / hop_seconds, frame)
        self._chosen = (0, 0)
        self.chord, self.since = triad, frame
        """The whole chord, and the frame from which the evidence has favoured it."""

    def weigh(self, details: np.ndarray, weight: float, frame: int) -> None:
        """`details` is a row of Evidence.details; `weight` is how likely the triad itself seemed then."""
        if len(self._variants) > 1:
            added = details[: len(ADDED), self._root].tolist()
            others = [added[index] for index in self._variants][1:]
            self._added.weigh([1 - sum(others), *others], weight, frame)  # what the vocabulary lacks counts as plain
        if len(self._basses) > 1:
            self._bass.weigh([details.item(-1, (self._root + bass) % 12) for bass in self._basses], weight, frame)
        if (chosen := (self._added.held, self._bass.held)) != self._chosen:
            self.since = (self._added if chosen[0] != self._chosen[0] else self._bass).held_since
            self._chosen = chosen
            self.chord = replace(list(self._variants.values())[chosen[0]], bass=self._basses[chosen[1]])

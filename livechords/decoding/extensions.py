"""Adding a seventh, a sixth or a bass note to a triad, or leaving out its third, once its evidence has built up."""

import math
from dataclasses import replace
from functools import cache

import numpy as np

from livechords.decoding.evidence import BASS_ROW, POWER_ROW
from livechords.harmony.chord import Chord
from livechords.harmony.vocabulary import ADDED, VOCABULARIES

# How far an option's probability must lead the one on display, and for how long, in probability times seconds.
ADDED_MARGIN = 0.0
ADDED_EVIDENCE = 0.1
# A wrong slash bass misleads more than a missing one.
BASS_MARGIN = 0.4
BASS_EVIDENCE = 0.12
SECOND_THOUGHTS = 3.0
"""Once something has been added, it takes this many times the evidence to take it away or swap it."""
POWER_MARGIN = 0.2
POWER_EVIDENCE = 0.04
POWER_ODDS = 12.0
"""Labels mostly give a power chord the triad that it stands for, so the network underrates a missing third."""
MINOR_SEVENTH = 10


class _Contest:
    """Among some options, the first of which is held to begin with. Each keeps a running sum of its lead (CUSUM)."""

    def __init__(self, options: int, margin: float, needed: float, frame: int) -> None:
        self.held = 0
        self.held_since = frame
        self._margin = margin
        self._needed = needed
        self._leads = [0.0] * options
        self._leading_since = [frame] * options

    def weigh(self, probabilities: list[float], weight: float, frame: int) -> bool:
        """Whether another option is now held."""
        for option, probability in enumerate(probabilities):
            margin = self._margin if option else 0.0
            self._leads[option] += weight * (probability - probabilities[self.held] - margin)
            if self._leads[option] <= 0:
                self._leads[option] = 0.0
                self._leading_since[option] = frame + 1
        needed = self._needed * SECOND_THOUGHTS if self.held else self._needed
        lead = max(self._leads)
        if lead <= needed:
            return False
        self.held = self._leads.index(lead)
        self.held_since = self._leading_since[self.held]
        self._leads = [0.0] * len(self._leads)
        return True


@cache
def _variants(triad: Chord, vocabulary: str) -> list[tuple[int, Chord]]:
    """The triad, and each chord that the vocabulary makes of it, with its row in the evidence."""
    allowed = {Chord.of(triad.root, quality) for quality in VOCABULARIES[vocabulary]}
    variants = [(0, triad)]
    for row, note in enumerate(ADDED[1:], 1):
        chord = replace(triad, intervals=triad.intervals | {note})
        if chord in allowed:
            variants.append((row, chord))
    return variants


class Extensions:
    """Decides the rest of one triad's chord, frame by frame, for as long as the triad lasts."""

    def __init__(self, triad: Chord, vocabulary: str, hop_seconds: float, frame: int, power_expected: float) -> None:
        self._root = triad.root
        self._power_expected = power_expected
        self._variants = _variants(triad, vocabulary)
        self._basses = sorted(triad.intervals | {MINOR_SEVENTH}) if triad and vocabulary == "full" else [0]
        self._added = _Contest(len(self._variants), ADDED_MARGIN, ADDED_EVIDENCE / hop_seconds, frame)
        self._bass = _Contest(len(self._basses), BASS_MARGIN, BASS_EVIDENCE / hop_seconds, frame)
        self._may_lack_third = vocabulary == "full" and triad.triad in ("maj", "min")
        self._power = _Contest(2, POWER_MARGIN, POWER_EVIDENCE / hop_seconds, frame)
        self.chord = triad
        self.since = frame
        """The frame from which the evidence has favoured `chord`."""

    def weigh(self, extensions: np.ndarray, weight: float, frame: int) -> None:
        """`extensions` is one frame of Evidence's; `weight` is how likely the triad itself seemed then."""
        if len(self._basses) > 1:
            basses = [extensions.item(BASS_ROW, (self._root + bass) % 12) for bass in self._basses]
            if self._bass.weigh(basses, weight, frame):
                self._follow(self._bass)
        if len(self._variants) > 1:
            added = [extensions.item(row, self._root) for row, _ in self._variants[1:]]
            plain = 1 - sum(added)  # what the vocabulary lacks counts as plain
            if self._added.weigh([plain, *added], weight, frame):
                self._follow(self._added)
        if self._may_lack_third:
            self._weigh_third(extensions.item(POWER_ROW, self._root), weight, frame)

    def _weigh_third(self, heard_without: float, triad_weight: float, frame: int) -> None:
        odds = POWER_ODDS * self._power_expected
        without = odds * heard_without / (odds * heard_without + 1 - heard_without)
        # Whichever triad it stands for is equally right, so the triad's own chance says little.
        weight = min(1.0, 2 * triad_weight)
        if not self._power.held:
            # The square root, so that a clear power chord among full chords still shows soon.
            weight *= math.sqrt(self._power_expected)
        if self._power.weigh([1 - without, without], weight, frame):
            self._follow(self._power)

    def _follow(self, winner: _Contest) -> None:
        _, chord = self._variants[self._added.held]
        self.chord = replace(chord, bass=self._basses[self._bass.held])
        if self._power.held:
            self.chord = Chord.of(self._root, "5")
        self.since = winner.held_since

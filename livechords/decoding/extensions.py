"""Adding a seventh, a sixth or a bass note to a triad, or changing its third or fifth, once evidence has built up."""

import math
from dataclasses import replace
from functools import cache

import numpy as np

from livechords.decoding.evidence import BASS_ROW, POWER_ROW, RARE_ROW
from livechords.harmony.chord import ADDED, RARE_TRIADS, VOCABULARIES, Chord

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
RARE_MARGINS = {"sus4": 0.7, "sus2": 0.6, "dim": 0.3, "aug": 0.3}
"""A melody or a strummer's spare finger often makes a plain triad sound suspended, and seldom anything else."""
RARE_EVIDENCE = 0.06
RARE_KINDS = {"maj": ("sus4", "sus2", "aug"), "min": ("sus4", "sus2", "dim")}
"""The rarer triads that each plain one stands for, where the CRF decides only between major and minor."""
MINOR_SEVENTH = 10


class _Contest:
    """Among some options, the first of which is held to begin with. Each keeps a running sum of its lead (CUSUM)."""

    def __init__(
        self, margins: list[float], needed: float, frame: int, second_thoughts: float = SECOND_THOUGHTS
    ) -> None:
        """There is a margin for each option after the first."""
        self.held = 0
        self.held_since = frame
        self._margins = [0.0, *margins]
        self._needed = needed
        self._second_thoughts = second_thoughts
        self._leads = [0.0] * len(self._margins)
        self._leading_since = [frame] * len(self._margins)

    @property
    def is_challenged(self) -> bool:
        """Another option leads, though not yet by enough."""
        return max(self._leads) > 0

    def weigh(self, probabilities: list[float], weight: float, frame: int) -> bool:
        """Whether another option is now held."""
        for option, probability in enumerate(probabilities):
            self._leads[option] += weight * (probability - probabilities[self.held] - self._margins[option])
            if self._leads[option] <= 0:
                self._leads[option] = 0.0
                self._leading_since[option] = frame + 1
        needed = self._needed * self._second_thoughts if self.held else self._needed
        lead = max(self._leads)
        if lead <= needed:
            return False
        self.held = self._leads.index(lead)
        self.held_since = self._leading_since[self.held]
        self._leads = [0.0] * len(self._leads)
        return True


@cache
def _variants(triad: Chord, vocabulary: str) -> dict[int, Chord]:
    """Each chord that the vocabulary makes by adding a note to the triad, by its row in the evidence."""
    allowed = {Chord.of(triad.root, quality) for quality in VOCABULARIES[vocabulary]}
    variants = {}
    for row, note in enumerate(ADDED[1:], 1):
        chord = replace(triad, intervals=triad.intervals | {note})
        if chord in allowed:
            variants[row] = chord
    return variants


class Extensions:
    """Decides the rest of one triad's chord, frame by frame, for as long as the triad lasts."""

    def __init__(self, triad: Chord, vocabulary: str, hop_seconds: float, frame: int, power_expected: float) -> None:
        self._root = triad.root
        self._vocabulary = vocabulary
        self._power_expected = power_expected
        rare_kinds = RARE_KINDS.get(triad.triad or "", ()) if vocabulary == "standard" else ()
        self._triads = [triad, *(Chord.of(triad.root, kind) for kind in rare_kinds)]
        self._rare_rows = [RARE_ROW + RARE_TRIADS.index(kind) for kind in rare_kinds]
        self._plain_chance = 0.0
        rare_margins = [RARE_MARGINS[kind] for kind in rare_kinds]
        # A suspension resolves, so going back to the plain triad takes no more evidence than leaving it did.
        self._rare = _Contest(rare_margins, RARE_EVIDENCE / hop_seconds, frame, second_thoughts=1.0)
        self._variants = _variants(triad, vocabulary)
        self._basses = sorted(triad.intervals | {MINOR_SEVENTH}) if triad and vocabulary == "full" else [0]
        self._added = _Contest([ADDED_MARGIN] * len(ADDED[1:]), ADDED_EVIDENCE / hop_seconds, frame)
        self._bass = _Contest([BASS_MARGIN] * len(self._basses[1:]), BASS_EVIDENCE / hop_seconds, frame)
        self._may_lack_third = vocabulary == "full" and triad.triad in ("maj", "min")
        self._power = _Contest([POWER_MARGIN], POWER_EVIDENCE / hop_seconds, frame)
        self.chord = triad
        self.since = frame
        """The frame from which the evidence has favoured `chord`."""

    @property
    def is_rare(self) -> bool:
        return bool(self._rare.held)

    def may_turn_rare(self, was_rare: bool) -> bool:
        """Evidence for a rarer triad is building up, or it was one last time and the plain one is yet to be heard."""
        return not self.is_rare and (self._rare.is_challenged or (was_rare and self._plain_chance < 0.5))

    def weigh(self, extensions: np.ndarray, weight: float, frame: int) -> None:
        """`extensions` is one frame of Evidence's; `weight` is how likely the triad itself seemed then."""
        if self._rare_rows:
            self._weigh_kind([extensions.item(row, self._root) for row in self._rare_rows], weight, frame)
        if len(self._basses) > 1:
            basses = [extensions.item(BASS_ROW, (self._root + bass) % 12) for bass in self._basses]
            if self._bass.weigh(basses, weight, frame):
                self._follow(self._bass)
        if self._variants:
            added = [extensions.item(row, self._root) if row in self._variants else 0.0 for row in range(1, len(ADDED))]
            plain = 1 - sum(added)  # what the vocabulary lacks counts as plain
            if self._added.weigh([plain, *added], weight, frame):
                self._follow(self._added)
        if self._may_lack_third:
            self._weigh_third(extensions.item(POWER_ROW, self._root), weight, frame)

    def _weigh_kind(self, rare: list[float], triad_weight: float, frame: int) -> None:
        self._plain_chance = triad_weight * (1 - sum(rare))
        # A suspended chord's notes are shared among four plain triads, so this one's own chance says little.
        sus4, sus2, _ = rare
        if self._rare.weigh([1 - sum(rare), *rare], max(triad_weight, sus4, sus2), frame):
            self._variants = _variants(self._triads[self._rare.held], self._vocabulary)
            self._follow(self._rare)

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
        chord = self._variants.get(self._added.held, self._triads[self._rare.held])
        self.chord = replace(chord, bass=self._basses[self._bass.held])
        if self._power.held:
            self.chord = Chord.of(self._root, "5")
        self.since = winner.held_since

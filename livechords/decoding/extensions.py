"""Adding a seventh, a sixth or a bass note to a triad, or changing its third or fifth, once evidence has built up."""

import math
from dataclasses import replace
from functools import cache

import numpy as np

from livechords.decoding.posteriors import BASS_ROW, POWER_ROW, RARE_ROW
from livechords.decoding.rules import ChordRules, Threshold
from livechords.harmony.chord import ADDED, NO_CHORD, RARE_TRIADS, VOCABULARIES, Chord

RARE_KINDS = {"maj": ("sus4", "sus2", "aug"), "min": ("sus4", "sus2", "dim")}
"""The rarer triads that each plain one stands for, where the CRF decides only between major and minor."""
MINOR_SEVENTH = 10


class _Cusum:
    """Chooses among some options, starting with the first. Each keeps a running sum of its lead over the chosen one."""

    def __init__(self, threshold: Threshold, margins: list[float], hop_seconds: float) -> None:
        """There is a margin for each option after the first."""
        self.chosen = 0
        self.chosen_since = 0
        self.is_challenged = False
        """Another option leads, though not yet by enough."""
        self._margins = [0.0, *margins]
        self._needed = threshold.evidence / hop_seconds
        self._undoing = threshold.undoing
        self._leads = [0.0] * len(self._margins)
        self._leading_since = [0] * len(self._margins)

    def weigh(self, probabilities: list[float], weight: float, frame: int) -> bool:
        """Whether another option is now chosen."""
        own = probabilities[self.chosen]
        if not self.is_challenged and own >= max(probabilities):
            return False
        for option, lead in enumerate(self._leads):
            if not lead:
                self._leading_since[option] = frame
            self._leads[option] = max(0.0, lead + weight * (probabilities[option] - own - self._margins[option]))
        lead = max(self._leads)
        has_won = lead > self._needed * (self._undoing if self.chosen else 1)
        self.is_challenged = lead > 0 and not has_won
        if has_won:
            self.chosen = self._leads.index(lead)
            self.chosen_since = self._leading_since[self.chosen]
            self._leads = [0.0] * len(self._leads)
        return has_won


@cache
def _variants(triad: Chord, vocabulary: str) -> dict[int, Chord]:
    """Each chord that the vocabulary makes by adding a note to the triad, by its row in the posteriors."""
    allowed = {Chord.of(triad.root, quality) for quality in VOCABULARIES[vocabulary]}
    chords = {row: replace(triad, intervals=triad.intervals | {note}) for row, note in enumerate(ADDED) if note}
    return {row: chord for row, chord in chords.items() if chord in allowed}


class Extensions:
    """Decides the rest of each triad's chord, frame by frame, for as long as the triad lasts."""

    def __init__(self, vocabulary: str, hop_seconds: float, rules: ChordRules) -> None:
        self._vocabulary = vocabulary
        self._hop_seconds = hop_seconds
        self._rules = rules
        self._habit_rate = 1 - math.exp(-hop_seconds / rules.power_habit_seconds)
        self._power_share = rules.power_song_share
        """The recent mean chance of a missing third. Among full chords, a faint third is more likely than none."""
        self.begin(NO_CHORD, 0)

    def begin(self, triad: Chord, frame: int) -> None:
        rules = self._rules
        is_full = self._vocabulary == "full"
        self._triad = triad
        self._rare_kinds = RARE_KINDS.get(triad.triad or "", ()) if self._vocabulary == "standard" else ()
        self._rare_rows = [RARE_ROW + RARE_TRIADS.index(kind) for kind in self._rare_kinds]
        self._variants = _variants(triad, self._vocabulary)
        self._basses = sorted(triad.intervals | {MINOR_SEVENTH}) if triad and is_full else [0]
        self._may_lack_third = is_full and triad.triad in RARE_KINDS
        self._rare = _Cusum(rules.rare, [*rules.sus_margins, rules.rare.margin], self._hop_seconds)
        self._added = _Cusum(rules.added, [rules.added.margin] * len(ADDED[1:]), self._hop_seconds)
        self._bass = _Cusum(rules.bass, [rules.bass.margin] * len(self._basses[1:]), self._hop_seconds)
        self._power = _Cusum(rules.power, [rules.power.margin], self._hop_seconds)
        self._plain_chance = 0.0
        self.chord = triad
        self.since = frame
        """The frame from which the evidence has favoured `chord`."""

    @property
    def is_rare(self) -> bool:
        return bool(self._rare.chosen)

    @property
    def is_at_rest(self) -> bool:
        """The chord is its plain triad, and nothing is building up. Then `plain_frames` would change nothing."""
        return self.chord is self._triad and not self._added.is_challenged and not self._rare.is_challenged

    def may_turn_rare(self, was_rare: bool) -> bool:
        """Evidence for a rarer triad is building up, or it was one last time and the plain one is yet to be heard."""
        return not self.is_rare and (self._rare.is_challenged or (was_rare and self._plain_chance < 0.5))

    def plain_frames(self, extensions: np.ndarray) -> np.ndarray:
        """Which of these frames leave the plain triad likelier than all the other chords on its root together."""
        if self._vocabulary == "full" and self._triad:
            return np.zeros(len(extensions), bool)
        by_row = extensions[:, :, self._triad.root]
        return (by_row[:, 1:BASS_ROW].sum(axis=1) < 0.5) & (by_row[:, RARE_ROW:].sum(axis=1) < 0.5)

    def weigh(self, extensions: np.ndarray, weight: float, frame: int) -> None:
        """`extensions` is one frame of the posteriors'. `weight` is how likely the triad itself seemed then."""
        root = self._triad.root
        by_row = extensions[:, root].tolist()
        if self._rare_rows:
            rare = [by_row[row] for row in self._rare_rows]
            self._plain_chance = weight * (1 - sum(rare))
            if self._rare.weigh([1 - sum(rare), *rare], weight, frame):
                self._variants = _variants(self._chosen_triad(), self._vocabulary)
                self._follow(self._rare)
        if len(self._basses) > 1:
            basses = [extensions.item(BASS_ROW, (root + bass) % 12) for bass in self._basses]
            if self._bass.weigh(basses, weight, frame):
                self._follow(self._bass)
        if self._variants:
            added = [by_row[row] if row in self._variants else 0.0 for row in range(1, BASS_ROW)]
            plain = 1 - sum(added)  # what the vocabulary lacks counts as plain
            if self._added.weigh([plain, *added], weight, frame):
                self._follow(self._added)
        if self._may_lack_third:
            self._weigh_third(by_row[POWER_ROW], weight, frame)

    def _weigh_third(self, heard_without: float, triad_weight: float, frame: int) -> None:
        rules = self._rules
        self._power_share += self._habit_rate * (heard_without - self._power_share)
        habit = min(1.0, self._power_share / rules.power_song_share)
        odds = max(1.0, rules.power_odds * habit**2)
        without = odds * heard_without / (odds * heard_without + 1 - heard_without)
        # Its major and its minor are equally right, so each has only half of the chance.
        if self._power.weigh([1 - without, without], min(1.0, 2 * triad_weight), frame):
            self._follow(self._power)

    def _chosen_triad(self) -> Chord:
        return Chord.of(self._triad.root, self._rare_kinds[self._rare.chosen - 1]) if self.is_rare else self._triad

    def _follow(self, winner: _Cusum) -> None:
        chord = self._variants.get(self._added.chosen) or self._chosen_triad()
        self.chord = replace(chord, bass=self._basses[self._bass.chosen]) if self._bass.chosen else chord
        if self._power.chosen:
            self.chord = Chord.of(chord.root, "5")
        self.since = winner.chosen_since

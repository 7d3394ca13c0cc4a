"""Settling, by the network's posteriors, what a chart should say where the chords heard are in doubt."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from livechords.changes import Section, Span
from livechords.decoding.posteriors import ChordPosteriors
from livechords.harmony.chord import state_of
from livechords.song.bars import EARLY, Bar, Part
from livechords.song.form import MOST_BARS
from livechords.song.sections import full_bars, on_bars

HEARD_BONUS = 1.0
"""For the chord that was transcribed. This and the costs are logs of posteriors, for one beat."""
MID_BAR_COST = 1.0
OFF_BEAT_COST = 2.0
"""For a change of chord anywhere but at the start or the middle of a bar."""
PASSAGE_BARS = (16, 12, 8, 4)
MOST_DIFFERENCE = 0.27
"""Two passages are repeats if their triads differ on at most this share of beats."""
WEAK_EVIDENCE = 1.5
"""A bar gives way to its repeats if that costs less than this on each beat that changes."""


def settled(parts: list[Part], sections: Sequence[Section], posteriors: ChordPosteriors) -> list[Part]:
    """With changes drawn to the strong beats, and the repeats of a section or of a line made to agree."""
    bars = full_bars(parts)
    batches: list[list[tuple[Section, range]]] = []
    for section, numbers in on_bars(sections, bars):
        if not batches or numbers.stop - batches[-1][0][1].start > MOST_BARS:
            batches.append([])
        batches[-1].append((section, numbers))
    agreed: list[Bar] = []
    for batch in batches:
        first = len(agreed)
        draft = _Draft(bars[first : batch[-1][1].stop], posteriors)
        for letter in dict.fromkeys(section.letter for section, _ in batch):
            own = [numbers for section, numbers in batch if section.letter == letter]
            playings = [range(numbers.start - first, numbers.stop - first) for numbers in own]
            for alike in draft.alike(playings):
                for offset in range(max(map(len, alike))):
                    draft.agree([numbers[offset] for numbers in alike if offset < len(numbers)])
        for length in PASSAGE_BARS:
            for starts in draft.repeats(length):
                for offset in range(length):
                    draft.agree([start + offset for start in starts])
        agreed += draft.bars()
    by_start = {bar.start: bar for bar in agreed}
    return [by_start.get(part.start, part) if isinstance(part, Bar) else part for part in parts]


class _Draft:
    """Each bar's chords, as numbers among those that the piece uses, and each bar's (beats, chords) scores."""

    def __init__(self, bars: list[Bar], posteriors: ChordPosteriors) -> None:
        self._bars = bars
        self._posteriors = posteriors
        self._examples = list({slot.label: slot for bar in bars for slot in bar.slots}.values())
        chords = [slot.chord for slot in self._examples]
        numbers = {slot.label: number for number, slot in enumerate(self._examples)}
        self._triads = np.array([state_of(chord) if chord.triad else -1 - chord.root for chord in chords])
        self._scores = []
        for bar in bars:
            scores = posteriors.scores(chords, [_judged_span(slot) for slot in bar.slots])
            scores[np.arange(len(scores)), [numbers[label] for label in bar.labels]] += HEARD_BONUS
            self._scores.append(scores)
        self._chosen = list(map(_best_bar, self._scores))

    def repeats(self, length: int) -> list[list[int]]:
        """Groups of passages this long that are nearly alike, by their first bars. No two passages overlap."""
        count = len(self._bars) - length + 1
        if count <= length:
            return []
        bar_differences = self._differences()
        differences = np.mean([bar_differences[at : at + count, at : at + count] for at in range(length)], axis=0)
        is_free = np.ones(count, bool)
        groups = []
        while is_free.any():
            candidates = [
                _apart(is_free & (differences[start] <= MOST_DIFFERENCE), differences[start], length)
                for start in np.flatnonzero(is_free)
            ]
            best = max(candidates, key=lambda starts: len(starts) - differences[np.ix_(starts, starts)].mean())
            if len(best) < 2:
                break
            groups.append(best)
            for start in best:
                is_free[max(0, start - length + 1) : start + length] = False
        return groups

    def alike(self, playings: list[range]) -> list[list[range]]:
        """Groups of these that are nearly alike as far as the shorter goes. A letter alone does not make them so."""
        differences = self._differences()
        groups: list[list[range]] = []
        for playing in playings:
            for group in groups:
                count = min(len(playing), len(group[0]))
                if differences[playing[:count], group[0][:count]].mean() <= MOST_DIFFERENCE:
                    group.append(playing)
                    break
            else:
                groups.append([playing])
        return groups

    def agree(self, bars: list[int]) -> None:
        """Those of these bars that can take their common reading do, and pool their evidence from then on."""
        bars = [bar for bar in bars if len(self._chosen[bar]) == len(self._chosen[bars[0]])]
        common = _best_bar(np.mean([self._scores[bar] for bar in bars], axis=0))
        beats = np.arange(len(common))
        willing = []
        for bar in bars:
            losses = self._scores[bar][beats, self._chosen[bar]] - self._scores[bar][beats, common]
            if losses.sum() <= WEAK_EVIDENCE * (self._chosen[bar] != common).sum():
                willing.append(bar)
        pooled = sum(self._scores[bar] for bar in willing) / max(1, len(willing))
        for bar in willing:
            self._chosen[bar] = common
            self._scores[bar] = np.asarray(pooled)

    def bars(self) -> list[Bar]:
        bars = []
        for bar, numbers in zip(self._bars, self._chosen, strict=True):
            slots = []
            for slot, number in zip(bar.slots, numbers, strict=True):
                example = self._examples[number]
                chance = self._posteriors.chance(example.chord, *_judged_span(slot))
                slots.append(replace(slot, chord=example.chord, confidence=chance))
            bars.append(Bar(tuple(slots)))
        return bars

    def _differences(self) -> np.ndarray:
        """Between each two bars, the share of beats whose triads differ. Bars of unlike lengths are wholly unlike."""
        lengths = np.array([len(numbers) for numbers in self._chosen])
        triads = np.zeros((len(lengths), lengths.max()), int)
        for row, numbers in enumerate(self._chosen):
            triads[row, : len(numbers)] = self._triads[numbers]
        shares = (triads[:, None] != triads).sum(axis=2) / lengths
        return np.where(lengths[:, None] == lengths, shares, 1.0)


def _judged_span(beat: Span) -> tuple[float, float]:
    early = EARLY * (beat.end - beat.start)
    return beat.start - early, beat.end - early


def _best_bar(scores: np.ndarray) -> np.ndarray:
    """From (beats, chords), a chord for each beat: Viterbi, where a change costs more on a weak beat."""
    beats, count = scores.shape
    totals = scores[0]
    pointers = []
    for beat in range(1, beats):
        changed = totals.max() - (MID_BAR_COST if 2 * beat == beats else OFF_BEAT_COST)
        pointers.append(np.where(totals >= changed, np.arange(count), totals.argmax()))
        totals = np.maximum(totals, changed) + scores[beat]
    backwards = [int(totals.argmax())]
    for previous in reversed(pointers):
        backwards.append(int(previous[backwards[-1]]))
    return np.array(backwards[::-1])


def _apart(is_alike: np.ndarray, differences: np.ndarray, length: int) -> list[int]:
    """The starts of the passages that are most alike and do not overlap."""
    starts: list[int] = []
    for start in sorted(np.flatnonzero(is_alike).tolist(), key=differences.__getitem__):
        if all(abs(start - other) >= length for other in starts):
            starts.append(start)
    return starts

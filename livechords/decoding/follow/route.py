"""An arrangement as the places that a band can be in, and the chances of its going from each to each.

A place is a beat, or a chord where the lengths are not known. Besides going straight on, a band may slip, loop or jump.
"""

import math
from itertools import groupby
from statistics import median_low

import numpy as np

from livechords.chart.arrangement import LETTERS_PER_CHORD, Arrangement, Step
from livechords.chart.headings import kind_of
from livechords.decoding.follow.rules import FilterRules
from livechords.harmony.chord import MAJMIN_STATES, STATES, Chord, state_of

EITHER = MAJMIN_STATES
"""A chord with no third has this state plus its root, and fits both the major and the minor triad."""
FITS = np.vstack((np.eye(MAJMIN_STATES), np.hstack((np.zeros((12, 1)), np.eye(12), np.eye(12))))).astype(np.float32)
"""For each state of a chart, the triads that it may be heard as."""
TRANSPOSED = np.array([[state_of(chord.transposed(shift)) for chord in STATES[:MAJMIN_STATES]] for shift in range(12)])
"""For each shift, the state that sounds when each is written."""
_NOTES = np.array([[note in chord.pitch_classes for note in range(12)] for chord in STATES[:MAJMIN_STATES]], int)
RELATED = (FITS.dot(_NOTES.dot(_NOTES.T) == 2) > 0) & (FITS == 0)
"""For each state of a chart, the other triads that have two of its notes."""
USUAL_BPM = 110.0
TOP_SHARE = 0.98
NEAR_SECTIONS = 20


def chart_state(chord: Chord) -> int:
    if not chord:
        return 0
    if 4 in chord.intervals or 3 in chord.intervals:
        return 1 + chord.root + 12 * (4 not in chord.intervals)
    return EITHER + chord.root


def beats_of(step: Step) -> float:
    """With a guess where the chart does not say."""
    return step.beats or step.seconds * (step.setting.bpm or USUAL_BPM) / 60 or step.setting.beats


def relative_length(step: Step) -> float:
    """In letters, which is all that a sheet has to go by."""
    return beats_of(step) * LETTERS_PER_CHORD / 4 if step.beats or step.seconds else step.letters


class Route:
    def __init__(self, arrangement: Arrangement, rules: FilterRules, in_beats: bool) -> None:
        self.arrangement = arrangement
        self._rules = rules
        tempos = [step.setting.bpm for step in arrangement.steps if step.setting.bpm]
        self._bpm = median_low(tempos or [0.0])
        self.steps: list[Step] = []
        """Of each place."""
        numbers: list[int] = []
        counts = []
        bar_starts = []
        for passage in arrangement.passages:
            first, beats = len(self.steps), 0.0
            for step in passage.steps:
                beats += beats_of(step) * self.recount(step) if in_beats else 1
                bar_starts += [len(self.steps)] * step.starts_bar
                count = max(1, int(beats + 0.49)) + first - len(self.steps)
                numbers += [numbers[-1] + 1 if numbers else 0] * count
                self.steps += [step] * count
            counts.append(len(self.steps) - first)
        self.size = len(self.steps)
        self.passages = np.repeat(np.arange(len(counts)), counts)
        self.passage_starts = np.cumsum([0, *counts[:-1]])
        self._passage_ends = np.cumsum(counts) - 1
        self.bar_starts = np.array(sorted({*bar_starts, *self.passage_starts.tolist()} - {self.size}))
        self.step_numbers = np.array(numbers)
        """Of each place. A step that is too short to have a beat of its own has no number."""
        bar_lines = np.array([*bar_starts, self.size])
        beat_numbers = (
            np.arange(self.size) - bar_lines[np.searchsorted(bar_lines, np.arange(self.size), "right") - 1] + 1
        )
        is_counted = [step.beats > 0 and self.recount(step) == 1 for step in self.steps]
        self.beat_numbers = np.maximum(beat_numbers, 0) * is_counted
        """The place of each in its bar, from 1; 0 outside the bars."""
        self.states = np.array([chart_state(step.chord) for step in self.steps])
        self._played = [at for at, passage in enumerate(arrangement.passages) if not passage.is_cut]
        self.onward = self._onward()
        """The place that usually comes after each; the last has itself."""
        self.goes_straight = (self.onward[:-1] == np.arange(1, self.size)).astype(np.float32)
        self.detours = [(at, to) for at, to in enumerate(self.onward.tolist()) if to != at + 1]
        self.next_chords = self._next_chords()
        """The place where another triad next begins."""
        self.restarts = self._restarts()
        """(passages, passages): where the band begins again, having left the chart in each."""
        self.opening = self._opening()
        self._edges: list[tuple[np.ndarray, np.ndarray, np.ndarray]] = []
        self._add_bar_slips() if in_beats else self._add_sheet_slips()
        self._goes_on = np.zeros(len(counts))
        self._add_section_jumps()
        self.sources, self.targets, self.weights = (np.concatenate(each) for each in zip(*self._edges, strict=True))
        self.straight_on = (1 - np.bincount(self.sources, self.weights, self.size)).astype(np.float32)
        """The chance of going from each place to the one after it."""
        self.straight_on[self._passage_ends] = self._goes_on

    def recount(self, step: Step) -> float:
        """The places to each of its beats. A stretch at half or twice the song's tempo is counted at the song's."""
        return 2.0 ** round(math.log2(self._bpm / step.setting.bpm)) if step.setting.bpm else 1.0

    def arrivals(self, departures: np.ndarray) -> np.ndarray:
        """By every way but going straight on."""
        return np.bincount(self.targets, departures.take(self.sources) * self.weights, self.size)

    def _onward(self) -> np.ndarray:
        onward = np.arange(1, self.size + 1)
        for passage, end in enumerate(self._passage_ends):
            onward[end] = next((self.passage_starts[each] for each in self._played if each > passage), end)
        return onward

    def _next_chords(self) -> np.ndarray:
        found = np.arange(self.size)
        states = self.states.tolist()
        for place, after in reversed(list(enumerate(self.onward.tolist()))):
            is_change = states[after] and states[after] != states[place]
            found[place] = after if is_change else found[after]
            if not states[after] and states[found[place]] == states[place]:
                found[place] = found[found[place]]
        return found

    def _opening(self) -> np.ndarray:
        """Where a song is begun. Any bars before its first chord may or may not be waited for."""
        top = self.passage_starts[self._played[0]]
        opening = np.zeros(self.size, np.float32)
        opening[self.passage_starts] = (1 - TOP_SHARE) / len(self.passage_starts)
        opening[top] += TOP_SHARE / 4
        opening[top if self.states[top] else self.next_chords[top]] += TOP_SHARE * 3 / 4
        return opening

    def _restarts(self) -> np.ndarray:
        count = len(self.passage_starts)
        ahead = np.arange(count) - np.arange(count)[:, None]
        weights = 0.5 / count + (ahead == 0) + 0.6 * (np.abs(ahead) == 1) + 0.2 / (1 + np.abs(ahead))
        weights[:, self._played[0]] += 0.5
        return (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)

    def _add(self, sources: np.ndarray, targets: np.ndarray, weight: float | np.ndarray) -> None:
        inside = (sources >= 0) & (targets >= 0) & (targets < self.size)
        self._edges.append((sources[inside], targets[inside], np.broadcast_to(weight, sources.shape)[inside]))

    def _add_bar_slips(self) -> None:
        rules = self._rules
        places = np.arange(self.size)
        self._add(places, places, rules.slip)
        self._add(places, self.onward[self.onward], rules.slip)
        starts = np.append(self.bar_starts, self.size)
        ends_section = np.isin(starts - 1, self._passage_ends)
        for bars in (1, 2, 4, 8):
            self._add(starts[bars:] - 1, starts[:-bars], rules.loop * (1 + 4 * ends_section[bars:]))
            self._add(starts[:-bars] - 1, starts[bars:], rules.loop / 2)

    def _add_sheet_slips(self) -> None:
        rules = self._rules
        places = np.arange(self.size)
        skipped = self.onward
        for skips in (1, 2, 3):
            skipped = self.onward[skipped]
            self._add(places, skipped, rules.slip / skips**2)
        self._add(places, places - 1, rules.loop / 2)
        chords = self.arrangement.chart.chords
        lines = [len(list(run)) for _, run in groupby(chords[step.written].line for step in self.steps)]
        starts = np.cumsum([0, *lines])
        for count in (1, 2):
            self._add(starts[count:] - 1, starts[:-count], rules.loop / count)

    def _add_section_jumps(self) -> None:
        """A section is most often played again or left out. After the last, the band may go round again, or stop."""
        passages, rules = self.arrangement.passages, self._rules
        kinds = [kind_of(self.arrangement.name(at)) for at in range(len(passages))]
        top = next((at for at in self._played if kinds[at] != "intro"), self._played[0])
        for at, end in enumerate(self._passage_ends):
            later = [each for each in self._played if each > at]
            near = sorted({top, *range(max(0, at - NEAR_SECTIONS), min(len(passages), at + NEAR_SECTIONS))})
            weights = {
                each: (1 + 2 * (kinds[each] == "chorus")) / (3 + abs(each - at)) * rules.far_jump for each in near
            }
            weights[at] += 1.5
            for each in {*later[1:2], at + 1} & weights.keys():
                weights[each] += 1
            weights[top] += (not later) + (not self.arrangement.chart.has_words)
            share = (rules.section_jump if later else 0.5) / sum(weights.values())
            self._add(np.full(len(near), end), self.passage_starts[near], share * np.array([*weights.values()]))
            ways = {later[0]: 1 - rules.section_jump} if later else {}
            # Where the rehearsal left the chart's order, the band may well keep to it next time.
            as_written = next(
                (each for each in range(at + 1, len(passages)) if passages[each].part > passages[at].part), None
            )
            if later and as_written not in (None, later[0]):
                ways = {later[0]: 1 - rules.section_jump - rules.as_written, as_written: rules.as_written}
            self._goes_on[at] = ways.pop(at + 1, 0.0)
            self._add(np.full(len(ways), end), self.passage_starts[list(ways)], np.array([*ways.values()]))

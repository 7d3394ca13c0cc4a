"""Lining a whole recording of a song up with its chart.

Viterbi gives each beat one of the chart's chords, along the same route that the live follower has, with its loops and
jumps (Jump Alignment; McVicar et al., 2011). A beat may also be beside the chart, where the band plays something else.
"""

from bisect import bisect_right
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from livechords.changes import Span
from livechords.chart.arrangement import Arrangement
from livechords.chart.chart import Chart
from livechords.decoding.follow.finder import SongFinder
from livechords.decoding.follow.heard import KEPT_CHORDS, HeardChord, Onset
from livechords.decoding.follow.route import FITS, TRANSPOSED, Route, chart_state, relative_length
from livechords.decoding.follow.rules import SHEET_RULES
from livechords.harmony.chord import Chord
from livechords.model.file import load_model
from livechords.song import tempo
from livechords.song.analysis import Analysis
from livechords.song.bars import Bar

CANDIDATES = 4
LEAST_BELIEF = 0.3
FIT_BELIEFS = (-4.0, -0.6, 0.0), (-1.0, -0.15, 0.9)
"""What each fit adds to the belief. A very close one is enough alone."""
HOP_SECONDS = 0.05
FEWEST_CHANGES = 3
MOST_CELLS = 40_000_000
"""Of beats times written chords."""
RULES = replace(SHEET_RULES, loop=0.005, section_jump=0.02, far_jump=0.02)
# The logs of chances. A change costs least on a bar line, and then in the middle of the bar.
CHANGE_AT_BAR, CHANGE_AT_HALF, CHANGE_ELSEWHERE = -0.3, -0.9, -1.6
ASIDE, RESUMING, WRONG_CHORD = -4.0, -1.0, -2.5
UNWRITTEN_CHANGE = -1.0
ANYWHERE = -17.0
UNFINISHED = -9.0
EVIDENCE = 1.6
"""The power of a second's evidence."""
FLOOR = 0.06
WRONG_FIT, ASIDE_FIT = 0.6, 0.25
OVERRULING_LEAD, PASSING_LEAD, REST_LEAD = 0.75, 0.25, 0.15
"""What is heard takes the written chord's place where it is so much likelier. Sheets leave out passing chords and
rests, so those need less.
"""
BESIDE_LEAD = 0.1
PASSING_SECONDS = 0.8


class Slot(NamedTuple):
    """A beat, or a chord in free time."""

    heard: Span
    beat: int
    """In its bar, from 1; 0 in free time."""
    metre: int
    bpm: float
    early: float
    """How many seconds before it its chord was heard to begin."""


@dataclass(frozen=True, eq=False)
class Take:
    slots: list[Slot]
    """From the first chord to the last."""
    triads: np.ndarray
    """(slots, MAJMIN_STATES)."""

    @classmethod
    def of(cls, piece: Analysis) -> "Take":
        """A person's own chords count for as much again as the network's."""
        bars = [part for part in piece.parts if isinstance(part, Bar)]
        settings = dict(zip(map(id, bars), zip(tempo.metres(bars), tempo.tempos(bars), strict=True), strict=True))
        slots: list[Slot] = []
        for part in piece.parts:
            metre, bpm = settings.get(id(part), (0, 0.0))
            first = max(1, metre - len(part.slots) + 1) if isinstance(part, Bar) and part.is_pickup else 1
            for beat, span in enumerate(part.slots, first):
                heard = piece.segments[
                    max(0, bisect_right(piece.segments, span.start, key=lambda each: each.start) - 1)
                ]
                early = span.start - heard.start if heard.chord.shares_triad(span.chord) else 0.0
                slots.append(Slot(span, beat * bool(metre), metre, bpm, early * (early < span.end - span.start)))
        sounding = [at for at, slot in enumerate(slots) if slot.heard.chord]
        slots = slots[sounding[0] : sounding[-1] + 1] if sounding else []
        triads = piece.posteriors.plain_triads([(slot.heard.start, slot.heard.end) for slot in slots])
        if slots and not piece.is_model_labelled:
            own = FITS[[chart_state(slot.heard.chord) for slot in slots]]
            triads = (triads + 4 * own / own.sum(axis=1, keepdims=True)) / 5
        return cls(slots, triads)

    @cached_property
    def runs(self) -> list[list[int]]:
        """The slots of each triad that was heard. A rest does not end one."""
        states = {at: state for at, slot in enumerate(self.slots) if (state := chart_state(slot.heard.chord))}
        return [list(run) for _, run in groupby(states, states.get)]

    @property
    def start(self) -> float:
        return self.slots[0].heard.start

    @property
    def end(self) -> float:
        return self.slots[-1].heard.end


@dataclass(frozen=True, eq=False)
class Alignment:
    take: Take
    chart: Chart
    semitones: int
    written: list[int]
    """For each slot: the chart's chord that it is on, or is beside."""
    is_beside: list[bool]
    fit: float
    """For each chord heard, the log of how much less likely this way through the chart is than those very chords."""

    @cached_property
    def others(self) -> list[Chord | None]:
        """For each slot: the chord that sounds, if it is plainly not the written one."""
        fits = self.take.triads[:, TRANSPOSED[self.semitones]].dot(FITS.T)
        slots = self.take.slots
        needed = np.full(len(slots), REST_LEAD)
        for run in self.take.runs:
            is_passing = slots[run[-1]].heard.end - slots[run[0]].heard.start < PASSING_SECONDS
            needed[run] = PASSING_LEAD if is_passing else OVERRULING_LEAD
        needed[self.is_beside] = BESIDE_LEAD
        others = []
        for slot, fit, written, least_lead in zip(slots, fits, self.written, needed, strict=True):
            heard = slot.heard.chord.transposed(-self.semitones)
            lead = fit[chart_state(heard)] - fit[chart_state(self.chart.chords[written].chord)]
            others.append(slot.heard.chord if lead > least_lead else None)
        return others

    @property
    def chords(self) -> list[Chord]:
        """For each slot, as it sounds."""
        written = (self.chart.chords[each].chord.transposed(self.semitones) for each in self.written)
        return [own if other is None else other for own, other in zip(written, self.others, strict=True)]

    @cached_property
    def passages(self) -> list[tuple[int, range]]:
        """Each playing of a part of the chart, with its slots."""
        starts = self.chart.part_starts
        parts = (np.searchsorted(starts, self.written, "right") - 1).tolist()
        edges = [0]
        for at, (before, now) in enumerate(pairwise(self.written), 1):
            first, end = starts[parts[at] : parts[at] + 2]
            if parts[at] != parts[at - 1] or (now == first and before - first > max(1, 0.7 * (end - first - 1))):
                edges.append(at)
        return [(parts[first], range(first, end)) for first, end in pairwise([*edges, len(parts)])]

    @property
    def is_whole(self) -> bool:
        """Whether it goes from about the start of the chart to about its end."""
        count = len(self.chart.chords)
        return (
            self.written[0] < 0.25 * count
            and max(self.written) >= 0.75 * (count - 1)
            and len({*self.written}) > count / 2
        )


def best_alignment(take: Take, songs: Sequence[Arrangement], least_belief: float = LEAST_BELIEF) -> Alignment | None:
    """With the song that fits best, in the key that does, if any fits well enough.

    With its jumps, an alignment fits any song that has the same few chords. So the belief in a song is mostly the share
    of the take for which the live follower would have taken it for that one.
    """
    if len(take.runs) <= FEWEST_CHANGES or not songs:
        return None
    finder = SongFinder(songs, load_model("live").memory_weights["prior"], HOP_SECONDS)
    shares = np.zeros_like(finder.chances)
    heard: deque[HeardChord] = deque(maxlen=KEPT_CHORDS)
    for run in take.runs:
        chances = take.triads[run].mean(axis=0) + 1e-4
        state = int(chances[1:].argmax()) + 1
        finder.hear(Onset(state, chances), heard)
        seconds = take.slots[run[-1]].heard.end - take.slots[run[0]].heard.start
        heard.append(HeardChord(state, max(1, round(seconds / HOP_SECONDS))))
        shares += finder.chances / len(take.runs)
    beliefs = {}
    for shift, song in zip(*np.unravel_index(np.argsort(-shares, axis=None)[:CANDIDATES], shares.shape), strict=True):
        if len(take.slots) * len(songs[song].chart.chords) <= MOST_CELLS:
            alignment = aligned(take, songs[song].chart, int(shift))
            beliefs[alignment] = shares[:, song].sum() + np.interp(alignment.fit, *FIT_BELIEFS)
    return max((each for each in beliefs if beliefs[each] > least_belief), key=beliefs.__getitem__, default=None)


def aligned(take: Take, chart: Chart, semitones: int) -> Alignment:
    route = Route(Arrangement.as_written(chart), RULES, in_beats=False)
    triads = take.triads[:, TRANSPOSED[semitones]]
    weights = EVIDENCE * np.minimum(1.5, [slot.heard.end - slot.heard.start for slot in take.slots])
    fits = triads.dot(FITS.T) + 0.5 * triads[:, :1]
    best = triads[:, 1:].max(axis=1)
    fits = np.column_stack((fits, best[:, None] * [WRONG_FIT, ASIDE_FIT] + 0.5 * triads[:, :1]))
    fits = weights[:, None] * np.log(fits + FLOOR)
    changes = np.array([_change_cost(slot) for slot in take.slots])
    heard_changes = [run[0] for run in take.runs]
    fits[heard_changes, -2:] += UNWRITTEN_CHANGE
    fits[heard_changes, -1] += changes[heard_changes]
    written, is_beside, score = _best_path(route, fits, changes)
    as_heard = fits[np.arange(len(fits)), [chart_state(slot.heard.chord.transposed(-semitones)) for slot in take.slots]]
    fit = (score - as_heard.sum() - changes[heard_changes].sum()) / len(take.runs)
    return Alignment(take, chart, semitones, _shared_out(route, take, written), is_beside, float(fit))


def _change_cost(slot: Slot) -> float:
    return (
        CHANGE_AT_BAR if slot.beat <= 1 else CHANGE_AT_HALF if 2 * (slot.beat - 1) == slot.metre else CHANGE_ELSEWHERE
    )


def _best_path(route: Route, fits: np.ndarray, changes: np.ndarray) -> tuple[list[int], list[bool], float]:
    """Each chord of the route has three states: it is played, another is played for it, or others are played after it.

    `fits` has the log-likelihood of each slot for each state of a chart, and then for those last two. One more state is
    the time before the song's first chord.
    """
    size = route.size
    places = np.arange(size)
    sources = np.concatenate((route.sources, places[:-1]))
    targets = np.concatenate((route.targets, places[1:]))
    weights = np.log(np.concatenate((route.weights, route.straight_on[:-1])) + 1e-30)
    columns = np.array([route.states, np.full(size, -2), np.full(size, -1)])
    states = places + size * np.arange(3)[:, None]
    entering = np.array([[0], [WRONG_CHORD]])
    opening = np.log(route.opening + 1e-4)
    scores = np.vstack((opening + entering, np.full(size, -np.inf))) + fits[0, columns]
    before = ASIDE / 2 + fits[0, -1]
    pointers = np.zeros((len(fits), 3, size), np.int16)
    for at in range(1, len(fits)):
        best, origins = scores.max(axis=0), places + size * scores.argmax(axis=0)
        moves = best[sources] + weights
        arriving = np.maximum(best.max() + ANYWHERE, before + opening)
        came_from = np.where(before + opening > best.max() + ANYWHERE, 3 * size, origins[best.argmax()])
        np.maximum.at(arriving, targets, moves)
        taken = moves == arriving[targets]
        came_from[targets[taken]] = origins[sources[taken]]
        is_resumed = scores[2] + RESUMING > arriving
        arriving[is_resumed], came_from[is_resumed] = scores[2, is_resumed] + RESUMING, states[2, is_resumed]
        changing = np.vstack((arriving + entering, scores[0] + ASIDE)) + changes[at]
        pointers[at] = np.where(changing > scores, [came_from, came_from, places], states)
        scores = np.maximum(scores, changing) + fits[at, columns]
        before += fits[at, -1]
    final = (scores + UNFINISHED * (places < size - 3)).ravel()
    path = [int(final.argmax())]
    for row in pointers[:0:-1]:
        path.append(path[-1] if path[-1] == 3 * size else int(row.flat[path[-1]]))
    first = next(state for state in reversed(path) if state < 3 * size) % size
    written = [first if state == 3 * size else state % size for state in reversed(path)]
    return written, [state >= size for state in reversed(path)], float(final.max())


def _shared_out(route: Route, take: Take, written: list[int]) -> list[int]:
    """Chords running that have one triad sound alike, so they share their time by their words, on the bar lines."""
    edges = [
        at
        for at, (a, b) in enumerate(pairwise(written), 1)
        if b - a not in (0, 1) or route.states[a] != route.states[b]
    ]
    shared: list[int] = []
    for first, end in pairwise([0, *edges, len(written)]):
        chords = range(written[first], written[end - 1] + 1)
        sizes = np.cumsum([relative_length(route.steps[each]) for each in chords])
        for left, (chord, size) in zip(reversed(range(len(chords))), zip(chords, sizes, strict=True), strict=True):
            ideal = first + (end - first) * size / sizes[-1]
            stops = range(len(shared) + 1, end - left + 1)
            stop = min(stops, key=lambda at: abs(at - ideal) - _change_cost(take.slots[at])) if left else end
            shared += [chord] * (stop - len(shared))
    return shared

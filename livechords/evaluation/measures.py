"""Scoring chords and beats against labels: mir_eval's measures, and those of a live display."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import dropwhile, groupby
from typing import Any

import numpy as np

from livechords.changes import Beat, ChordChange, Segment, Span
from livechords.decoding.beats.pulse import Pulse
from livechords.errors import require
from livechords.harmony.chord import Chord

COMPARISONS = ("root", "majmin", "sevenths", "mirex")
RATIOS = ("flicker", "redraws")
# The window in which a change on display counts as having caught a true one.
EARLIEST_SECONDS = 0.3
LATEST_SECONDS = 3.0
AFTER_END_SECONDS = 1.5
CONFUSIONS_SHOWN = 10

SKIPPED_SECONDS = 5.0
"""At the start, as the literature does: a listener needs that long to find the beat."""
WINDOW_SECONDS = 0.07


@dataclass
class Tally:
    """Sums over any number of files, so that each figure is weighted by duration."""

    right: Counter[str] = field(default_factory=Counter)
    scored: Counter[str] = field(default_factory=Counter)
    confusions: Counter[tuple[str, str]] = field(default_factory=Counter)
    delays: list[float] = field(default_factory=list)
    """NaN for a change that was never shown."""

    def add(self, other: "Tally") -> None:
        self.right.update(other.right)
        self.scored.update(other.scored)
        self.confusions.update(other.confusions)
        self.delays += other.delays

    def count(self, measure: str, right: Any, scored: Any) -> None:
        self.right[measure] += right
        self.scored[measure] += scored

    def count_marks(self, measure: str, marks: np.ndarray, seconds: np.ndarray) -> None:
        """mir_eval marks a piece 1 if it is right, 0 if it is wrong, and -1 if it cannot be judged."""
        self.count(measure, seconds[marks > 0].sum(), seconds[marks >= 0].sum())

    def figures(self) -> dict[str, float]:
        """Percentages, but for `seconds`, `delay` in milliseconds, and RATIOS."""
        figures = {"seconds": round(float(self.scored["segmentation"]), 1)}
        for measure, scored in self.scored.items():
            if scored:
                ratio = float(self.right[measure] / scored)
                figures[measure] = round(ratio, 2) if measure in RATIOS else round(100 * ratio, 1)
        caught = [delay for delay in self.delays if not np.isnan(delay)]
        if caught:
            figures["delay"] = round(1000 * float(np.median(caught)))
        if self.delays:
            figures["caught"] = round(100 * len(caught) / len(self.delays), 1)
        return figures

    def commonest_confusions(self) -> list[dict[str, Any]]:
        return [
            {"reference": true, "estimate": said, "seconds": round(float(seconds), 1)}
            for (true, said), seconds in self.confusions.most_common(CONFUSIONS_SHOWN)
        ]


def score(reference: Sequence[Span], changes: Sequence[ChordChange], live: bool) -> Tally:
    """Over the time that `reference` covers, which must be finite."""
    tally = Tally()
    if not reference:
        return tally
    compare = require("mir_eval", "train").chord
    seconds, true, said = _pieces(reference, [change.start for change in changes], changes)
    marks = {name: getattr(compare, name)(true, said) for name in COMPARISONS}
    _, true_notes, _ = compare.encode_many(true)
    marks["named"] = np.where(true_notes[:, 10:].any(axis=1), marks["sevenths"], -1)
    for name, its_marks in marks.items():
        tally.count_marks(name, its_marks, seconds)
    for piece in np.flatnonzero(marks["majmin"] == 0):
        tally.confusions[true[piece], said[piece]] += seconds[piece]
    tally.count("segmentation", seconds.sum() * _segmentation(reference, changes), seconds.sum())
    if live:
        seconds, true, said = _pieces(reference, [change.decided for change in changes], changes)
        tally.count_marks("shown", compare.majmin(true, said), seconds)
        _count_flicker(tally, reference, changes)
        tally.delays = _delays(reference, changes)
    return tally


def as_segments(changes: Iterable[ChordChange], end: float) -> list[Segment]:
    """A change that keeps its start takes the place of the one before."""
    by_start = {change.start: change for change in changes if change.start < end}
    ends = [*list(by_start)[1:], end]
    return [
        Segment(change.start, until, change.label, change.confidence, change.key)
        for change, until in zip(by_start.values(), ends, strict=False)
    ]


def _pieces(
    reference: Sequence[Span], times: list[float], changes: Sequence[ChordChange]
) -> tuple[np.ndarray, list[str], list[str]]:
    """Cuts time wherever either side changes: each piece's length, its true label, and the label given."""
    starts = np.array([span.start for span in reference])
    ends = np.array([span.end for span in reference])
    cuts = np.unique(np.clip([*starts, *ends, *times], starts[0], ends[-1]))
    middles = (cuts[1:] + cuts[:-1]) / 2
    spans = np.searchsorted(starts, middles) - 1
    covered = middles < ends[spans]
    labels = ["N", *(change.label for change in changes)]
    true = [reference[index].label for index in spans[covered]]
    said = [labels[count] for count in np.searchsorted(times, middles)[covered]]
    return np.diff(cuts)[covered], true, said


def _segmentation(reference: Sequence[Span], changes: Sequence[ChordChange]) -> float:
    compare = require("mir_eval", "train").chord
    begin = reference[0].start
    end = reference[-1].end
    true = np.array([(span.start, span.end) for span in reference])
    said = [(max(each.start, begin), each.end) for each in as_segments(changes, end) if each.end > begin]
    merged = compare.merge_chord_intervals(true, [span.label for span in reference])
    return float(compare.seg(merged, np.array(said or [(begin, end)])))


def root_and_third(chord: Chord) -> tuple[int, int]:
    """All that the live measures tell apart."""
    if not chord:
        return -1, 0
    notes = {*chord.intervals, chord.bass}
    return chord.root, next((third for third in (4, 3) if third in notes), 0)


def _runs(chords: list[Chord], key: Callable[[Chord], Hashable]) -> int:
    """An opening N aside."""
    sounding = dropwhile(lambda chord: not chord, chords)
    return max(1, len(list(groupby(sounding, key))))


def _count_flicker(tally: Tally, reference: Sequence[Span], changes: Sequence[ChordChange]) -> None:
    true = [span.chord for span in reference if span.chord.is_known]
    displayed = [change.chord for change in changes if change.start < reference[-1].end]
    triads = _runs(displayed, root_and_third)
    tally.count("flicker", triads, _runs(true, root_and_third))
    tally.count("redraws", _runs(displayed, lambda chord: chord), triads)


def _delays(reference: Sequence[Span], changes: Sequence[ChordChange]) -> list[float]:
    displays = groupby(changes, lambda change: root_and_third(change.chord))
    shown = [(triad, next(run).decided) for triad, run in displays]
    known = [span for span in reference if span.chord.is_known]
    true = [(triad, list(run)) for triad, run in groupby(known, lambda span: root_and_third(span.chord))]
    delays = []
    for triad, spans in true[1:]:
        if not spans[0].chord:
            continue
        start = spans[0].start
        latest = min(spans[-1].end + AFTER_END_SECONDS, start + LATEST_SECONDS)
        in_time = (time for said, time in shown if said == triad and start - EARLIEST_SECONDS <= time < latest)
        delays.append(next(in_time, np.nan) - start)
    return delays


def score_beats(reference: Pulse, beats: Sequence[Beat], live: bool) -> Tally:
    """F-measures, with each file counting once. A live beat that is given late counts from when it was given."""
    times = np.array([max(beat.time, beat.decided) if live else beat.time for beat in beats])
    is_first = np.array([beat.position == 1 for beat in beats], bool)
    pairs = {"beat": (reference.times, times), "downbeat": (reference.times[reference.positions == 1], times[is_first])}
    match_events = require("mir_eval", "train").util.match_events
    tally = Tally()
    for measure, (true, given) in pairs.items():
        true = true[true >= SKIPPED_SECONDS]
        given = given[given >= SKIPPED_SECONDS]
        if len(true):
            tally.count(measure, 2 * len(match_events(true, given, WINDOW_SECONDS)) / (len(true) + len(given)), 1)
    return tally

"""Scoring chords against labels: mir_eval's measures, and those of a live display."""

from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from itertools import dropwhile, groupby
from typing import Any

import numpy as np

from livechords.changes import ChordChange, as_segments, chord_of
from livechords.errors import require
from livechords.harmony.chord import Chord
from livechords.song.labels import Span

COMPARISONS = ("root", "majmin", "sevenths", "mirex")
EARLIEST_SECONDS, LATEST_SECONDS, AFTER_END_SECONDS = 0.3, 3.0, 1.5
"""The window in which a change on display counts as having caught a true one."""
CONFUSIONS_SHOWN = 10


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

    def figures(self) -> dict[str, float]:
        """Percentages, but for `seconds`, `delay` in milliseconds, and the ratios `flicker` and `redraws`."""
        figures = {"seconds": round(float(self.scored["segmentation"]), 1)}
        for measure, scored in self.scored.items():
            if scored:
                ratio = float(self.right[measure] / scored)
                figures[measure] = round(ratio, 2) if measure in ("flicker", "redraws") else round(100 * ratio, 1)
        caught = [delay for delay in self.delays if not np.isnan(delay)]
        if caught:
            figures["delay"] = round(1000 * float(np.median(caught)))
        if self.delays:
            figures["caught"] = round(100 * len(caught) / len(self.delays), 1)
        return figures

    def commonest_confusions(self) -> list[dict[str, Any]]:
        commonest = self.confusions.most_common(CONFUSIONS_SHOWN)
        return [{"reference": true, "estimate": said, "seconds": round(float(s), 1)} for (true, said), s in commonest]


def score(reference: Sequence[Span], changes: Sequence[ChordChange], live: bool) -> Tally:
    """Over the time that `reference` covers, which must be finite."""
    tally = Tally()
    if not reference:
        return tally
    chords = require("mir_eval", "train").chord
    seconds, true, said = _pieces(reference, [change.start for change in changes], changes)
    marks = {name: getattr(chords, name)(true, said) for name in COMPARISONS}
    has_seventh = chords.encode_many(true)[1][:, 10:].any(axis=1)
    marks["named"] = np.where(has_seventh, marks["sevenths"], -1)
    for name, mark in marks.items():
        tally.count(name, seconds[mark > 0].sum(), seconds[mark >= 0].sum())
    for at in np.flatnonzero(marks["majmin"] == 0):
        tally.confusions[true[at], said[at]] += seconds[at]
    tally.count("segmentation", seconds.sum() * _segmentation(reference, changes), seconds.sum())
    if live:
        seconds, true, said = _pieces(reference, [change.decided for change in changes], changes)
        mark = chords.majmin(true, said)
        tally.count("shown", seconds[mark > 0].sum(), seconds[mark >= 0].sum())
        _score_display(tally, reference, changes)
    return tally


def _label(span: Span) -> str:
    return "X" if span.chord is None else span.chord.label


def _pieces(
    reference: Sequence[Span], times: list[float], changes: Sequence[ChordChange]
) -> tuple[np.ndarray, list[str], list[str]]:
    """Cuts time wherever either side changes: each piece's length, its true label, and the label given."""
    starts, ends = np.array([(span.start, span.end) for span in reference]).T
    cuts = np.unique(np.clip([*starts, *ends, *times], starts[0], ends[-1]))
    middles = (cuts[1:] + cuts[:-1]) / 2
    true, said = np.searchsorted(starts, middles) - 1, np.searchsorted(times, middles) - 1
    covered = middles < ends[true]
    labels = [*(change.label for change in changes), "N"]  # index -1 is before the first change
    return np.diff(cuts)[covered], [_label(reference[at]) for at in true[covered]], [labels[at] for at in said[covered]]


def _segmentation(reference: Sequence[Span], changes: Sequence[ChordChange]) -> float:
    mir_eval = require("mir_eval", "train")
    true = np.array([(span.start, span.end) for span in reference])
    begin, end = true[0, 0], true[-1, 1]
    said = np.array(
        [(max(s.start, begin), s.end) for s in as_segments(changes, end) if s.end > begin] or [(begin, end)]
    )
    return float(mir_eval.chord.seg(mir_eval.chord.merge_chord_intervals(true, list(map(_label, reference))), said))


def _triad(chord: Chord | None) -> tuple[int, int]:
    """The root and the third, which is all that the live measures tell apart."""
    notes = {*chord.intervals, chord.bass} if chord else set()
    return (chord.root if chord else -1), next((third for third in (4, 3) if third in notes), 0)


def _runs(chords: list[Chord], key: Callable[[Chord], Hashable]) -> int:
    return max(1, len(list(groupby(dropwhile(lambda chord: not chord, chords), key))))


def _score_display(tally: Tally, reference: Sequence[Span], changes: Sequence[ChordChange]) -> None:
    known = [span for span in reference if span.chord is not None]
    displayed = [chord_of(change) for change in changes if change.start < reference[-1].end]
    triads = _runs(displayed, _triad)
    tally.count("flicker", triads, _runs([span.chord for span in known if span.chord is not None], _triad))
    tally.count("redraws", _runs(displayed, lambda chord: chord), triads)
    shown = [(triad, next(run).decided) for triad, run in groupby(changes, lambda change: _triad(chord_of(change)))]
    for triad, run in [(triad, list(run)) for triad, run in groupby(known, lambda span: _triad(span.chord))][1:]:
        start, latest = run[0].start, min(run[-1].end + AFTER_END_SECONDS, run[0].start + LATEST_SECONDS)
        if triad[0] >= 0:
            hits = (at - start for said, at in shown if said == triad and start - EARLIEST_SECONDS <= at < latest)
            tally.delays.append(next(hits, np.nan))


def within(spans: Sequence[Span], start: float, end: float) -> list[Span]:
    cut = (replace(span, start=max(span.start, start), end=min(span.end, end)) for span in spans)
    return [span for span in cut if span.end > span.start]

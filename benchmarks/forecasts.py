"""How often the next chord is foreseen, and how far a forecast can be trusted.

    python -m benchmarks.forecasts SETS

SETS is as for benchmarks.accuracy.
"""

from bisect import bisect_right
from itertools import pairwise

import numpy as np

from benchmarks.takes import MUSIC, load_takes, run_parts, table
from livechords import Forecast, Tracker

JUDGED_SECONDS = 1.0
"""Before a change, unless that is earlier than half-way through the chord."""


def true_changes(spans):
    """When to judge each change from one triad to another, and the span that it begins."""
    triads = []
    for span in spans:
        if not (triads and span.chord and triads[-1].chord and span.chord.shares_triad(triads[-1].chord)):
            triads.append(span)
    return [
        (max(after.start - JUDGED_SECONDS, (before.start + after.start) / 2), after)
        for before, after in pairwise(triads)
        if before.chord and after.chord
    ]


def count_drawn(said):
    """A forecast that only moves its time is not drawn anew."""
    chords = [each.chord for each in said]
    return sum(
        bool(chord) and not (before and chord.shares_triad(before)) for before, chord in pairwise([None, *chords])
    )


def forecasts(sets):
    rows = []
    for name in MUSIC:
        changes = 0
        drawn = 0
        offers = []
        for take in load_takes(sets / name):
            said = [each for each in Tracker(take.rate).feed_events(take.sound) if isinstance(each, Forecast)]
            drawn += count_drawn(said)
            for moment, span in true_changes(take.spans):
                changes += 1
                count = bisect_right(said, moment, key=lambda each: each.decided)
                if count and (standing := said[count - 1]).label:
                    is_right = standing.chord.shares_triad(span.chord)
                    offers.append((is_right, standing.confidence, abs(standing.time - span.start)))
        right, confidences, errors = np.array(offers).T
        shares = [f"{100 * share:.1f}" for share in (right.sum() / changes, right.mean(), confidences.mean())]
        rows.append([name, *shares, round(1000 * np.median(errors[right > 0])), f"{drawn / changes:.2f}"])
    table(["Set", "next", "trust", "confidence", "when", "rewrites"], rows)


if __name__ == "__main__":
    run_parts(__doc__, [forecasts])

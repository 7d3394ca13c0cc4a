"""Scoring beats against a `.beats` file."""

from collections.abc import Sequence

import numpy as np

from livechords.changes import Beat
from livechords.decoding.beats.pulse import Pulse
from livechords.errors import require
from livechords.evaluation.chord_measures import Tally

SKIPPED_SECONDS = 5.0
"""At the start, as the literature does: a listener needs that long to find the beat."""
WINDOW_SECONDS = 0.07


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

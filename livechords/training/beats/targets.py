"""What the beat network should say at each frame."""

import numpy as np

from livechords.decoding.beats.pulse import Pulse
from livechords.features.rhythm import HOP_SECONDS
from livechords.model.beat_layout import FASTEST_BPM, PLACES, SLOWEST_BPM

PHASE, BPM, PLACE, HAS_PULSE = range(4)
"""The columns of a target. Any may be MASKED."""
MASKED = -1.0
GAP_RATIO = 1.45
"""A beat that is this much longer than both its neighbours is a gap in the labels."""
_PLACE_NUMBERS = np.full((5, 5), MASKED)
for _number, _place in enumerate(PLACES):
    _PLACE_NUMBERS[_place] = _number


def beat_targets(pulse: Pulse, frames: int) -> np.ndarray:
    """(frames, 4). Time that the beats do not cover is masked."""
    targets = np.full((frames, 4), MASKED, np.float32)
    if len(pulse) < 3:
        return targets
    lengths = np.diff(pulse.times)
    neighbours = np.minimum(np.append(lengths[1:], np.inf), np.append(np.inf, lengths[:-1]))
    is_beat = (lengths < GAP_RATIO * neighbours) & (lengths < 60 / SLOWEST_BPM) & (lengths > 60 / FASTEST_BPM)
    ends = (np.arange(frames) + 1) * HOP_SECONDS
    beats = np.searchsorted(pulse.times, ends, "right") - 1
    known = (beats >= 0) & (beats < len(lengths))
    known[known] = is_beat[beats[known]]
    beats = beats[known]
    phases = (ends[known] - pulse.times[beats]) / lengths[beats]
    # One beat's length is too uneven to be called a tempo.
    window = np.ones(3)
    eased = np.convolve(lengths * is_beat, window)[1:-1] / np.maximum(1, np.convolve(is_beat, window)[1:-1])
    nearest = beats + (phases >= 0.5)
    metres = pulse.metres[nearest]
    in_range = metres < len(_PLACE_NUMBERS)
    targets[known, PHASE] = phases
    targets[known, BPM] = 60 / eased[beats]
    targets[known, PLACE] = _PLACE_NUMBERS[metres * in_range, pulse.positions[nearest] * in_range * (metres > 0)]
    targets[known, HAS_PULSE] = 1
    return targets


def doubled(pulse: Pulse) -> Pulse:
    """As someone counts who feels the music twice as fast. Only a bar of four makes two bars."""
    times = np.interp(np.arange(2 * len(pulse) - 1) / 2, np.arange(len(pulse)), pulse.times)
    eighths = np.repeat(2 * (pulse.positions - 1), 2)[:-1] + np.arange(len(times)) % 2
    return Pulse(times, np.where(np.repeat(pulse.metres, 2)[:-1] == 4, eighths % 4 + 1, 0))


def halved(pulse: Pulse) -> Pulse:
    """Of bars of four. Which of two bars comes first cannot be told."""
    kept = pulse.positions % 2 == 1
    return Pulse(pulse.times[kept], np.zeros(kept.sum(), int))

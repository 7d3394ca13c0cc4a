"""From the beat network's activations for a whole piece to the best sequence of beats through them."""

from collections.abc import Callable

import numpy as np

from livechords.decoding.beats.clicks import STEP_SECONDS
from livechords.decoding.beats.pulse import LEAST_CHANCE
from livechords.decoding.rules import OfflineBeatRules
from livechords.features.rhythm import HOP_SECONDS, SUBFRAMES
from livechords.model.beat_model import FASTEST_BPM, PHASE, PHASES, SLOWEST_BPM, TEMPO, TEMPOS
from livechords.model.layers import softmax

LENGTHS = np.arange(round(60 / FASTEST_BPM / STEP_SECONDS), round(60 / SLOWEST_BPM / STEP_SECONDS) + 1)
"""Those that a beat may have, in steps."""


def beat_steps(logits: np.ndarray, fits: np.ndarray, tempo_prior: np.ndarray, rules: OfflineBeatRules) -> np.ndarray:
    nearest_tempos = np.abs(np.log(60 / (LENGTHS[:, None] * STEP_SECONDS) / TEMPOS)).argmin(axis=1)
    tempo_scores = rules.tempo_weight * np.log(softmax(logits[:, TEMPO]) + LEAST_CHANCE)
    tempo_scores += tempo_prior
    # A beat counts for as long as it lasts, or the fastest tempo would gather the most.
    shares = (LENGTHS * STEP_SECONDS / 0.5).astype(np.float32)

    def score(steps: np.ndarray) -> np.ndarray:
        return shares * (fits[steps, None] + tempo_scores[steps // SUBFRAMES][:, nearest_tempos])

    return best_beats(len(fits), LENGTHS, score, rules.steadiness)


def best_beats(
    steps: int, lengths: np.ndarray, score: Callable[[np.ndarray], np.ndarray], steadiness: float
) -> np.ndarray:
    """The steps on which beats fall, by Viterbi over (when a beat ends, how long it was).

    `lengths` are those that a beat may have, in steps. `score` gives (steps, lengths): how well a beat of each length
    would end on each of some steps. A change of length costs `steadiness` times the log of its ratio.
    """
    changing = -steadiness * np.abs(np.log(lengths[:, None] / lengths)).astype(np.float32)
    shortest = int(lengths.min())
    longest = int(lengths.max())
    columns = np.arange(len(lengths))
    # For the last `longest` steps: the best that can go on from there, with a next beat of each length.
    onwards = np.zeros((longest, len(lengths)), np.float32)
    previous_lengths = np.zeros((steps, len(lengths)), np.uint8)
    endings = np.full((longest, len(lengths)), -np.inf, np.float32)
    for first in range(0, steps, shortest):
        block = np.arange(first, min(steps, first + shortest))
        totals = onwards[(block[:, None] - lengths) % longest, columns] + score(block)
        options = totals[:, None, :] + changing
        previous_lengths[block] = options.argmax(axis=2)
        onwards[block % longest] = np.take_along_axis(options, previous_lengths[block][..., None], 2)[..., 0]
        endings[block % longest] = totals
        best = totals.max()
        onwards -= best
        endings -= best
    last_steps = np.arange(max(0, steps - longest), steps)
    can_end = last_steps[:, None] + lengths >= steps
    row, length = np.unravel_index(np.where(can_end, endings[last_steps % longest], -np.inf).argmax(), can_end.shape)
    step = int(last_steps[row])
    beats = []
    while step >= 0:
        beats.append(step)
        step -= int(lengths[length])
        length = previous_lengths[max(step, 0), length]
    return np.array(beats[::-1])


def beat_fits(logits: np.ndarray, tempo_prior: np.ndarray) -> np.ndarray:
    """For each step: the log of the odds that the phase is 0 then, by the frames on either side of it."""
    phases = softmax(logits[:, PHASE]) * PHASES
    bpms = TEMPOS[(logits[:, TEMPO] + tempo_prior).argmax(axis=1)]
    steps = np.arange(len(logits) * SUBFRAMES)
    odds = np.zeros(len(steps))
    for side in (-1, 0):
        frames = np.maximum(0, steps // SUBFRAMES + side)
        later_seconds = (frames + 1) * HOP_SECONDS - steps * STEP_SECONDS
        bins = later_seconds * bpms[frames] / 60 * PHASES
        below = np.floor(bins).astype(int)
        share = bins - below
        odds += (1 - share) * phases[frames, below % PHASES]
        odds += share * phases[frames, (below + 1) % PHASES]
    return np.log(odds / 2 + LEAST_CHANCE, dtype=np.float32)


def peak_times(fits: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """Between the steps: the middle of the odds around each beat."""
    around = np.clip(steps[:, None] + np.arange(-2, 3), 0, len(fits) - 1)
    odds = np.exp(fits[around])
    return (around * odds).sum(axis=1) / odds.sum(axis=1) * STEP_SECONDS

"""Whole-file beat tracking: the best sequence of beats, and of their places in the bar, through a whole piece."""

from collections.abc import Callable

import numpy as np

from livechords.decoding.beats.pulse import CHANGE_REACH, NO_PULSE, BeatHints, Pulse, change_scores, place_transitions
from livechords.decoding.rules import OFFLINE_BEAT_RULES, OfflineBeatRules
from livechords.decoding.viterbi import viterbi
from livechords.features.rhythm import HOP_SECONDS, SUBFRAMES
from livechords.model.beat_model import (
    FASTEST_BPM,
    HAS_PULSE,
    OUTPUTS,
    PHASE,
    PHASES,
    PLACE,
    PLACES,
    SLOWEST_BPM,
    TEMPO,
    TEMPOS,
    BeatModel,
    mark_change,
)
from livechords.model.beat_runtime import BeatRuntime
from livechords.model.layers import softmax

STEP_SECONDS = HOP_SECONDS / SUBFRAMES
LENGTHS = np.arange(round(60 / FASTEST_BPM / STEP_SECONDS), round(60 / SLOWEST_BPM / STEP_SECONDS) + 1)
"""Those that a beat may have, in steps."""
STRETCH_FRAMES = 600
MARGIN_FRAMES = 200
"""The network hears stretches side by side, each with this much of the music around it."""
STRETCHES_AT_ONCE = 12
LEAST_CHANCE = 0.01


class OfflineBeatTracker:
    """Gathers the beat network's input for a whole recording. The beats are found once its chords are known."""

    def __init__(self, model: BeatModel, hints: BeatHints, rules: OfflineBeatRules = OFFLINE_BEAT_RULES) -> None:
        self._model = model
        self._hints = hints
        self._rules = rules
        distances = np.log2(TEMPOS / rules.usual_bpm, dtype=np.float32)
        self._tempo_prior = hints.tempo_scores() if hints.bpm else -rules.octave_cost * distances**2
        self._features: list[np.ndarray] = []

    def add(self, features: np.ndarray) -> None:
        self._features.append(features.astype(np.float16))

    def pulse(self, changes: np.ndarray) -> Pulse:
        """Of all that was added, given the times at which the chord changes."""
        rules = self._rules
        if sum(map(len, self._features)) * HOP_SECONDS < 1:
            return NO_PULSE
        logits = self._activations(changes)
        fits = _beat_fits(logits, self._tempo_prior)
        steps = self._beat_steps(logits, fits)
        frames = np.clip(np.round(steps / SUBFRAMES).astype(int) - 1, 0, len(logits) - 1)
        is_kept = (logits[frames, HAS_PULSE] > 0) & (_running_mean(fits[steps], rules.judged_beats) > rules.least_fit)
        times = []
        positions = []
        for first, end in np.flatnonzero(np.diff(is_kept, prepend=False, append=False)).reshape(-1, 2):
            if end - first >= rules.fewest_beats:
                run = _peak_times(fits, steps[first:end])
                times += run.tolist()
                positions += self._positions(run, logits[frames[first:end], PLACE], changes)
        return Pulse(np.round(times, 3), np.array(positions, int))

    def _activations(self, changes: np.ndarray) -> np.ndarray:
        """The network's logits with hindsight, as (frames, OUTPUTS)."""
        features = np.concatenate(self._features)
        self._features = [features]
        frames = len(features)
        cues = np.tile(self._hints.cues(), (frames, 1))
        age_seconds = self._rules.change_age_seconds
        for frame in np.round((changes + age_seconds) / HOP_SECONDS).astype(int) - 1:
            if frame < frames:
                mark_change(cues[frame], age_seconds)
        length = min(frames, STRETCH_FRAMES + 2 * MARGIN_FRAMES)
        firsts = range(0, frames, STRETCH_FRAMES if length < frames else frames)
        logits = np.zeros((frames, OUTPUTS), np.float32)
        for batch in range(0, len(firsts), STRETCHES_AT_ONCE):
            wanted = firsts[batch : batch + STRETCHES_AT_ONCE]
            starts = np.clip(np.array(wanted) - MARGIN_FRAMES, 0, frames - length)
            rows = starts + np.arange(length)[:, None]
            outputs = BeatRuntime(self._model, len(wanted)).with_hindsight(np.dstack((features[rows], cues[rows])))
            for column, (first, start) in enumerate(zip(wanted, starts, strict=True)):
                logits[first : start + length] = outputs[first - start :, column]
        return logits

    def _beat_steps(self, logits: np.ndarray, fits: np.ndarray) -> np.ndarray:
        nearest_tempos = np.abs(np.log(60 / (LENGTHS[:, None] * STEP_SECONDS) / TEMPOS)).argmin(axis=1)
        tempo_scores = self._rules.tempo_weight * np.log(softmax(logits[:, TEMPO]) + LEAST_CHANCE)
        tempo_scores += self._tempo_prior
        # A beat counts for as long as it lasts, or the fastest tempo would gather the most.
        shares = (LENGTHS * STEP_SECONDS / 0.5).astype(np.float32)

        def score(steps: np.ndarray) -> np.ndarray:
            return shares * (fits[steps, None] + tempo_scores[steps // SUBFRAMES][:, nearest_tempos])

        return best_beats(len(fits), LENGTHS, score, self._rules.steadiness)

    def _positions(self, times: np.ndarray, logits: np.ndarray, changes: np.ndarray) -> list[int]:
        later = np.searchsorted(changes, times - CHANGE_REACH * np.gradient(times))
        has_change = np.append(changes, np.inf)[later] < times + CHANGE_REACH * np.gradient(times)
        scores = self._rules.place_weight * np.log(softmax(logits) + LEAST_CHANCE) + change_scores(has_change)
        return best_positions(scores + self._hints.place_scores())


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


def best_positions(scores: np.ndarray) -> list[int]:
    """From (beats, PLACES), each beat's position in its bar.

    The count may be put right only as a chart would show it: by a bar that is cut short, though not to one beat, or
    by one whose last beat comes twice.
    """
    transitions = place_transitions()
    for row, (metre, position) in enumerate(PLACES):
        for column, (next_metre, next_position) in enumerate(PLACES):
            goes_on = next_metre == metre and next_position == min(position + 1, metre)
            begins_bar = next_position == 1 and position > 1
            if not (goes_on or begins_bar):
                transitions[row, column] = -np.inf
    level = np.zeros(len(PLACES), np.float32)
    positions: list[int] = []
    for state in viterbi(scores, transitions, level, level):
        _, position = PLACES[state]
        positions.append(positions[-1] + 1 if positions and position > 1 else position)
    return positions


def _beat_fits(logits: np.ndarray, tempo_prior: np.ndarray) -> np.ndarray:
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


def _peak_times(fits: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """Between the steps: the middle of the odds around each beat."""
    around = np.clip(steps[:, None] + np.arange(-2, 3), 0, len(fits) - 1)
    odds = np.exp(fits[around])
    return (around * odds).sum(axis=1) / odds.sum(axis=1) * STEP_SECONDS


def _running_mean(values: np.ndarray, count: int) -> np.ndarray:
    return np.convolve(np.pad(values, count // 2, "edge"), np.ones(count) / count, "valid")

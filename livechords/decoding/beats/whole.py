"""The beats of a whole recording, with hindsight."""

import numpy as np

from livechords.decoding.beats.opinions import opinions
from livechords.decoding.beats.paths import CHANGE_REACH, best_beats, best_positions, change_scores
from livechords.decoding.beats.pulse import NO_PULSE, Pulse
from livechords.decoding.beats.settings import BeatHints
from livechords.features.rhythm import HOP_SECONDS, SUBFRAMES
from livechords.model import beat_model
from livechords.model.beat_model import BeatModel
from livechords.model.layers import sigmoid, softmax

STEP_SECONDS = HOP_SECONDS / SUBFRAMES
LENGTHS = np.arange(
    round(60 / beat_model.FASTEST_BPM / STEP_SECONDS), round(60 / beat_model.SLOWEST_BPM / STEP_SECONDS) + 1
)
STEADINESS = 60.0
TEMPO_WEIGHT = 0.5
LEAST_CHANCE = 0.01
PLACE_WEIGHT = 0.3
"""The network's opinions of neighbouring beats are much the same opinion."""
CHANGE_WEIGHT = 1.0
BAR_STIFFNESS = 1.5
JUDGED_BEATS = 7
LEAST_FIT = 0.25
"""As a log of odds against any phase at all. Below it, the music is in free time."""
LEAST_FIT_WITHOUT_CHORDS = 1.3
"""Over a whole run of beats. Drums reach it, and the syllables of speech seldom do."""
FEWEST_BEATS = 6


def whole_pulse(model: BeatModel, features: np.ndarray, changes: np.ndarray, hints: BeatHints) -> Pulse:
    """From (frames, FEATURES), and the times at which the chord changes."""
    if len(features) * HOP_SECONDS < 1:
        return NO_PULSE
    logits = opinions(model, features, changes, hints)
    fits = _beat_fits(logits, hints)
    steps = _beat_steps(logits, fits, hints)
    frames = np.clip(np.round(steps / SUBFRAMES).astype(int) - 1, 0, len(logits) - 1)
    has_pulse = sigmoid(logits[frames, beat_model.HAS_PULSE]) > 0.5
    is_kept = has_pulse & (_running_mean(fits[steps], JUDGED_BEATS) > LEAST_FIT)
    times = []
    positions = []
    for first, end in np.flatnonzero(np.diff(is_kept, prepend=False, append=False)).reshape(-1, 2):
        if _is_music(steps[first:end], fits, changes):
            run = _peak_times(fits, steps[first:end])
            times += run.tolist()
            positions += _positions(run, logits[frames[first:end], beat_model.PLACE], changes, hints)
    return Pulse(np.round(times, 3), np.array(positions, int))


def _beat_fits(logits: np.ndarray, hints: BeatHints) -> np.ndarray:
    """For each step: the log of the odds that the phase is 0 then, by the frames on either side of it."""
    phases = softmax(logits[:, beat_model.PHASE]) * beat_model.PHASES
    bpms = beat_model.TEMPOS[(logits[:, beat_model.TEMPO] + hints.tempo_scores()).argmax(axis=1)]
    steps = np.arange(len(logits) * SUBFRAMES)
    odds = np.zeros(len(steps))
    for side in (-1, 0):
        frames = np.maximum(0, steps // SUBFRAMES + side)
        later_seconds = (frames + 1) * HOP_SECONDS - steps * STEP_SECONDS
        bins = later_seconds * bpms[frames] / 60 * beat_model.PHASES
        below = np.floor(bins).astype(int)
        share = bins - below
        odds += (1 - share) * phases[frames, below % beat_model.PHASES]
        odds += share * phases[frames, (below + 1) % beat_model.PHASES]
    return np.log(odds / 2 + LEAST_CHANCE)


def _beat_steps(logits: np.ndarray, fits: np.ndarray, hints: BeatHints) -> np.ndarray:
    nearest_tempos = np.abs(np.log(60 / (LENGTHS[:, None] * STEP_SECONDS) / beat_model.TEMPOS)).argmin(axis=1)
    tempo_scores = TEMPO_WEIGHT * np.log(softmax(logits[:, beat_model.TEMPO]) + LEAST_CHANCE) + hints.tempo_scores()
    # A beat counts for as long as it lasts, or the fastest tempo would gather the most.
    shares = (LENGTHS * STEP_SECONDS / 0.5).astype(np.float32)

    def score(steps: np.ndarray) -> np.ndarray:
        return shares * (fits[steps, None] + tempo_scores[steps // SUBFRAMES][:, nearest_tempos])

    return best_beats(len(fits), LENGTHS, score, STEADINESS)


def _is_music(steps: np.ndarray, fits: np.ndarray, changes: np.ndarray) -> bool:
    """Whether a run of beats is to be believed. A chord that begins just before it counts as its own."""
    if len(steps) < FEWEST_BEATS:
        return False
    first, last = steps[[0, -1]] * STEP_SECONDS
    reach = JUDGED_BEATS * (last - first) / (len(steps) - 1)
    has_chords = ((first - reach < changes) & (changes < last)).any()
    return bool(has_chords or fits[steps].mean() > LEAST_FIT_WITHOUT_CHORDS)


def _peak_times(fits: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """Between the steps: the middle of the odds around each beat."""
    around = np.clip(steps[:, None] + np.arange(-2, 3), 0, len(fits) - 1)
    odds = np.exp(fits[around])
    return (around * odds).sum(axis=1) / odds.sum(axis=1) * STEP_SECONDS


def _positions(times: np.ndarray, logits: np.ndarray, changes: np.ndarray, hints: BeatHints) -> list[int]:
    later = np.searchsorted(changes, times - CHANGE_REACH * np.gradient(times))
    has_change = np.append(changes, np.inf)[later] < times + CHANGE_REACH * np.gradient(times)
    scores = PLACE_WEIGHT * np.log(softmax(logits) + LEAST_CHANCE) + CHANGE_WEIGHT * change_scores(has_change)
    return best_positions(scores + hints.place_scores(), BAR_STIFFNESS)


def _running_mean(values: np.ndarray, count: int) -> np.ndarray:
    return np.convolve(np.pad(values, count // 2, "edge"), np.ones(count) / count, "valid")

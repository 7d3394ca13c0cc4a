"""What the beat network says of each frame of a whole recording."""

import numpy as np

from livechords.decoding.beats.settings import BeatHints
from livechords.features.rhythm import HOP_SECONDS
from livechords.model import beat_model
from livechords.model.beat_model import BeatModel
from livechords.model.beat_runtime import BeatRuntime
from livechords.model.layers import softmax

STRETCH_FRAMES = 600
MARGIN_FRAMES = 200
"""The network hears stretches side by side, each with this much of the music around it."""
STRETCHES_AT_ONCE = 8
CHANGE_AGE_SECONDS = 0.15
"""Chord changes are told to the network as late as they would be live."""
CHANGE_SHIFTS_SECONDS = (0.0, 0.1)
"""A strummer leaves each chord before the beat, and one frame of that can tip the network onto the off-beat.

So it hears each stretch with the changes as they are dated and a little later, and both opinions count.
"""
LEAST_CHANCE = 1e-9


def opinions(model: BeatModel, features: np.ndarray, changes: np.ndarray, hints: BeatHints) -> np.ndarray:
    """From (frames, FEATURES), and the times at which the chord changes, logits as (frames, OUTPUTS)."""
    logits = _with_hindsight(model, features, changes, hints)
    if hints.bpm:
        _add_untold(logits, _with_hindsight(model, features, changes, BeatHints()), hints)
    return logits


def _with_hindsight(model: BeatModel, features: np.ndarray, changes: np.ndarray, hints: BeatHints) -> np.ndarray:
    frames = len(features)
    tellings = [_cues(frames, changes + shift, hints) for shift in CHANGE_SHIFTS_SECONDS]
    length = min(frames, STRETCH_FRAMES + 2 * MARGIN_FRAMES)
    firsts = range(0, frames, STRETCH_FRAMES if length < frames else frames)
    logits = np.zeros((frames, beat_model.OUTPUTS), np.float32)
    for batch in range(0, len(firsts), STRETCHES_AT_ONCE):
        wanted = firsts[batch : batch + STRETCHES_AT_ONCE]
        starts = np.clip(np.array(wanted) - MARGIN_FRAMES, 0, frames - length)
        rows = starts + np.arange(length)[:, None]
        inputs = np.hstack([np.dstack((features[rows], cues[rows])) for cues in tellings], dtype=np.float32)
        outputs = BeatRuntime(model, inputs.shape[1]).with_hindsight(inputs)
        pooled = _pooled(np.stack(np.hsplit(outputs, len(tellings))))
        for column, (first, start) in enumerate(zip(wanted, starts, strict=True)):
            logits[first : start + length] = pooled[first - start :, column]
    return logits


def _cues(frames: int, changes: np.ndarray, hints: BeatHints) -> np.ndarray:
    cues = np.tile(hints.cues(), (frames, 1))
    for frame in np.round((changes + CHANGE_AGE_SECONDS) / HOP_SECONDS).astype(int) - 1:
        if frame < frames:
            beat_model.mark_change(cues[frame], CHANGE_AGE_SECONDS)
    return cues


def _pooled(runs: np.ndarray) -> np.ndarray:
    """(runs, ..., OUTPUTS) to the logits of their mean chances."""
    logits: np.ndarray = runs.mean(axis=0)
    for head in (beat_model.PHASE, beat_model.TEMPO, beat_model.PLACE):
        logits[..., head] = np.log(softmax(runs[..., head]).mean(axis=0) + LEAST_CHANCE)
    return logits


def _add_untold(logits: np.ndarray, untold: np.ndarray, hints: BeatHints) -> None:
    """Told the tempo, the network settles early, at times off the beat. Its untold run counts where that agrees."""
    agreement = softmax(untold[:, beat_model.TEMPO]).dot(np.exp(hints.tempo_scores()))[:, None]
    for head in (beat_model.PHASE, beat_model.PLACE):
        logits[:, head] = np.log(softmax(logits[:, head]) + agreement * softmax(untold[:, head]) + LEAST_CHANCE)

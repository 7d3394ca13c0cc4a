"""Passages for the beat network to learn from, and what it should say at each of their frames."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from livechords.decoding.beats.pulse import Pulse
from livechords.features import rhythm
from livechords.features.front_end import Normaliser
from livechords.features.rhythm import HOP_SECONDS
from livechords.model import beat_model
from livechords.model.beat_model import FASTEST_BPM, PLACES, SLOWEST_BPM
from livechords.training import augment
from livechords.training.batches import MOST_NOISE_GAIN, random_start
from livechords.training.config import BeatTrainingConfig
from livechords.training.splits import matches, weight_of
from livechords.training.stages.beats.recordings import BeatRecording

PHASE, BPM, PLACE, HAS_PULSE = range(4)
"""The columns of a target. Any may be MASKED."""
MASKED = -1.0
GAP_RATIO = 1.45
"""A beat that is this much longer than both its neighbours is a gap in the labels."""
_PLACE_NUMBERS = np.full((5, 5), MASKED)
for _number, _place in enumerate(PLACES):
    _PLACE_NUMBERS[_place] = _number

HOP = rhythm.HOP_SECONDS
TEMPO_SPREAD = 0.08
TEMPO_HINT_CHANCE = 0.25
OTHER_LEVEL_CHANCE = 0.25
"""That a hint asks for double or half time."""
METRE_HINT_CHANCE = 0.2
BREAK_CHANCE = 0.12
EARLY_CHANGES_CHANCE = 0.4
"""A guitarist's hand leaves each chord before the beat, and a chord model hears the change then."""
SILENT_SHARE = 0.01
"""Of a recording's loudness."""
COASTING_SECONDS = 2.5
_ALL_HZ = np.geomspace(30, 5500, 64)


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


@dataclass(frozen=True, eq=False)
class Passage:
    magnitudes: np.ndarray
    attacks: np.ndarray
    cues: np.ndarray
    targets: np.ndarray

    def inputs(self) -> np.ndarray:
        frames = Normaliser(rhythm.SPECTROGRAM).normalise(self.magnitudes)
        return np.concatenate((rhythm.RhythmFeatures().features(frames, self.attacks), self.cues), axis=1)

    def scaled(self, gains: np.ndarray) -> "Passage":
        """By a gain for each frame."""
        return replace(self, magnitudes=self.magnitudes * gains, attacks=self.attacks * gains)


class BeatBatches:
    """Everything random comes from the generator that is passed in, so that a run can resume exactly."""

    def __init__(self, recordings: list[BeatRecording], config: BeatTrainingConfig) -> None:
        self._recordings = recordings
        self._odds = config.augment
        self._noises = [each for each in recordings if not len(each.pulse) and matches(each.audio, config.data.noises)]
        self._cumulative_weights = np.cumsum([each.frames * weight_of(each.audio, config.data) for each in recordings])

    def random_passage(self, rng: Generator, frames: int) -> Passage:
        """As many pieces as it takes, one after another, so that the network learns to begin afresh."""
        pieces: list[Passage] = []
        left = frames
        while left:
            drawn = np.searchsorted(self._cumulative_weights, rng.random() * self._cumulative_weights[-1])
            length = int(rng.integers(1, left + 1)) if not pieces and rng.random() < self._odds.splice else left
            pieces.append(self._piece(rng, self._recordings[drawn], length))
            left -= len(pieces[-1].targets)
            if left and rng.random() < 0.7:
                pieces.append(_pause(min(left, int(rng.integers(5, 100)))))
                left -= len(pieces[-1].targets)
        columns = zip(*(vars(piece).values() for piece in pieces), strict=True)
        return self._augmented(rng, Passage(*map(np.concatenate, columns)))

    def _piece(self, rng: Generator, recording: BeatRecording, most_frames: int) -> Passage:
        pace = float(np.exp(np.clip(rng.normal(0, TEMPO_SPREAD), -0.2, 0.2)))
        wanted = int(most_frames * pace) + 2
        start = random_start(rng, recording.frames, wanted)
        end = min(recording.frames, start + wanted)
        piece = passage_of(rng, recording, start, end, pace)
        piece = Passage(*(rows[:most_frames] for rows in vars(piece).values()))
        return _with_break(rng, piece) if rng.random() < BREAK_CHANCE else piece

    def _augmented(self, rng: Generator, passage: Passage) -> Passage:
        odds = self._odds
        semitones = int(rng.integers(-odds.semitones, odds.semitones + 1))
        magnitudes = augment.pitch_shifted(passage.magnitudes, semitones, rhythm.SPECTROGRAM)
        attacks = passage.attacks
        if self._noises and rng.random() < odds.noise:
            noise = self._noises[rng.integers(len(self._noises))]
            its_magnitudes = np.resize(noise.magnitudes.read(0, noise.frames), magnitudes.shape)
            gain = (
                augment.loudness(magnitudes) / augment.loudness(its_magnitudes) * augment.gain_of(rng.uniform(-25, 0))
            )
            magnitudes = augment.mixed(magnitudes, its_magnitudes, min(gain, MOST_NOISE_GAIN))
            attacks = augment.mixed(
                attacks, np.resize(noise.attacks.read(0, noise.frames), attacks.shape), min(gain, MOST_NOISE_GAIN)
            )
        if rng.random() < odds.room:
            room = (rng.uniform(0.25, 1.5), rng.uniform(-12, 0))
            magnitudes = augment.with_tail(magnitudes, HOP, *room)
            flat = augment.with_tail(attacks.reshape(-1, rhythm.BANDS), HOP / rhythm.SUBFRAMES, *room)
            attacks = flat.reshape(attacks.shape)
        if rng.random() < odds.microphone:
            gains = augment.microphone_gains(rng, _ALL_HZ)
            magnitudes = magnitudes * np.interp(rhythm.SPECTROGRAM.centres_hz, _ALL_HZ, gains).astype(np.float32)
            attacks = attacks * np.interp(rhythm.EDGES_HZ[1:-1], _ALL_HZ, gains).astype(np.float32)
        passage = replace(passage, magnitudes=magnitudes, attacks=attacks)
        return passage.scaled(augment.level_gains(rng, len(attacks))) if rng.random() < odds.level else passage


def passage_of(
    rng: Generator, recording: BeatRecording, start: int, end: int, pace: float = 1.0, has_hints: bool = True
) -> Passage:
    """Some frames of a recording, played `pace` times as fast."""
    frames = max(1, int((end - start) / pace))
    magnitudes = augment.paced(recording.magnitudes.read(start, end), frames, pace)
    subframes = recording.attacks.read(start, end).reshape(-1, rhythm.BANDS)
    attacks = augment.paced(subframes, frames * rhythm.SUBFRAMES, pace).reshape(frames, *rhythm.ATTACK_SHAPE)
    pulse = Pulse((recording.pulse.times - start * HOP) / pace, recording.pulse.positions)
    cues = _change_cues(rng, (recording.changes - start * HOP) / pace, frames)
    has_tempo_hint = has_hints and rng.random() < TEMPO_HINT_CHANCE
    if has_tempo_hint and len(pulse) > 8 and rng.random() < OTHER_LEVEL_CHANCE:
        pulse = _at_other_level(pulse)
    targets = beat_targets(pulse, frames)
    _mark_no_pulse(targets, pulse, magnitudes)
    if has_tempo_hint:
        tempos = targets[targets[:, BPM] > 0, BPM]
        bpm = np.median(tempos) if len(tempos) else rng.uniform(60, 160)
        cues[:, beat_model.TEMPO_HINT] = beat_model.tempo_hint(bpm * np.exp(rng.normal(0, 0.04)))
    places = targets[targets[:, PLACE] >= 0, PLACE]
    if has_hints and len(places) and rng.random() < METRE_HINT_CHANCE:
        metre, _ = beat_model.PLACES[int(np.median(places))]
        cues[:, beat_model.METRE_HINT.start + beat_model.METRES.index(metre)] = 2
    return Passage(magnitudes, attacks, cues, targets)


def _at_other_level(pulse: Pulse) -> Pulse:
    if (pulse.metres == 4).mean() < 0.9:
        return pulse
    return halved(pulse) if np.median(np.diff(pulse.times)) < 60 / 110 else doubled(pulse)


def _change_cues(rng: Generator, changes: np.ndarray, frames: int) -> np.ndarray:
    """As some chord model or other would give them: late, a little off, with some missed and some false."""
    cues = np.zeros((frames, beat_model.CUES), np.float32)
    if rng.random() < 0.1:
        return cues
    changes = changes[(changes > 0) & (changes < frames * HOP)]
    false = rng.uniform(0, frames * HOP, rng.poisson(rng.uniform(0, 0.35) * len(changes) + 0.5))
    starts = np.concatenate((changes[rng.random(len(changes)) > rng.uniform(0.02, 0.25)], false))
    if rng.random() < EARLY_CHANGES_CHANCE:
        starts -= rng.uniform(0, 0.15)
    starts += rng.standard_t(3, len(starts)) * rng.uniform(0.02, 0.06)
    ages = np.round((rng.uniform(0, 0.2) + rng.exponential(0.1, len(starts))) / HOP) * HOP
    for frame, age in zip(np.round((starts + ages) / HOP).astype(int) - 1, ages, strict=True):
        if 0 <= frame < frames:
            beat_model.mark_change(cues[frame], age)
    return cues


def _mark_no_pulse(targets: np.ndarray, pulse: Pulse, magnitudes: np.ndarray) -> None:
    """Unlabelled time has no pulse if the whole recording has none, or if it is silent and not just after a beat."""
    if not len(pulse):
        targets[:, HAS_PULSE] = 0
        return
    ends = (np.arange(len(targets)) + 1) * HOP
    is_outside = (ends < pulse.times[0]) | (ends > pulse.times[-1] + COASTING_SECONDS)
    is_silent = np.linalg.norm(magnitudes[:, 0], axis=1) < SILENT_SHARE * augment.loudness(magnitudes)
    targets[is_outside & is_silent, HAS_PULSE] = 0


def _pause(frames: int) -> Passage:
    targets = np.full((frames, 4), MASKED, np.float32)
    targets[round(COASTING_SECONDS / HOP) :, HAS_PULSE] = 0
    shapes = (rhythm.SPECTROGRAM.frame_shape, rhythm.ATTACK_SHAPE, (beat_model.CUES,))
    magnitudes, attacks, cues = (np.zeros((frames, *shape), np.float32) for shape in shapes)
    return Passage(magnitudes, attacks, cues, targets)


def _with_break(rng: Generator, piece: Passage) -> Passage:
    """The band drops out for a moment, and the count goes on."""
    frames = len(piece.targets)
    start = int(rng.integers(frames // 3, frames))
    length = min(frames - start, round(rng.uniform(0.8, COASTING_SECONDS) / HOP))
    gains = np.ones((frames, 1, 1), np.float32)
    gains[start : start + length, 0, 0] = augment.gains_of(np.maximum(-70, -20.0 * np.arange(1, length + 1)))
    piece.cues[start : start + length, : beat_model.TEMPO_HINT.start] = 0
    return piece.scaled(gains)

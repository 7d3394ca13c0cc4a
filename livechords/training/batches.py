"""Cutting recordings into the examples that a network learns from."""

from dataclasses import dataclass

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor

from livechords.features.spectrogram import Compressor
from livechords.training import augment
from livechords.training.config import TrainingConfig
from livechords.training.recordings import Recording
from livechords.training.singing import Singers
from livechords.training.splits import Split, matches
from livechords.training.targets import transposed

SPLICE_FADE_FRAMES = 4


@dataclass(frozen=True)
class Excerpt:
    recording: Recording
    start: int
    frames: int


def tiles(recordings: list[Recording], frames: int, most_frames: float, seed: int) -> list[Excerpt]:
    """Excerpts that cover the recordings, shuffled; just the first `most_frames` of them, unless that is 0."""
    every = [
        Excerpt(each, start, min(frames, each.frames - start))
        for each in recordings
        for start in range(0, each.frames, frames)
    ]
    shuffled = [every[index] for index in np.random.default_rng(seed).permutation(len(every))]
    if not most_frames:
        return shuffled
    return shuffled[: 1 + int(np.searchsorted(np.cumsum([each.frames for each in shuffled]), most_frames))]


class Batches:
    """Everything random comes from the generator that is passed in, so that a run can resume exactly."""

    def __init__(self, split: Split, config: TrainingConfig, context_frames: int) -> None:
        self._recordings, self._odds = split.training, config.augment
        self._spectrogram, self._context = config.model.spectrogram, context_frames
        self._noises = [each for each in split.training if not each.has_chords]
        self._singers = Singers(split.singers if config.augment.singer else [], self._spectrogram)
        weights = config.data.weights.items()
        self._cumulative_weights = np.cumsum(
            [
                each.labelled_frames * next((weight for pattern, weight in weights if matches(each, (pattern,))), 1)
                for each in split.training
            ]
        )

    def random_excerpt(self, rng: Generator, frames: int) -> Excerpt:
        drawn = np.searchsorted(self._cumulative_weights, rng.random() * self._cumulative_weights[-1])
        recording = self._recordings[drawn]
        # Drawn past both ends and pulled back, or the ends would hardly ever be heard.
        start = int(rng.integers(-(frames // 4), max(1, recording.frames - frames + 1) + frames // 4))
        return Excerpt(recording, max(0, min(start, recording.frames - frames)), frames)

    def tensors(self, excerpts: list[Excerpt], rng: Generator | None, device: torch.device) -> tuple[Tensor, Tensor]:
        """Network input and targets, as long as the longest excerpt. They are augmented if there is a generator."""
        frames, context = max(each.frames for each in excerpts), self._context
        inputs, targets = [], []
        for excerpt in excerpts:
            magnitudes, wanted = excerpt.recording.read(excerpt.start - context, frames + 2 * context)
            if rng:
                magnitudes, wanted = self._augmented(rng, magnitudes, wanted)
            inputs.append(Compressor(self._spectrogram).push(magnitudes))
            targets.append(wanted[context : context + frames])
        return torch.from_numpy(np.stack(inputs)).to(device), torch.from_numpy(np.stack(targets)).to(device)

    def _augmented(self, rng: Generator, sound: np.ndarray, wanted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        odds, settings, frames = self._odds, self._spectrogram, len(sound)
        if rng.random() < odds.splice:
            other = self.random_excerpt(rng, frames)
            following, its_targets = other.recording.read(other.start, frames)
            at = int(rng.integers(frames))
            fade = np.clip((np.arange(frames, dtype=np.float32) - at + 0.5) / SPLICE_FADE_FRAMES, 0, 1)[:, None, None]
            sound = augment.mixed(sound * (1 - fade), following * fade, augment.decibels(rng.uniform(-10, 3)).item())
            wanted = np.concatenate((wanted[:at], its_targets[at:]))
        if self._singers and rng.random() < odds.singer:
            gain = augment.loudness(sound) * augment.decibels(rng.uniform(-7, 6)).item()
            sound = augment.mixed(sound, self._singers.sing(rng, wanted), gain)
        semitones = int(rng.integers(-odds.semitones, odds.semitones + 1))
        detuning = rng.uniform(-1, 1) * odds.detune_semitones * (rng.random() < odds.detune)
        sound, wanted = augment.pitch_shifted(sound, semitones + detuning, settings), transposed(wanted, semitones)
        if self._noises and rng.random() < odds.noise:
            source = self._noises[rng.integers(len(self._noises))]
            noise, _ = source.read(int(rng.integers(max(1, source.frames - frames))), frames)
            gain = augment.loudness(sound) / augment.loudness(noise) * augment.decibels(rng.uniform(-25, -2)).item()
            sound = augment.mixed(sound, noise, min(gain, 30))
        if rng.random() < odds.room:
            sound = augment.in_room(rng, sound, settings.hop_seconds)
        if rng.random() < odds.microphone:
            sound = augment.through_microphone(rng, sound, settings.centres_hz)
        if rng.random() < odds.level:
            sound = augment.at_other_level(rng, sound)
        return sound, wanted

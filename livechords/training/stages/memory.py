"""Training the song memory's two small networks and its CRF on a finished network, and choosing the presets."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from itertools import chain
from pathlib import Path

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor

from livechords.annotations.labels import read_labels
from livechords.decoding.memory.next_chord import learn_prior
from livechords.decoding.memory.song_memory import SongMemory
from livechords.decoding.posteriors import as_majmin
from livechords.harmony.chord import MAJMIN_STATES, STATES
from livechords.model.crf import memory_crf, network_crf
from livechords.model.file import Model
from livechords.model.presets import LATENCIES, Preset
from livechords.networks.trainable import TrainableMemory, TrainableModel, Weigher
from livechords.training.batches import Batches, tiles
from livechords.training.config import StageSettings, TrainingConfig
from livechords.training.loop import Run, Stage, train_stage
from livechords.training.splits import Split
from livechords.training.stages.crf import Labelled, Sequences, crf_stage
from livechords.training.stages.memory_examples import (
    Example,
    Heard,
    Lesson,
    SetStudy,
    hear,
    next_examples,
    plain_sequence,
    present_examples,
)
from livechords.training.stages.presets import PresetChooser, Trial
from livechords.training.targets import hard_states

VALIDATION_ROWS = 4096
"""At once."""

LONGEST_PIECE_SECONDS = 200
HELD_OUT_MINUTES = 60
"""Unless the presets ask for another amount."""
MOST_PASSES = 3
"""Over a small corpus."""
CRF_SETTINGS = StageSettings(
    learning_rate=0.05, schedule="decay", batch=8, frames=300, hours=3.0, epochs=4, steps_per_epoch=60, most_passes=60
)


class Examples:
    """Frames that stand alone, kept on disk."""

    def __init__(self, path: Path, examples: Iterable[Example | None]) -> None:
        self._path = path
        self._shapes: list[tuple[int, ...]] = []
        self.count = 0
        with path.open("wb") as file:
            for parts in filter(None, examples):
                self._shapes = [part.shape[1:] for part in parts]
                rows = np.concatenate([part.reshape(len(part), -1) for part in parts], axis=1)
                file.write(rows.astype(np.float16).tobytes())
                self.count += len(rows)

    def read(self, rows: np.ndarray, device: torch.device) -> list[Tensor]:
        # Mapped afresh each time: pages of a map that stayed open would pile up as resident memory.
        stored = np.memmap(self._path, np.float16, "r").reshape(self.count, -1)
        chosen = torch.from_numpy(stored[rows].astype(np.float32)).to(device)
        parts = chosen.split([int(np.prod(shape)) for shape in self._shapes], dim=1)
        return [part.reshape(len(rows), *shape) for part, shape in zip(parts, self._shapes, strict=True)]


def weigher_stage(weigher: Weigher, settings: StageSettings, training: Examples, validation: Examples) -> Stage:
    device = next(weigher.parameters()).device

    def loss(rng: Generator) -> Tensor:
        rows = np.sort(rng.integers(training.count, size=settings.batch * settings.frames))
        by_state, shared, targets = training.read(rows, device)
        return -(weigher(by_state, shared).log_softmax(-1) * targets).sum() / targets.sum().clamp(min=1)

    def accuracy() -> float:
        """The mean chance that it gives the right triad, which rewards honest odds as well as right guesses."""
        log_chances = 0.0
        scored = 0.0
        for start in range(0, validation.count, VALIDATION_ROWS):
            rows = np.arange(start, min(validation.count, start + VALIDATION_ROWS))
            by_state, shared, targets = validation.read(rows, device)
            log_chances += float((weigher(by_state, shared).log_softmax(-1) * targets).sum())
            scored += float(targets.sum())
        return float(np.exp(log_chances / max(scored, 1.0)))

    return Stage(weigher, settings, training.count, loss, accuracy)


class MemoryTrainer:
    """Each step may be run again after a resume, and gives the same: its data depends only on the seed."""

    def __init__(self, run: Run, module: TrainableModel, split: Split, config: TrainingConfig, scratch: Path) -> None:
        self._run = run
        self._module = module
        self._split = split
        self._config = config
        self._scratch = scratch
        self._hop_seconds = config.model.spectrogram.hop_seconds
        weights = config.data.memory_weights or config.data.weights
        self._batches = Batches(split, replace(config, data=replace(config.data, weights=weights)))
        self.settings = config.model
        """With the presets that have been chosen."""

    @property
    def _model(self) -> Model:
        return Model(self.settings, self._module.weights())

    @property
    def _memory(self) -> TrainableMemory:
        assert self._module.memory
        return self._module.memory

    def train_present(self) -> None:
        model = self._model
        lessons = self._lessons("songs for the memory", present_examples, self._config.memory.hours, salt=1)
        training = Examples(self._scratch / "present", lessons)
        held_out = (present_examples(model, each) for each in self._held_out)
        validation = Examples(self._scratch / "present-held-out", held_out)
        train_stage(weigher_stage(self._memory.present, self._config.memory, training, validation), self._run)

    def train_crf(self) -> None:
        model = self._model
        lessons = self._lessons("songs for the memory's CRF", _crf_sequences, CRF_SETTINGS.hours, salt=2)
        training = Sequences(self._scratch / "memory-crf", chain.from_iterable(lessons))
        held_out = (_crf_sequences(model, each) for each in self._held_out)
        validation = Sequences(self._scratch / "memory-crf-held-out", chain.from_iterable(held_out))
        train_stage(crf_stage(self._memory.crf, CRF_SETTINGS, training, validation), self._run)

    def train_next(self, progressions: list[list[int]]) -> None:
        songs = progressions or [plain_sequence(read_labels(each.pair.labels)) for each in self._split.training]
        self._memory.prior.copy_(torch.from_numpy(learn_prior(songs)))
        model = self._model
        lessons = self._lessons("songs for forecasts", next_examples, self._config.memory.hours, salt=3)
        training = Examples(self._scratch / "next", lessons)
        held_out = (next_examples(model, each) for each in self._held_out)
        validation = Examples(self._scratch / "next-held-out", held_out)
        if training.count:
            train_stage(weigher_stage(self._memory.next, self._config.memory, training, validation), self._run)

    def choose_memory_presets(self) -> None:
        model = self._model
        crf = memory_crf(model.memory_weights, MAJMIN_STATES)
        trials = [Trial.live(self.settings, crf, each, as_majmin(_remembered(model, each))) for each in self._held_out]
        chooser = PresetChooser(self.settings, crf, trials)
        presets = self.settings.memory.latency
        for name in self._run.report.each("presets with memory", LATENCIES):
            chosen = chooser.choose(getattr(presets, name), getattr(self._config.presets, name))
            presets = replace(presets, **{name: chosen})
        self.settings = replace(self.settings, memory=replace(self.settings.memory, latency=presets))

    def choose_network_presets(self) -> None:
        """Those whose weights neither the config nor the --init model has set."""
        presets = self.settings.latency
        unset = [name for name, each in vars(presets).items() if each.towards(Preset(), 1.0) == each]
        model = self._model
        pieces = self._held_out if unset else []
        for name in self._run.report.each("presets without memory", unset):
            preset = getattr(presets, name)
            crf = network_crf(model, preset.lookahead_frames, MAJMIN_STATES)
            head = self.settings.live.lookaheads.index(preset.lookahead_frames)
            if name == "offline":
                trials = [Trial.offline(model, each) for each in pieces]
            else:
                trials = [Trial.live(self.settings, crf, each, as_majmin(each.triads[:, head])) for each in pieces]
            chosen = PresetChooser(self.settings, crf, trials).choose(preset, getattr(self._config.presets, name))
            presets = replace(presets, **{name: chosen})
        self.settings = replace(self.settings, latency=presets)

    def _lessons(self, what: str, learn: Callable[[Model, Heard], Lesson], hours: float, salt: int) -> Iterator[Lesson]:
        most_seconds = MOST_PASSES * sum(each.frames for each in self._split.training) * self._hop_seconds
        minutes = round(min(hours * 3600 or most_seconds, most_seconds) / 60) or 1
        study = SetStudy(self._model, self._batches, self._run.seed, salt, learn)
        return study.lessons(study.count(minutes), self._scratch, self._run.report, what)

    @cached_property
    def _held_out(self) -> list[Heard]:
        model = self._model
        most_frames = 60 * (self._config.presets.minutes or HELD_OUT_MINUTES) / self._hop_seconds
        longest_frames = round(LONGEST_PIECE_SECONDS / self._hop_seconds)
        pieces = []
        for excerpt in tiles(self._split.validation, longest_frames, most_frames, self._run.seed):
            magnitudes, targets = excerpt.recording.read(excerpt.start, excerpt.frames)
            pieces.append(hear(model, self._batches.network_input(magnitudes), targets))
        return pieces


def _remembered(model: Model, heard: Heard) -> np.ndarray:
    """(frames, STATES): the chances that the memory gives."""
    memory = SongMemory(model)
    chances = []
    for observation in heard.observations("full"):
        memory.observe(observation)
        chances.append(memory.reweigh(observation.triads[0]))
    return np.stack(chances)


def _crf_sequences(model: Model, heard: Heard) -> list[Labelled]:
    length = CRF_SETTINGS.frames
    features = np.log(_remembered(model, heard) + 1e-6)[:-1, None]
    states = hard_states(heard.targets[1:], len(STATES))
    starts = range(0, len(states), length)
    return [(features[start : start + length], states[start : start + length]) for start in starts]

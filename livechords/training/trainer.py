"""Training one chord model, stage by stage."""

import tempfile
from dataclasses import replace
from pathlib import Path

from livechords.model.file import Model
from livechords.model.settings import ModelSettings
from livechords.networks.crf import PaperCrf
from livechords.networks.paper import PaperNetwork
from livechords.networks.trainable import TrainableModel
from livechords.support.one_thread import one_thread
from livechords.training.batches import Batches, tiles
from livechords.training.cluster import Cluster
from livechords.training.config import TrainingConfig
from livechords.training.loop import Run, train_stage
from livechords.training.splits import Split
from livechords.training.stages.crf import Sequences, crf_stage, network_features
from livechords.training.stages.memory import MemoryTrainer
from livechords.training.stages.network import cnn_stage

STAGES = ("cnn", "crf", "memory", "memory's crf", "forecast")
VALIDATION_EXCERPT_SECONDS = 30


class Trainer:
    """The network, its CRF, the song memory, its CRF, the presets, and forecasts, in that order.

    A stage with no epochs leaves its part of the model as it is.
    """

    def __init__(
        self, run: Run, module: TrainableModel, split: Split, config: TrainingConfig, progressions: list[list[int]]
    ) -> None:
        self._run = run
        self._module = module.to(run.cluster.device)
        self._split = split
        self._config = config
        self._progressions = progressions
        self._frames_per_second = 1 / config.model.spectrogram.hop_seconds
        self._batches = Batches(split, config)
        self._validation = tiles(
            split.validation,
            round(VALIDATION_EXCERPT_SECONDS * self._frames_per_second),
            config.data.validation_minutes * 60 * self._frames_per_second,
            config.seed,
        )

    def train(self) -> Model | None:
        """From wherever the run's checkpoint stands. Only the first process gets the model."""
        if self._reaches("cnn"):
            self._train_network()
        if not self._run.cluster.leads:
            return None
        # What is left is small, so one process trains it.
        alone = replace(self._run, cluster=Cluster(self._run.cluster.device))
        settings = self._config.model
        with tempfile.TemporaryDirectory(dir=self._split.training[0].magnitudes.path.parent) as scratch:
            if self._reaches("crf"):
                self._train_crf(alone, Path(scratch))
            if settings.architecture == "live" and (self._config.memory.epochs or self._config.presets.minutes):
                with one_thread:
                    settings = self._train_memory(alone, Path(scratch))
        return Model(settings, self._module.weights())

    def _reaches(self, stage: str) -> bool:
        """Move on to a stage, unless the checkpoint is already past it."""
        checkpoint = self._run.checkpoint
        ahead = STAGES.index(stage) - STAGES.index(checkpoint.position.stage)
        if ahead > 0:
            checkpoint.begin_stage(stage)
        return ahead >= 0

    def _train_memory(self, run: Run, scratch: Path) -> ModelSettings:
        trainer = MemoryTrainer(run, self._module, self._split, self._config, scratch)
        if self._config.memory.epochs:
            if self._reaches("memory"):
                trainer.train_present()
            if self._reaches("memory's crf"):
                trainer.train_crf()
            trainer.choose_memory_presets()
            self._reaches("forecast")
            trainer.train_next(self._progressions)
        if self._config.presets.minutes:
            trainer.choose_network_presets()
        return trainer.settings

    def _train_network(self) -> None:
        if self._config.cnn.epochs:
            frames = sum(each.frames for each in self._split.training)
            stage = cnn_stage(self._run, self._module, self._config.cnn, self._batches, self._validation, frames)
            train_stage(stage, self._run)

    def _train_crf(self, run: Run, scratch: Path) -> None:
        settings = self._config.crf
        if not settings.epochs:
            return
        network = self._module.network
        crf = self._module.crf
        is_beginning = run.checkpoint.position.step == 0
        if settings.from_classifier and is_beginning and isinstance(network, PaperNetwork):
            assert isinstance(crf, PaperCrf)
            crf.start_from(*network.classifier_line())
        most_frames = settings.hours * 3600 * self._frames_per_second
        excerpts = run.report.each("CRF features", tiles(self._split.training, settings.frames, most_frames, run.seed))
        seed = run.seed if settings.augment else None
        training = Sequences(scratch / "crf", network_features(self._module, self._batches, excerpts, seed))
        excerpts = run.report.each("held-out CRF features", self._validation)
        validation = Sequences(scratch / "held-out", network_features(self._module, self._batches, excerpts, None))
        train_stage(crf_stage(crf, settings, training, validation), run)

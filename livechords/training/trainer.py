"""Training one chord model, stage by stage."""

import tempfile
from dataclasses import replace
from pathlib import Path

from livechords.model.file import Model
from livechords.networks.trainable import TrainableModel
from livechords.training.batches import Batches, tiles
from livechords.training.cluster import Cluster
from livechords.training.cnn_stage import cnn_stage
from livechords.training.config import TrainingConfig
from livechords.training.crf_stage import Sequences, crf_stage, network_features
from livechords.training.splits import Split
from livechords.training.stage import Run, train_stage

VALIDATION_EXCERPT_SECONDS = 30


class Trainer:
    """The network, then the CRF. A stage with no epochs leaves its part of the model as it is."""

    def __init__(self, run: Run, module: TrainableModel, split: Split, config: TrainingConfig) -> None:
        self._run = run
        self._module = module.to(run.cluster.device)
        self._split = split
        self._config = config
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
        checkpoint = self._run.checkpoint
        if checkpoint.position.stage == "cnn":
            self._train_network()
            checkpoint.begin_stage("crf")
        if not self._run.cluster.leads:
            return None
        # What is left is small, so one process trains it.
        alone = replace(self._run, cluster=Cluster(self._run.cluster.device))
        with tempfile.TemporaryDirectory(dir=self._split.training[0].magnitudes.path.parent) as scratch:
            self._train_crf(alone, Path(scratch))
        return Model(self._config.model, self._module.weights())

    def _train_network(self) -> None:
        if self._config.cnn.epochs:
            frames = sum(each.frames for each in self._split.training)
            stage = cnn_stage(self._run, self._module, self._config.cnn, self._batches, self._validation, frames)
            train_stage(stage, self._run)

    def _train_crf(self, run: Run, scratch: Path) -> None:
        settings = self._config.crf
        if not settings.epochs:
            return
        most_frames = settings.hours * 3600 * self._frames_per_second
        excerpts = run.report.each("CRF features", tiles(self._split.training, settings.frames, most_frames, run.seed))
        seed = run.seed if settings.augment else None
        training = Sequences(scratch / "crf", network_features(self._module, self._batches, excerpts, seed))
        excerpts = run.report.each("held-out CRF features", self._validation)
        validation = Sequences(scratch / "held-out", network_features(self._module, self._batches, excerpts, None))
        train_stage(crf_stage(self._module.crf, settings, training, validation), run)

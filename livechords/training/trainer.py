"""Training one model: the network, then the CRF."""

import hashlib
import tempfile
from dataclasses import replace
from pathlib import Path

import torch

from livechords.errors import LivechordsError
from livechords.model.file import save_model
from livechords.networks.trainable import Model
from livechords.support.progress import Report
from livechords.training.batches import Batches, tiles
from livechords.training.checkpoint import Checkpoint, Position
from livechords.training.cluster import Cluster
from livechords.training.cnn_stage import cnn_stage
from livechords.training.config import TrainingConfig
from livechords.training.crf_stage import crf_stage
from livechords.training.splits import Split
from livechords.training.stage import Run, train_stage

VALIDATION_EXCERPT_SECONDS = 30


def checkpoint_path(output: Path) -> Path:
    return output.with_suffix(".checkpoint")


def train_model(
    split: Split, config: TrainingConfig, initial: Model | None, output: Path, cluster: Cluster, report: Report
) -> None:
    """Write the model to `output`, carrying on from the checkpoint beside it if there is one."""
    torch.manual_seed(config.seed)
    model = Model(config.model)
    if initial:
        model.load_state_dict(initial.state_dict())
    checkpoint = Checkpoint(checkpoint_path(output), _fingerprint(split, config, cluster))
    run = Run(model, config.seed, checkpoint, output.with_suffix(".metrics.jsonl"), cluster, report)
    if checkpoint.path.exists():
        checkpoint.load(model)
        report.say(f"Resuming the {checkpoint.position.stage} at step {checkpoint.position.step}")
    cluster.wait_for_all()
    if cluster.leads and not checkpoint.path.exists():
        checkpoint.save(model, [])  # shows at once if the folder cannot be written to
        run.metrics_file.unlink(missing_ok=True)
    model.to(cluster.device)

    per_second = 1 / config.model.spectrogram.hop_seconds
    batches = Batches(split, config, model.network.context_frames)
    excerpt_frames, most = (
        round(VALIDATION_EXCERPT_SECONDS * per_second),
        config.data.validation_minutes * 60 * per_second,
    )
    validation = tiles(split.validation, excerpt_frames, most, config.seed)
    if checkpoint.position.stage == "cnn":
        if config.cnn.epochs:
            frames = sum(each.frames for each in split.training)
            train_stage(cnn_stage(run, config.cnn, batches, validation, frames), run)
        checkpoint.position, checkpoint.best = Position("crf", seconds=checkpoint.position.seconds), {}
    if cluster.leads:
        if config.crf.epochs:
            # The CRF is small, so one process trains it.
            alone = replace(run, cluster=Cluster(cluster.device))
            training = tiles(split.training, config.crf.frames, config.crf.hours * 3600 * per_second, config.seed)
            with tempfile.TemporaryDirectory(dir=split.training[0].magnitudes_file.parent) as scratch:
                if not (stage := crf_stage(alone, config.crf, batches, training, validation, Path(scratch))):
                    raise LivechordsError(
                        "the recordings are too short to train the CRF on; give some of a few seconds"
                    )
                train_stage(stage, alone)
        save_model(model, output)
        checkpoint.path.unlink()
    cluster.wait_for_all()


def _fingerprint(split: Split, config: TrainingConfig, cluster: Cluster) -> str:
    """By content rather than by path or date, so that a run can move to another machine."""
    data = [(each.pair.audio.name, each.frames, round(each.labelled_frames)) for each in split.training]
    return hashlib.sha256(repr((config, data, cluster.size)).encode()).hexdigest()

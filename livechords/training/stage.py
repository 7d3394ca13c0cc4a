"""The loop that both stages of training share: steps, validation, early stopping and checkpoints."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor, nn

from livechords.errors import LivechordsError
from livechords.networks.trainable import Model
from livechords.support.progress import Report
from livechords.training.checkpoint import Checkpoint
from livechords.training.cluster import Cluster
from livechords.training.config import StageSettings
from livechords.training.optimisers import make_optimisers, set_learning_rates

CHECKPOINT_EVERY_SECONDS = 30.0


@dataclass(frozen=True)
class Run:
    model: Model
    seed: int
    checkpoint: Checkpoint
    metrics_file: Path
    cluster: Cluster
    report: Report


@dataclass(frozen=True)
class Stage:
    module: nn.Module
    settings: StageSettings
    training_frames: float
    loss: Callable[[Generator], Tensor]
    """Of a batch drawn with this generator."""
    accuracy: Callable[[], float]
    """On the validation set, from 0 to 1."""

    def steps_per_epoch(self, processes: int) -> int:
        settings = self.settings
        one_pass = self.training_frames / (settings.batch * settings.frames * processes)
        most = one_pass * settings.most_passes / settings.epochs if settings.most_passes else math.inf
        return max(1, math.ceil(min(settings.steps_per_epoch or one_pass, most)))


def train_stage(stage: Stage, run: Run) -> None:
    """Carry on from the run's checkpoint, and leave the module with the weights of its best epoch."""
    settings, checkpoint, position = stage.settings, run.checkpoint, run.checkpoint.position
    optimisers = make_optimisers(stage.module, settings)
    checkpoint.restore(optimisers)
    per_epoch = stage.steps_per_epoch(run.cluster.size)
    steps, first_step, losses = per_epoch * settings.epochs, position.step, []
    began = saved_at = time.monotonic()
    while position.step < steps and not 0 < settings.patience <= position.epochs_since_best:
        step_began = time.monotonic()
        set_learning_rates(optimisers, settings, position.step, steps)
        # Seeded by the step, so that a resumed run draws what an unbroken one would.
        rng = np.random.default_rng([run.seed, run.cluster.rank, position.step])
        torch.manual_seed(int(rng.integers(2**31)))
        losses.append(_backward(stage, rng))
        if not math.isfinite(losses[-1]):
            raise LivechordsError(f"the {position.stage} diverged at step {position.step}; lower its learning_rate")
        for optimiser in optimisers:
            optimiser.step()
        position.step += 1
        position.seconds += time.monotonic() - step_began
        epoch_ended = position.step % per_epoch == 0
        if epoch_ended:
            _end_epoch(stage, run, position.step // per_epoch, float(np.mean(losses)))
            losses.clear()
        if run.cluster.leads and (epoch_ended or time.monotonic() - saved_at > CHECKPOINT_EVERY_SECONDS):
            checkpoint.save(run.model, optimisers)
            saved_at = time.monotonic()
        seconds_each = (time.monotonic() - began) / (position.step - first_step)
        run.report.progress(f"{position.stage} steps", position.step, steps, seconds_each)
    stage.module.load_state_dict(checkpoint.best)
    stage.module.eval()


def _backward(stage: Stage, rng: Generator) -> float:
    settings, parameters = stage.settings, list(stage.module.parameters())
    stage.module.train().zero_grad()
    loss = stage.loss(rng)
    if settings.l1:
        loss = loss + settings.l1 * sum(parameter.abs().sum() for parameter in parameters)
    if settings.l2:
        loss = loss + settings.l2 * sum(parameter.square().sum() for parameter in parameters)
    loss.backward()
    if settings.gradient_limit:
        nn.utils.clip_grad_norm_(parameters, settings.gradient_limit)
    return loss.item()


def _end_epoch(stage: Stage, run: Run, epoch: int, loss: float) -> None:
    position = run.checkpoint.position
    stage.module.eval()
    with torch.no_grad():
        accuracy = run.cluster.agreed(stage.accuracy() if run.cluster.leads else 0.0)
    position.epochs_since_best += 1
    if accuracy > position.best_accuracy:
        position.best_accuracy, position.epochs_since_best = accuracy, 0
    if accuracy == position.best_accuracy:  # a tie goes to the longer training
        run.checkpoint.best = {name: tensor.clone() for name, tensor in stage.module.state_dict().items()}
    run.report.say(f"{position.stage} epoch {epoch}: loss {loss:.3f}, held-out frames {100 * accuracy:.1f}% right")
    run.report.log(
        run.metrics_file, stage=position.stage, epoch=epoch, step=position.step, loss=loss, accuracy=accuracy,
        seconds=round(position.seconds, 1),
    )  # fmt: skip

"""The loop that all stages of training share: steps, validation, early stopping and checkpoints."""

import json
import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor, nn
from torch.optim import Optimizer

from livechords.errors import LivechordsError
from livechords.networks.trainable import arrays_of, load_arrays
from livechords.support.progress import Report
from livechords.training.checkpoint import Checkpoint
from livechords.training.cluster import Cluster
from livechords.training.config import StageSettings
from livechords.training.optimisers import make_optimisers, set_learning_rates

CHECKPOINT_EVERY_SECONDS = 30.0


@dataclass(frozen=True)
class Run:
    seed: int
    checkpoint: Checkpoint
    cluster: Cluster
    report: Report

    @property
    def metrics_file(self) -> Path:
        return self.checkpoint.path.with_suffix(".metrics.jsonl")

    def begin(self) -> None:
        """Carry on from the checkpoint if there is one."""
        checkpoint = self.checkpoint
        if checkpoint.path.exists():
            checkpoint.load()
            self.report.say(f"Resuming the {checkpoint.position.stage} at step {checkpoint.position.step}")
        self.cluster.wait_for_all()
        if self.cluster.leads and not checkpoint.path.exists():
            checkpoint.save([])  # shows at once if the folder cannot be written to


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
        steps = settings.steps_per_epoch or one_pass
        if settings.most_passes:
            steps = min(steps, one_pass * settings.most_passes / settings.epochs)
        return max(1, math.ceil(steps))


def train_stage(stage: Stage, run: Run) -> None:
    """Carry on from the run's checkpoint, and leave the module with the weights of its best epoch."""
    position = run.checkpoint.position
    optimisers = make_optimisers(stage.module, stage.settings)
    run.checkpoint.restore(optimisers)
    per_epoch = stage.steps_per_epoch(run.cluster.size)
    steps = per_epoch * stage.settings.epochs
    losses = []
    saved_at = time.monotonic()
    with run.report.bar(f"{position.stage} steps", steps, position.step) as advance:
        while position.step < steps and not 0 < stage.settings.patience <= position.epochs_since_best:
            set_learning_rates(optimisers, stage.settings, position.step, steps)
            losses.append(_step(stage, run, optimisers))
            epoch_ended = position.step % per_epoch == 0
            if epoch_ended:
                _end_epoch(stage, run, position.step // per_epoch, float(np.mean(losses)))
                losses.clear()
            if run.cluster.leads and (epoch_ended or time.monotonic() - saved_at > CHECKPOINT_EVERY_SECONDS):
                run.checkpoint.save(optimisers)
                saved_at = time.monotonic()
            advance()
    load_arrays(stage.module, run.checkpoint.best)
    stage.module.eval()


def _step(stage: Stage, run: Run, optimisers: list[Optimizer]) -> float:
    position = run.checkpoint.position
    began = time.monotonic()
    # Seeded by the step, so that a resumed run draws what an unbroken one would.
    rng = np.random.default_rng([run.seed, run.cluster.rank, position.step])
    torch.manual_seed(int(rng.integers(2**31)))
    loss = _backward(stage, rng)
    if not math.isfinite(loss):
        raise LivechordsError(f"the {position.stage} diverged at step {position.step}; lower its learning_rate")
    for optimiser in optimisers:
        optimiser.step()
    position.step += 1
    position.seconds += time.monotonic() - began
    return loss


def _backward(stage: Stage, rng: Generator) -> float:
    settings = stage.settings
    parameters = list(stage.module.parameters())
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
    position.epochs_since_best = 0 if accuracy > position.best_accuracy else position.epochs_since_best + 1
    if accuracy >= position.best_accuracy:  # a tie goes to the longer training
        position.best_accuracy = accuracy
        run.checkpoint.best = arrays_of(stage.module)
    run.report.say(f"{position.stage} epoch {epoch}: loss {loss:.3f}, held-out frames {100 * accuracy:.1f}% right")
    metrics = {
        "stage": position.stage,
        "epoch": epoch,
        "step": position.step,
        "loss": loss,
        "accuracy": accuracy,
        "seconds": round(position.seconds, 1),
    }
    if run.cluster.leads:
        with run.metrics_file.open("a") as file:
            file.write(json.dumps(metrics) + "\n")

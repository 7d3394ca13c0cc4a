"""Training the beat network."""

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor
from torch.nn import functional

from livechords.model import beat_model
from livechords.networks.recurrent import RecurrentNetwork
from livechords.networks.trainable import fewer_bits
from livechords.training.config import BeatTrainingConfig
from livechords.training.loop import Run, Stage
from livechords.training.stages.beats.batches import BPM, HAS_PULSE, PHASE, PLACE, BeatBatches, Passage, passage_of
from livechords.training.stages.beats.recordings import BeatRecording

PHASE_SPREAD_BINS = 0.7
TEMPO_SPREAD_BINS = 0.7
TEMPO_WEIGHT = 0.5
PLACE_WEIGHT = 0.8
PULSE_WEIGHT = 0.7
HINDSIGHT_WEIGHT = 0.6
LONG_STEP_CHANCE = 0.15
LONG_STEP_FACTOR = 3
"""Some steps take fewer and longer passages, so that the LSTMs keep their count through a whole song."""
VALIDATION_FRAMES = 1200
RIGHT_PHASE_SECONDS = 0.07


def beat_stage(
    run: Run,
    network: RecurrentNetwork,
    config: BeatTrainingConfig,
    training: list[BeatRecording],
    validation: list[BeatRecording],
) -> Stage:
    settings = config.beats
    device = run.cluster.device
    parallel = run.cluster.parallel(network)
    batches = BeatBatches(training, config)

    def loss(rng: Generator) -> Tensor:
        factor = LONG_STEP_FACTOR if rng.random() < LONG_STEP_CHANCE else 1
        count = max(1, settings.batch // factor)
        inputs, targets = _tensors(
            [batches.random_passage(rng, settings.frames * factor) for _ in range(count)], device
        )
        # cuDNN would run the LSTMs in float16, where small gradients vanish.
        with fewer_bits(device, settings.bfloat16 and device.type == "cpu"):
            live, hindsight = parallel(inputs)
        return beat_loss(live, targets) + HINDSIGHT_WEIGHT * beat_loss(hindsight, targets)

    def accuracy() -> float:
        """The share of frames at which the live phase is within the usual tolerance."""
        right = 0
        scored = 0
        for number, recording in enumerate(validation):
            end = min(recording.frames, VALIDATION_FRAMES)
            passage = passage_of(np.random.default_rng(number), recording, 0, end, has_hints=False)
            inputs, targets = _tensors([passage], device)
            live, _ = network(inputs)
            errors = _circular(live[..., beat_model.PHASE].argmax(-1) / beat_model.PHASES - targets[..., PHASE])
            counts = targets[..., PHASE] >= 0
            right += int((errors.abs() * 60 / targets[..., BPM] < RIGHT_PHASE_SECONDS)[counts].sum())
            scored += int(counts.sum())
        return right / max(scored, 1)

    return Stage(network, settings, sum(each.frames for each in training), loss, accuracy)


def beat_loss(logits: Tensor, targets: Tensor) -> Tensor:
    """The mean over all frames. A phase and a tempo are spread over the bins nearest to them."""
    phases, tempos, places, has_pulse = (targets[..., column, None] for column in (PHASE, BPM, PLACE, HAS_PULSE))
    bins = torch.arange(len(beat_model.TEMPOS), device=targets.device)
    phase_distances = beat_model.PHASES * _circular(bins[: beat_model.PHASES] / beat_model.PHASES - phases)
    tempo_step = float(np.log(beat_model.TEMPOS[1] / beat_model.TEMPOS[0]))
    tempo_distances = bins - (tempos.clamp(min=1) / beat_model.SLOWEST_BPM).log() / tempo_step
    total = _cross_entropy(logits[..., beat_model.PHASE], _bell(phase_distances / PHASE_SPREAD_BINS) * (phases >= 0))
    tempo_targets = _bell(tempo_distances / TEMPO_SPREAD_BINS) * (tempos > 0)
    total += TEMPO_WEIGHT * _cross_entropy(logits[..., beat_model.TEMPO], tempo_targets)
    total += PLACE_WEIGHT * _cross_entropy(logits[..., beat_model.PLACE], bins[: len(beat_model.PLACES)] == places)
    pulse_logits = logits[..., beat_model.HAS_PULSE, None]
    errors = functional.binary_cross_entropy_with_logits(pulse_logits, has_pulse.clamp(min=0), reduction="none")
    total += PULSE_WEIGHT * (errors * (has_pulse >= 0)).sum()
    return total / has_pulse.numel()


def _tensors(passages: list[Passage], device: torch.device) -> tuple[Tensor, Tensor]:
    inputs = np.stack([passage.inputs() for passage in passages], axis=1)
    targets = np.stack([passage.targets for passage in passages], axis=1)
    return torch.from_numpy(inputs).to(device), torch.from_numpy(targets).to(device)


def _circular(turns: Tensor) -> Tensor:
    return (turns + 0.5) % 1 - 0.5


def _bell(distances: Tensor) -> Tensor:
    return (-0.5 * distances.square()).clamp(min=-40).softmax(-1)


def _cross_entropy(logits: Tensor, targets: Tensor) -> Tensor:
    return -(logits.log_softmax(-1) * targets).sum()

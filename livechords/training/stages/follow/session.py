"""All that `livechords train` does for the chart follower."""

import functools
import tempfile
import zlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import torch

from livechords.annotations.pairing import find_pairs
from livechords.errors import LivechordsError, SettingError
from livechords.model.follow_model import FOLLOW_FEATURES, FOLLOW_FORMAT
from livechords.networks.device import training_device
from livechords.networks.trainable import Weigher, arrays_of
from livechords.support.parallel import in_processes
from livechords.support.progress import Report
from livechords.training.checkpoint import Checkpoint, Ingredients, checkpoint_path
from livechords.training.cluster import join_cluster
from livechords.training.config import FollowTrainingConfig
from livechords.training.loop import Run, train_stage
from livechords.training.request import Request
from livechords.training.splits import held_out_songs
from livechords.training.stages.follow.examples import FEWEST_CHORDS, Study
from livechords.training.stages.memory import Examples, weigher_stage
from livechords.training.stages.memory_examples import Example


def train_follower(request: Request) -> None:
    if request.folds or request.init:
        raise SettingError("--folds and --init are not for a follow model; leave them out")
    request.check_outputs()
    recipe = request.recipe(FollowTrainingConfig, None, functools.partial(_settled, request))
    config = recipe.config
    with join_cluster(torch.device(training_device(request.device))) as cluster:
        if cluster.size > 1:
            raise SettingError("a follow model trains in one process; start it without torchrun")
        report = Report()
        if request.announce_resume(request.output, report):
            return
        pairs = find_pairs(request.data, report.say)
        held_out = held_out_songs([pair.audio for pair in pairs], config.data, config.seed)
        torch.manual_seed(config.seed)
        weighers = {name: Weigher(*features, config.model.channels) for name, features in FOLLOW_FEATURES.items()}
        module = torch.nn.ModuleDict(weighers).to(cluster.device)
        audio = [(pair.audio.name, pair.audio.stat().st_size) for pair in pairs]
        ingredients = Ingredients(audio, [zlib.crc32(pair.labels.read_bytes()) for pair in pairs], None, 1, [])
        checkpoint = Checkpoint(checkpoint_path(request.output), recipe, ingredients, module, first_stage="present")
        run = Run(config.seed, checkpoint, cluster, report)
        run.begin()
        request.cache.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=request.cache) as name:
            study = Study(config.seed, config.augment.noise, scratch := Path(name))
            written = in_processes(study.write_examples, list(enumerate(pairs)), None, "close other programs")
            files = dict(zip(pairs, report.each("songs with charts", written, len(pairs)), strict=True))
            for stage in list(weighers)[list(weighers).index(checkpoint.position.stage) :]:
                if stage != checkpoint.position.stage:
                    checkpoint.begin_stage(stage)
                training, validation = (
                    Examples(
                        scratch / str(held), _read([files[p] for p in pairs if (p.audio in held_out) == held], stage)
                    )
                    for held in (False, True)
                )
                if not training.count:
                    checkpoint.path.unlink()
                    raise LivechordsError(f"no recording has {FEWEST_CHORDS} chords labelled; give whole songs")
                train_stage(
                    weigher_stage(
                        weighers[stage], config.follow, training, validation if validation.count else training
                    ),
                    run,
                )
        with request.writer.path_for(request.output) as partial:
            FOLLOW_FORMAT.write(partial, arrays_of(module), {})
        checkpoint.path.unlink()
        report.say(f"Wrote {request.output}")


def _read(paths: list[Path], stage: str) -> Iterator[Example]:
    for path in paths:
        with np.load(path) as arrays:
            if f"{stage}0" in arrays:
                yield arrays[f"{stage}0"], arrays[f"{stage}1"], arrays[f"{stage}2"]


def _settled(request: Request, config: FollowTrainingConfig, initial: None) -> FollowTrainingConfig:
    if request.epochs is not None:
        config = replace(config, follow=replace(config.follow, epochs=request.epochs))
    if not config.follow.epochs:
        raise SettingError("a follow model needs epochs; set them under [follow], or give --epochs")
    return config

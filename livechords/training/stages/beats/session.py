"""All that `livechords train` does for beats."""

import dataclasses
import functools
import zlib
from dataclasses import replace

import torch

from livechords.annotations.beat_files import format_beats
from livechords.errors import LivechordsError, SettingError
from livechords.features.rhythm import HOP_SECONDS
from livechords.model.beat_model import BeatModel, BeatSettings, load_beat_model, save_beat_model
from livechords.networks.device import training_device
from livechords.networks.recurrent import beat_network
from livechords.networks.trainable import arrays_of, load_arrays
from livechords.support.progress import Report
from livechords.training.checkpoint import Checkpoint, Ingredients, checkpoint_path
from livechords.training.cluster import join_cluster
from livechords.training.config import BeatTrainingConfig
from livechords.training.loop import Run, train_stage
from livechords.training.request import Request
from livechords.training.splits import held_out_songs
from livechords.training.stages.beats.recordings import BeatRecording, audio_with_beats, prepare
from livechords.training.stages.beats.stage import beat_stage


def train_beats(request: Request) -> None:
    initial = load_beat_model(request.init) if request.init else None
    request.check_outputs()
    stored = dataclasses.asdict(initial.settings) if initial else None
    recipe = request.recipe(BeatTrainingConfig, stored, functools.partial(_settled, request))
    config = recipe.config
    with join_cluster(torch.device(training_device(request.device))) as cluster:
        report = Report(quiet=not cluster.leads)
        if request.announce_resume(request.output, report):
            return
        paths = audio_with_beats(request.data, report.say)
        recordings = cluster.prepare_all(lambda path: prepare(path, request.cache), paths, report)
        training, validation = _split([each for each in recordings if each.frames > 1], config)
        minutes = [sum(each.frames for each in part) * HOP_SECONDS / 60 for part in (training, validation)]
        report.say("Training beats on {:.1f} minutes, with {:.1f} held out".format(*minutes))
        torch.manual_seed(config.seed)
        network = beat_network(config.model)
        if initial:
            load_arrays(network, initial.weights)
        audio = [(each.audio.name, each.frames) for each in training + validation]
        labels = [zlib.crc32(format_beats(each.pulse).encode() + each.changes.tobytes()) for each in recordings]
        ingredients = Ingredients(audio, labels, initial.weights if initial else None, cluster.size, [])
        checkpoint = Checkpoint(checkpoint_path(request.output), recipe, ingredients, network, first_stage="beats")
        run = Run(config.seed, checkpoint, cluster, report)
        run.begin()
        train_stage(beat_stage(run, network.to(cluster.device), config, training, validation), run)
        if cluster.leads:
            with request.writer.path_for(request.output) as partial:
                save_beat_model(BeatModel(config.model, arrays_of(network)), partial)
            checkpoint.path.unlink()
            report.say(f"Wrote {request.output}")
            print(f"held out: in phase {100 * checkpoint.position.best_accuracy:.1f}")
        cluster.wait_for_all()


def _settled(request: Request, config: BeatTrainingConfig, initial: BeatSettings | None) -> BeatTrainingConfig:
    if request.folds:
        raise SettingError("--folds is for chord models; leave it out")
    if request.epochs is not None:
        config = replace(config, beats=replace(config.beats, epochs=request.epochs))
    if not config.beats.epochs:
        raise SettingError("a beat model needs epochs; set them under [beats], or give --epochs")
    return replace(config, model=initial) if initial else config


def _split(
    recordings: list[BeatRecording], config: BeatTrainingConfig
) -> tuple[list[BeatRecording], list[BeatRecording]]:
    """A lone recording is both, since there is nothing else to judge by."""
    held_out = held_out_songs([each.audio for each in recordings], config.data, config.seed)
    training = [each for each in recordings if each.audio not in held_out]
    if not any(len(each.pulse) for each in training):
        raise LivechordsError("no beat is labelled in the training audio; write a time on each line of take.beats")
    return training, [each for each in recordings if each.audio in held_out] or training

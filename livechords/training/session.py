"""All that `livechords train` does for chords: find the data, then train a model, or one for each fold."""

import warnings
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import torch

from livechords.annotations.labels import read_labels, within
from livechords.annotations.pairing import find_pairs
from livechords.errors import AudioWarning, SettingError
from livechords.evaluation.measures import COMPARISONS, Tally
from livechords.evaluation.scoring import Setup, score_pair
from livechords.model.file import MODEL_FORMAT, Model, load_model, read_model, save_model
from livechords.model.settings import ModelSettings
from livechords.networks.device import place_model, training_device
from livechords.networks.trainable import TrainableModel
from livechords.support.progress import Report
from livechords.training.checkpoint import Checkpoint, Ingredients, checkpoint_path
from livechords.training.cluster import Cluster, join_cluster
from livechords.training.config import TrainingConfig
from livechords.training.loop import Run
from livechords.training.recordings import Recording, prepare
from livechords.training.request import Request
from livechords.training.splits import Split, folds, split
from livechords.training.stages.memory_examples import read_progressions
from livechords.training.trainer import Trainer

QUALITIES_SHOWN = 12
OVERHANG_SECONDS = 5.0


def train_chords(request: Request) -> None:
    request.check_outputs()
    with join_cluster(torch.device(training_device(request.device))) as cluster:
        _Session(request, cluster).train()


class _Session:
    def __init__(self, request: Request, cluster: Cluster) -> None:
        self._request = request
        self._cluster = cluster
        self._report = Report(quiet=not cluster.leads)
        self._initial = read_model(request.init) if request.init else None
        stored = MODEL_FORMAT.read(self._initial.path)[1]["settings"] if self._initial else None
        self._recipe = request.recipe(TrainingConfig, stored, self._settled)
        self._config = self._recipe.config
        self._progressions = read_progressions(request.progressions)

    def train(self) -> None:
        request = self._request
        recordings = self._recordings()
        tests = folds(recordings, request.folds, self._config.seed) if request.folds else [[]]
        total = Tally()
        for output, test in zip(request.outputs(), tests, strict=True):
            tested = {each.pair.song for each in test}
            rest = [each for each in recordings if each.pair.song not in tested]
            parts = split(rest, self._config.data, self._config.seed)
            if not request.announce_resume(output, self._report):
                self._train_one(parts, output)
            if self._cluster.leads:
                total.add(self._print_scores(output, test, parts.validation))
        if request.folds and self._cluster.leads:
            _print_line(f"all {request.folds} folds", total)

    def _settled(self, config: TrainingConfig, initial: ModelSettings | None) -> TrainingConfig:
        if self._request.epochs is not None:
            config = replace(config, cnn=replace(config.cnn, epochs=self._request.epochs))
        if not initial and not (config.cnn.epochs and config.crf.epochs):
            raise SettingError("a new model needs epochs for both [cnn] and [crf]; set them, or use --init")
        return replace(config, model=_inherited_settings(initial, config)) if initial else config

    def _recordings(self) -> list[Recording]:
        pairs = find_pairs(self._request.data, self._report.say)
        for pair in pairs:
            read_labels(pair.labels)  # a bad label should stop us now, not an hour into the spectrograms
        cache = self._request.cache
        recordings = self._cluster.prepare_all(
            lambda pair: prepare(pair, self._config.model, cache), pairs, self._report
        )
        report_corpus(recordings, self._config.model.spectrogram.hop_seconds, self._report)
        return recordings

    def _train_one(self, parts: Split, output: Path) -> None:
        config = self._config
        report_split(parts, config.model.spectrogram.hop_seconds, self._cluster, self._report)
        torch.manual_seed(config.seed)
        keeps_memory = bool(self._initial and self._initial.memory_weights)
        trains_memory = bool(config.memory.epochs) and config.model.architecture == "live"
        module = TrainableModel(config.model, has_memory=keeps_memory or trains_memory)
        if self._initial:
            module.load_matching(self._initial)
        checkpoint = Checkpoint(checkpoint_path(output), self._recipe, self._ingredients(parts), module)
        run = Run(config.seed, checkpoint, self._cluster, self._report)
        run.begin()
        model = Trainer(run, module, parts, config, self._progressions).train()
        if model:
            with self._request.writer.path_for(output) as partial:
                save_model(model, partial)
            checkpoint.path.unlink()
            self._report.say(f"Wrote {output}")
        self._cluster.wait_for_all()

    def _ingredients(self, parts: Split) -> Ingredients:
        recordings = parts.training + parts.validation + parts.singers
        audio = [(each.pair.audio.name, len(each.magnitudes)) for each in recordings]
        labels = [(each.labels_checksum, each.first, each.frames) for each in recordings]
        training = [(each.pair.audio.name, each.frames, round(each.labelled_frames)) for each in parts.training]
        return Ingredients(
            audio, labels, self._initial.weights if self._initial else None, self._cluster.size, training
        )

    def _print_scores(self, output: Path, test: list[Recording], validation: list[Recording]) -> Tally:
        title = output.name if test else "held out"
        if self._initial and not test:
            _print_line("held out, before", self._score(self._initial, validation))
            title = "held out, after"
        tally = self._score(load_model(output), test or validation)
        _print_line(title, tally)
        return tally

    def _score(self, model: Model, recordings: list[Recording]) -> Tally:
        device = self._cluster.device
        placed = place_model(model, str(device) if device.type == "cuda" else "cpu")
        hop_seconds = self._config.model.spectrogram.hop_seconds
        total = Tally()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", AudioWarning)  # told already
            for each in recordings:
                part = (each.first * hop_seconds, (each.first + each.frames) * hop_seconds)
                total.add(score_pair(Setup(placed), each.pair, part))
        return total


def _inherited_settings(own: ModelSettings, config: TrainingConfig) -> ModelSettings:
    """A model keeps its own settings, but a config may add extension heads, or end its dropout."""
    wanted = config.model.live.extensions if config.cnn.epochs else ()
    extensions = tuple(dict.fromkeys(own.live.extensions + wanted))
    dropout = own.paper.dropout and config.model.paper.dropout
    return replace(own, live=replace(own.live, extensions=extensions), paper=replace(own.paper, dropout=dropout))


def _print_line(title: str, tally: Tally) -> None:
    figures = tally.figures()
    scores = ", ".join(f"{name} {figures[name]}" for name in COMPARISONS if name in figures)
    print(f"{title}: {scores}", flush=True)


def report_corpus(recordings: list[Recording], hop_seconds: float, report: Report) -> None:
    seconds: dict[str, float] = defaultdict(float)
    for each in recordings:
        spans = read_labels(each.pair.labels)
        length = each.frames * hop_seconds
        if spans and spans[-1].start > length + OVERHANG_SECONDS:
            report.say(f"{each.pair.labels} runs past its audio, which ends at {length:.1f} s; is it the right file?")
        for span in within(spans, 0, length):
            seconds[span.chord.quality if span.chord.is_known else "X"] += span.end - span.start
    total = max(1, sum(each.frames for each in recordings)) * hop_seconds
    commonest = sorted(seconds, key=seconds.__getitem__, reverse=True)[:QUALITIES_SHOWN]
    labelled = sum(seconds.values()) / total
    report.say(f"{len(recordings)} recordings, {total / 3600:.2f} hours, {labelled:.0%} labelled")
    report.say("Chords: " + ", ".join(f"{quality} {seconds[quality] / total:.1%}" for quality in commonest))


def report_split(parts: Split, hop_seconds: float, cluster: Cluster, report: Report) -> None:
    training = sum(each.frames for each in parts.training) * hop_seconds / 60
    held_out = sum(each.frames for each in parts.validation) * hop_seconds / 60
    where = f"{cluster.size} processes" if cluster.size > 1 else cluster.device.type
    report.say(f"Training on {training:.1f} minutes, with {held_out:.1f} held out, on {where}")

"""All that `livechords train` does: find the data, then train a model, or one for each fold."""

import warnings
from dataclasses import dataclass, replace
from pathlib import Path

from livechords.errors import AudioWarning, LivechordsError
from livechords.evaluation.chord_measures import COMPARISONS, Tally
from livechords.evaluation.scoring import evaluate_recordings
from livechords.model.file import load_model
from livechords.networks.device import choose_device
from livechords.networks.trainable import Model
from livechords.song.labels import read_labels
from livechords.song.pairing import find_pairs
from livechords.support.progress import Report
from livechords.training.cluster import Cluster, join_cluster
from livechords.training.config import TrainingConfig
from livechords.training.recordings import Recording, prepare
from livechords.training.splits import Split, folds, split
from livechords.training.summary import report_corpus, report_unpaired
from livechords.training.trainer import checkpoint_path, train_model


@dataclass(frozen=True)
class Request:
    data: list[Path]
    output: Path
    config: TrainingConfig
    init: str | None
    resume: bool
    folds: int | None
    device: str
    cache: Path

    def outputs(self) -> list[Path]:
        numbers = range(1, (self.folds or 0) + 1)
        return [self.output.with_name(f"{self.output.stem}-fold{n}{self.output.suffix}") for n in numbers] or [
            self.output
        ]


def train(request: Request) -> None:
    initial = load_model(request.init) if request.init else None
    config = replace(request.config, model=initial.settings) if initial else request.config
    for output in request.outputs():
        if checkpoint_path(output).exists() and not request.resume:
            raise LivechordsError(f"{checkpoint_path(output)} holds an unfinished run; add --resume, or delete it")
    with join_cluster(choose_device(request.device)) as cluster:
        report = Report(quiet=not cluster.leads)
        recordings = _recordings(request, config, cluster, report)
        tests = folds(recordings, request.folds, config.seed) if request.folds else [[]]
        total = Tally()
        for output, test in zip(request.outputs(), tests, strict=True):
            tested = {each.pair.song for each in test}
            parts = split([each for each in recordings if each.pair.song not in tested], config.data, config.seed)
            # A fold's model without a checkpoint beside it is finished. A lone one may be from an earlier run.
            if not (test and request.resume and output.exists() and not checkpoint_path(output).exists()):
                _report_split(parts, config, cluster, report)
                train_model(parts, config, initial, output, cluster, report)
                report.say(f"Wrote {output}")
            if cluster.leads:
                total.add(_print_scores(load_model(output).to(cluster.device), initial, output, test, parts))
        if request.folds and cluster.leads:
            _print_line(f"all {request.folds} folds", total)


def _recordings(request: Request, config: TrainingConfig, cluster: Cluster, report: Report) -> list[Recording]:
    pairs, unpaired = find_pairs(request.data)
    report_unpaired(unpaired, report)
    for pair in pairs:
        read_labels(pair.labels)  # a bad label should stop us now, not an hour into the spectrograms
    settings = config.model.spectrogram
    if cluster.size > 1:
        for pair in report.each("spectrograms", pairs[cluster.rank :: cluster.size]):
            prepare(pair, settings, request.cache)
        cluster.wait_for_all()
    recordings = [prepare(pair, settings, request.cache) for pair in report.each("spectrograms", pairs)]
    report_corpus(recordings, settings.hop_seconds, report)
    return recordings


def _report_split(parts: Split, config: TrainingConfig, cluster: Cluster, report: Report) -> None:
    hop = config.model.spectrogram.hop_seconds
    training, held = (sum(each.frames for each in part) * hop / 60 for part in (parts.training, parts.validation))
    where = f"{cluster.size} processes" if cluster.size > 1 else cluster.device.type
    report.say(f"Training on {training:.1f} minutes, with {held:.1f} held out, on {where}")


def _print_scores(model: Model, initial: Model | None, output: Path, test: list[Recording], parts: Split) -> Tally:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", AudioWarning)  # told already
        if initial and not test:
            _print_line("held out, before", evaluate_recordings(initial, parts.validation))
        tally = evaluate_recordings(model, test or parts.validation)
    _print_line(output.name if test else "held out, after" if initial else "held out", tally)
    return tally


def _print_line(title: str, tally: Tally) -> None:
    figures = tally.figures()
    print(f"{title}: " + ", ".join(f"{name} {figures[name]}" for name in COMPARISONS if name in figures), flush=True)

"""Transcribing files one after another, or on every core."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache, partial
from pathlib import Path

from livechords.cli.song_options import SongOptions
from livechords.errors import AudioWarning, LabelWarning, LivechordsError, require
from livechords.harmony.vocabulary import choose_vocabulary
from livechords.model.beat_file import BeatModel, load_beat_model
from livechords.networks.placement import PlacedModel, open_model
from livechords.song.exports.formats import FORMATS
from livechords.song.plot import picture, plot_sheet
from livechords.song.reading import read_recording
from livechords.song.sheet import Sheet
from livechords.support.keeping import FileId, Keeper
from livechords.support.parallel import in_processes

LABEL_FORMATS = ("lab", "jams", "csv", "beats")
"""Those that `train` reads from beside the audio."""


@dataclass(frozen=True, eq=False)
class Plan:
    """What all the files share."""

    options: SongOptions
    form: str
    inputs: frozenset[FileId]
    target_is_named: bool
    plot_is_named: bool


@dataclass(frozen=True)
class Job:
    source: Path
    target: Path | None
    plot: Path | None


@dataclass
class Outcome:
    content: bytes = b""
    messages: list[str] = field(default_factory=list)
    has_failed: bool = False


def run_jobs(plan: Plan, jobs: list[Job], processes: int | None) -> Iterator[tuple[Job, Outcome]]:
    """In order. A bad file is an outcome; a bad model or device is raised, since it would spoil every file."""
    if jobs[0].plot:
        require("matplotlib", "plot")
    _models.cache_clear()
    return zip(jobs, in_processes(partial(_run_job, plan), jobs, processes), strict=True)


@lru_cache(maxsize=1)
def _models(options: SongOptions) -> tuple[PlacedModel, BeatModel | None]:
    placed = open_model(options.model, options.device)
    choose_vocabulary(options.vocabulary, placed.model.settings.network.vocabularies)
    return placed, load_beat_model(options.beat_model) if options.bars else None


def _run_job(plan: Plan, job: Job) -> Outcome:
    _models(plan.options)
    outcome = Outcome()
    with warnings.catch_warnings():
        warnings.simplefilter("always", AudioWarning)
        warnings.simplefilter("always", LabelWarning)
        warnings.showwarning = lambda message, *_: outcome.messages.append(f"livechords: {message}")
        try:
            _transcribe(plan, job, outcome)
        except LivechordsError as error:
            outcome.messages.append(f"livechords: {error}")
            outcome.has_failed = True
    return outcome


def _transcribe(plan: Plan, job: Job, outcome: Outcome) -> None:
    options = plan.options
    keeper = Keeper(outcome.messages.append, options.overwrite, plan.inputs)
    _check_targets(plan, job, keeper)
    reading = read_recording(job.source, *_models(options), options.given(), outcome.messages.append)
    if not reading.segments:
        warnings.warn(f"{job.source} holds no samples, so it has no chords", AudioWarning, stacklevel=1)
    parts = reading.parts() if options.bars else None
    sheet = Sheet(job.source.name, reading.seconds, reading.segments, parts, options.style(), reading.is_model_labelled)
    if options.bars and sheet.key and not sheet.bars:
        outcome.messages.append(f"{job.source} has no steady beat, so its chords keep their times; try --bpm")
    outcome.content = FORMATS[plan.form].write(sheet)
    if job.target:
        keeper.write(job.target, outcome.content, plan.target_is_named)
    if job.plot:
        keeper.write(job.plot, picture(plot_sheet(job.source, sheet), job.plot.suffix), plan.plot_is_named)


def _check_targets(plan: Plan, job: Job, keeper: Keeper) -> None:
    if job.plot:
        keeper.check(job.plot, "a picture")
    if not job.target:
        return
    keeper.check(job.target, "MIDI" if plan.form == "midi" else "text")
    is_beside = job.target.exists() and job.target.parent.resolve() == job.source.parent.resolve()
    if is_beside and plan.form in LABEL_FORMATS and not (plan.target_is_named or plan.options.overwrite):
        raise LivechordsError(f"{job.target} exists, and may hold corrected labels; use --overwrite, or another folder")

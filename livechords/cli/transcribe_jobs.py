"""Transcribing files one after another, or on every core."""

import math
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from pathlib import Path

from livechords.annotations.beat_files import BEATS_SUFFIX
from livechords.annotations.checks import CHECKS_SUFFIX
from livechords.annotations.pairing import beside
from livechords.annotations.section_files import SECTIONS_SUFFIX
from livechords.chart.files import read_chart, warn_of_unread
from livechords.cli.song_options import SongOptions
from livechords.errors import AudioWarning, LabelWarning, LivechordsError
from livechords.harmony.chord import choose_vocabulary
from livechords.model.beat_model import BeatModel, load_beat_model
from livechords.model.file import load_model
from livechords.networks.device import PlacedModel, file_device, open_model
from livechords.song.analysis import Analysis, analyse_recording
from livechords.song.correction_files import corrections_beside, holds_corrections, unused_labels
from livechords.song.exports import wording
from livechords.song.exports.formats import FORMATS
from livechords.song.plot import picture, plot_sheet
from livechords.song.with_chart import lined_up
from livechords.support.parallel import in_processes
from livechords.support.safe_write import FileId, SafeWriter, file_ids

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
    splits: bool
    start: float
    end: float


@dataclass(frozen=True)
class Job:
    source: Path
    target: Path | None
    plot: Path | None


@dataclass
class Outcome:
    contents: list[bytes] = field(default_factory=list)
    """One for each song."""
    messages: list[str] = field(default_factory=list)
    has_failed: bool = False


def run_jobs(plan: Plan, jobs: list[Job], processes: int | None) -> Iterator[tuple[Job, Outcome]]:
    """In order. A bad file is an outcome; a bad model or device is raised, since it would spoil every file."""
    _models.cache_clear()
    device = file_device(load_model(plan.options.model), plan.options.device)
    plan = replace(plan, options=replace(plan.options, device=device))
    if device != "cpu":
        processes = processes or 1  # each takes seconds to start, and holds its own share of the card's memory
    return zip(jobs, in_processes(partial(_run_job, plan), jobs, processes), strict=True)


@lru_cache(maxsize=1)
def _models(options: SongOptions, splits: bool) -> tuple[PlacedModel, BeatModel | None]:
    placed = open_model(options.model, options.device)
    choose_vocabulary(options.vocabulary, placed.model.settings.network.vocabularies)
    return placed, load_beat_model(options.beat_model) if options.bars or splits else None


def _run_job(plan: Plan, job: Job) -> Outcome:
    _models(plan.options, plan.splits)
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
    say = outcome.messages.append
    labels = options.labels or _corrections(plan, job, say)
    own_inputs = [labels, beside(labels, BEATS_SUFFIX), beside(labels, SECTIONS_SUFFIX)] if labels else []
    writer = SafeWriter(say, options.overwrite, plan.inputs | file_ids(filter(None, own_inputs)))
    _check_targets(plan, _numbered(plan, job, 1) if plan.splits else job, writer)
    if labels != options.labels:
        say(f"Using the corrections in {labels}; --no-corrections hears the recording afresh")
    given = replace(
        options.given(), labels=labels, labels_were_found=not options.labels, start=plan.start, end=plan.end
    )
    chart = read_chart(options.chart) if options.chart else None
    analysis = analyse_recording(job.source, *_models(options, plan.splits), given, say)
    if chart:
        warn_of_unread([chart])
        analysis, _ = lined_up(job.source, analysis, chart)
    if not analysis.segments:
        warnings.warn(f"{job.source} holds no samples, so it has no chords", AudioWarning, stacklevel=1)
    if plan.splits:
        songs = [
            (_numbered(plan, job, number), analysis.between(*song)) for number, song in enumerate(analysis.songs, 1)
        ]
        for own_job, _ in songs:
            _check_targets(plan, own_job, writer)
        for number, (own_job, song) in enumerate(songs, 1):
            times = f"{wording.rough_clock(song.start)} to {wording.rough_clock(song.seconds)}"
            say(f"{own_job.target or job.source}: song {number}, from {times}")
            _write_piece(plan, own_job, song, number, writer, outcome)
    else:
        _write_piece(plan, job, analysis, 0, writer, outcome)
        if options.bars and analysis.songs[1:]:
            say(f"{job.source} seems to hold {len(analysis.songs)} songs; add --split to write each by itself")
    if options.corrections and not labels and (plan.start, plan.end) == (0, math.inf):
        for path in unused_labels(job.source, analysis.segments):
            if not (job.target and file_ids([path]) == file_ids([job.target])):
                say(f"{path} holds other chords; if they are your corrections, add: --labels {path}")


def _numbered(plan: Plan, job: Job, number: int) -> Job:
    """For one song: rehearsal.lab becomes rehearsal-01.lab."""

    def numbered(path: Path | None, suffix: str) -> Path | None:
        return path and path.with_name(f"{path.name.removesuffix(suffix)}-{number:02}{suffix}")

    return Job(job.source, numbered(job.target, FORMATS[plan.form].suffixes[0]), numbered(job.plot, ".png"))


def _write_piece(plan: Plan, job: Job, piece: Analysis, number: int, writer: SafeWriter, outcome: Outcome) -> None:
    style = plan.options.style().titled(piece.title or job.source.stem, number)
    sheet = piece.sheet(job.source.name, style, plan.options.bars)
    name = f"{job.source}" + f", song {number}," * (number > 0)
    if plan.options.bars and sheet.key and not sheet.bars:
        outcome.messages.append(f"{name} has no steady beat, so its chords keep their times; try --bpm")
    if sheet.doubts:
        flags = " and ".join({"tempo": "--bpm", "metre": "--meter"}[subject] for subject in sheet.doubts)
        outcome.messages.append(f"{name} has a doubtful {' and '.join(sheet.doubts)}; if you know better, give {flags}")
    outcome.contents.append(FORMATS[plan.form].write(sheet))
    if job.target:
        _write_result(plan, job, job.target, writer, outcome.contents[-1])
    if job.plot:
        writer.write(job.plot, picture(plot_sheet(job.source, sheet), job.plot.suffix), plan.plot_is_named)


def _corrections(plan: Plan, job: Job, say: Callable[[str], None]) -> Path | None:
    """To write over them with --overwrite is to start again."""
    starts_again = plan.options.overwrite and job.target and holds_corrections(job.target)
    return corrections_beside(job.source, say) if plan.options.corrections and not starts_again else None


def _write_result(plan: Plan, job: Job, target: Path, writer: SafeWriter, content: bytes) -> None:
    """Labels beside their audio may have been corrected in an editor, so they are kept even if they were named."""
    writer.write(target, content, plan.target_is_named and not _replaces_labels(plan, job))
    if target.suffix.lower() == ".lab" and (record := beside(target, CHECKS_SUFFIX)):
        record.unlink()  # it tells of the labels that were there before


def _replaces_labels(plan: Plan, job: Job) -> bool:
    if not job.target or not job.target.exists() or plan.form not in LABEL_FORMATS:
        return False
    return job.target.parent.resolve() == job.source.parent.resolve()


def _check_targets(plan: Plan, job: Job, writer: SafeWriter) -> None:
    if job.plot:
        writer.check(job.plot, "a picture")
    if not job.target:
        return
    if holds_corrections(job.target) and not plan.options.overwrite:
        raise LivechordsError(f"{job.target} holds your corrections; use another name, or --overwrite to start again")
    writer.check(job.target, "MIDI" if plan.form == "midi" else "text")
    if _replaces_labels(plan, job) and not (plan.target_is_named or plan.options.overwrite):
        raise LivechordsError(f"{job.target} exists, and may hold corrected labels; use --overwrite, or another folder")

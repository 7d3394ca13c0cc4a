"""Transcribing files one after another, or on every core."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING

from livechords.audio.files import AUDIO_SUFFIXES
from livechords.cli.arguments import use_one_thread
from livechords.errors import AudioWarning, LivechordsError
from livechords.harmony.vocabulary import choose_vocabulary
from livechords.song.exports import FORMATS, Transcript
from livechords.support.atomic import write_atomically
from livechords.support.parallel import in_processes

if TYPE_CHECKING:
    from livechords.networks.trainable import Model


@dataclass(frozen=True)
class Job:
    source: Path
    form: str
    target: Path | None
    plot: Path | None
    protects_labels: bool


@dataclass(frozen=True)
class Outcome:
    content: bytes = b""
    warnings: list[str] = field(default_factory=list)
    error: str = ""


def run_jobs(
    jobs: list[Job], model: str, vocabulary: str | None, device: str, processes: int | None
) -> Iterator[tuple[Job, Outcome]]:
    """In order. A bad file is an outcome; a bad model or device is raised, since it would spoil every file."""
    return zip(jobs, in_processes(partial(_run_job, model, vocabulary, device), jobs, processes), strict=True)


@cache
def _model(name: str, device: str) -> "Model":
    from livechords.model.file import open_model

    use_one_thread()
    return open_model(name, device)


def _run_job(model_name: str, vocabulary: str | None, device: str, job: Job) -> Outcome:
    from livechords.song.plot import plot_transcript
    from livechords.transcription import transcribe_with

    model = _model(model_name, device)
    choose_vocabulary(vocabulary, model.network.vocabularies)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", AudioWarning)
        try:
            _check_targets(job)
            transcript = Transcript(job.source.name, transcribe_with(model, job.source, vocabulary))
            if not transcript.segments:
                warnings.warn(f"{job.source} holds no samples, so it has no chords", AudioWarning, stacklevel=1)
            content = FORMATS[job.form].write(transcript)
            if job.target:
                write_atomically(job.target, content)
            if job.plot:
                plot_transcript(job.source, transcript, job.plot)
        except LivechordsError as error:
            return Outcome(error=str(error))
    return Outcome(content, [str(each.message) for each in caught if each.category is AudioWarning])


def _check_targets(job: Job) -> None:
    for path in (job.target, job.plot):
        if path and (path.suffix.lower() in AUDIO_SUFFIXES or path.resolve() == job.source.resolve()):
            raise LivechordsError(f"{path} names audio, which is never written over; give the result another name")
    beside = job.target and job.target.exists() and job.target.parent.resolve() == job.source.parent.resolve()
    if beside and job.protects_labels:
        raise LivechordsError(f"{job.target} exists, and may hold corrected labels; use --overwrite, or another folder")

"""Write down the chords of whole files."""

import argparse
import sys
from collections import Counter
from pathlib import Path

from livechords.cli import arguments as shared
from livechords.errors import LivechordsError, SettingError
from livechords.support.printable import printable

FORMAT_NAMES = ("lab", "jams", "csv", "json", "midi")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", type=shared.path, metavar="FILE", help="audio or video files, or folders")
    parser.add_argument("--output", "-o", metavar="PATH", help="a file, or a folder (default: standard output)")
    parser.add_argument("--format", choices=FORMAT_NAMES, help="default: by the output's suffix, or lab")
    parser.add_argument("--plot", metavar="PNG", help="draw the spectrogram with the chords; a folder for many files")
    parser.add_argument("--overwrite", action="store_true", help="replace labels that lie beside their audio")
    parser.add_argument(
        "--jobs", type=shared.whole_number(1, 256), metavar="N", help="files at once (default: every core)"
    )
    shared.add_model(parser, live=False)


def run(arguments: argparse.Namespace) -> int:
    from livechords.cli.transcribe_jobs import Job, run_jobs
    from livechords.song.exports import FORMATS

    sources = _sources(arguments.files)
    many = len(sources) > 1 or arguments.files[0].is_dir()
    suffix = Path(arguments.output or "").suffix.lower()
    by_suffix = next((name for name, each in FORMATS.items() if suffix in each.suffixes), None)
    if many and by_suffix and not Path(arguments.output).is_dir():
        raise SettingError(
            f"{arguments.output} names one file, and there are many to write; give a folder and --format"
        )
    form = arguments.format or by_suffix or "lab"
    to_stdout = arguments.output in (None, "-")
    if to_stdout and ((form == "midi" and sys.stdout.isatty()) or (many and form not in ("lab", "json"))):
        raise SettingError(f"that {form} cannot go to standard output; add --output {'FOLDER' if many else 'FILE'}")
    jobs = []
    for source, name in sources.items():
        target = None if to_stdout else _target(arguments.output, name, FORMATS[form].suffixes[0], many)
        plot = _target(arguments.plot, name, ".png", many) if arguments.plot else None
        # A file that the user named is theirs to replace; one that we named might be their corrected labels.
        protect = not arguments.overwrite and target is not None and target != shared.path(arguments.output)
        jobs.append(Job(source, form, target, plot, protect))
    status = 0
    for job, outcome in run_jobs(jobs, arguments.model, arguments.vocabulary, arguments.device, arguments.jobs):
        for problem in filter(None, (*outcome.warnings, outcome.error)):
            shared.warn(problem)
        status |= bool(outcome.error)
        if to_stdout and not outcome.error:
            heading = f"# {printable(str(job.source))}\n".encode() if many and form == "lab" else b""
            sys.stdout.buffer.write(heading + outcome.content)
            sys.stdout.buffer.flush()
    return status


def _sources(paths: list[Path]) -> dict[Path, Path]:
    """Each audio file, and a name for its results that no other has: a folder's files keep their subfolders."""
    from livechords.audio.files import AUDIO_SUFFIXES, find_files

    names: dict[Path, Path] = {}
    for path in paths:
        found = {each: each.relative_to(path) for each in find_files(path, AUDIO_SUFFIXES)} if path.is_dir() else None
        names |= {path: Path(path.name)} if found is None else found
    if not names:
        raise LivechordsError(
            f"there is no audio in {', '.join(map(str, paths))}; give audio files, or a folder of them"
        )
    seen: Counter[str] = Counter()
    for source, name in names.items():
        stem = unique = name.with_suffix("")
        while seen[str(unique).casefold()]:
            seen[str(stem).casefold()] += 1
            unique = stem.with_name(f"{stem.name}-{seen[str(stem).casefold()]}")
        seen[str(unique).casefold()] += 1
        names[source] = unique
    return names


def _target(given: str, name: Path, suffix: str, many: bool) -> Path:
    place = shared.path(given)
    return place / f"{name}{suffix}" if many or place.is_dir() or given.endswith(("/", "\\")) else place

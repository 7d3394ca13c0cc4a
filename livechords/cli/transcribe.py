"""`livechords transcribe`."""

import math
import sys
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from livechords.cli import options
from livechords.cli.console import say, warn
from livechords.cli.song_options import TIME, SongOptions, song_options
from livechords.cli.values import PATH, expanded, one_of
from livechords.errors import LivechordsError, SettingError
from livechords.support.files import AUDIO_SUFFIXES, PICTURE_SUFFIXES
from livechords.support.terminal_text import printable

FORMAT_NAMES = ("lab", "jams", "csv", "json", "midi", "beats", "sections", "chart", "html", "chordpro", "musicxml")
JOINABLE_FORMATS = ("lab", "json", "beats", "sections", "chart")
"""Those in which many files' results can follow each other on standard output."""


@click.command("transcribe")
@click.argument("files", nargs=-1, required=True, type=PATH)
@click.option("--output", "-o", metavar="PATH", help="A file, or a folder (default: standard output).")
@click.option("--format", "form", type=one_of(FORMAT_NAMES), help=f"{', '.join(FORMAT_NAMES)} (default: by suffix).")
@click.option("--plot", metavar="PNG", help="Draw the spectrogram with the chords; a folder for many files.")
@click.option("--split", is_flag=True, help="Find the songs in a long recording, and write a file for each.")
@click.option("--start", type=TIME, default=0.0, help="Begin here. Times still count from the start of the recording.")
@click.option("--end", type=TIME, default=math.inf, help="Stop here.")
@options.jobs
@song_options
def command(
    files: tuple[Path, ...],
    output: str | None,
    form: str | None,
    plot: str | None,
    split: bool,
    start: float,
    end: float,
    jobs: int | None,
    **values: Any,
) -> int:
    """Write down the chords of whole files, as labels, MIDI or a chart.

    FILES is audio or video files, or folders of them.
    """
    from livechords.cli.transcribe_jobs import Job, Plan, run_jobs
    from livechords.song.exports.formats import FORMATS
    from livechords.support.safe_write import file_ids

    chosen = SongOptions(**values)
    paths = expanded(files)
    sources = _sources(paths)
    many = len(sources) > 1 or paths[0].is_dir()
    if chosen.labels and many:
        raise SettingError("--labels holds the chords of one recording, and there are many; give one at a time")
    if end <= start:
        raise SettingError("--end must come after --start; give both as times from the start of the recording")
    results = _Place(output, many or split) if output not in (None, "-") else None
    pictures = _Place(plot, many or split) if plot else None
    form = _checked_format(form, results, many or split)
    if pictures:
        pictures.check(PICTURE_SUFFIXES, "a picture")
    chosen = replace(chosen, bars=chosen.bars or bool(chosen.chart) or FORMATS[form].needs_bars)
    if chosen.tells_of_bars and not chosen.bars:
        warn("--bpm, --meter and --first-beat change nothing without bars; add --bars, or ask for a chart")
    work = []
    for source, name in sources.items():
        target = results.target(name, FORMATS[form].suffixes[0]) if results else None
        work.append(Job(source, target, pictures.target(name, ".png") if pictures else None))
    inputs = file_ids([*sources, *filter(None, [chosen.chart])])
    are_named = (bool(results and results.is_one_file), bool(pictures and pictures.is_one_file))
    plan = Plan(chosen, form, inputs, *are_named, split, start, end)
    has_failed = False
    for job, outcome in run_jobs(plan, work, jobs):
        for line in outcome.messages:
            say(line)
        has_failed |= outcome.has_failed
        for number, content in enumerate([] if results or outcome.has_failed else outcome.contents, 1):
            heading = f"# {printable(str(job.source))}" + f", song {number}" * split
            sys.stdout.buffer.write(f"{heading}\n".encode() * ((many or split) and form != "json") + content)
            sys.stdout.buffer.flush()
    return int(has_failed)


class _Place:
    """Where results go: one file, or a folder."""

    def __init__(self, given: str | None, many: bool) -> None:
        self.path: Path = PATH.convert(given, None, None)
        self._is_plainly_folder = self.path.is_dir() or str(given).endswith(("/", "\\"))
        self.is_one_file = not many and not self._is_plainly_folder

    def check(self, suffixes: tuple[str, ...], what: str) -> None:
        from livechords.support.files import kind_by_name
        from livechords.support.safe_write import check_suffix

        if self.is_one_file:
            check_suffix(self.path, suffixes, what, warn)
        elif self.path.is_file() or (kind_by_name(self.path) and not self._is_plainly_folder):
            raise SettingError(f"{self.path} names one file, and there are many to write; give a folder and --format")

    def target(self, name: Path, suffix: str) -> Path:
        return self.path if self.is_one_file else self.path / f"{name}{suffix}"


def _checked_format(form: str | None, results: _Place | None, many: bool) -> str:
    from livechords.song.exports.formats import FORMATS, format_named_by

    if results is None:
        form = form or "lab"
        if (form == "midi" and sys.stdout.isatty()) or (many and form not in JOINABLE_FORMATS):
            raise SettingError(f"that {form} cannot go to standard output; add --output {'FOLDER' if many else 'FILE'}")
        return form
    if results.is_one_file and results.path.suffix.lower() == ".pdf":
        raise SettingError(f"{results.path} names a PDF, which livechords cannot write; write .html, and print that")
    form = form or (format_named_by(results.path) if results.is_one_file else None) or "lab"
    plain_text = () if form == "midi" else (".txt",)
    results.check(FORMATS[form].suffixes + plain_text, f"the {form} format")
    return form


def _sources(paths: list[Path]) -> dict[Path, Path]:
    """Each audio file, and a name for its results that no other has: a folder's files keep their subfolders."""
    from livechords.support.files import find_files

    names: dict[Path, Path] = {}
    for path in paths:
        if path.is_dir():
            names |= {each: each.relative_to(path) for each in find_files(path, AUDIO_SUFFIXES)}
        else:
            names[path] = Path(path.name)
    if not names:
        listed = ", ".join(map(str, paths))
        raise LivechordsError(f"there is no audio in {listed}; give audio files, or a folder of them")
    seen: Counter[str] = Counter()
    for source, name in names.items():
        stem = name.with_suffix("")
        unique = stem
        while seen[str(unique).casefold()]:
            seen[str(stem).casefold()] += 1
            unique = stem.with_name(f"{stem.name}-{seen[str(stem).casefold()]}")
        seen[str(unique).casefold()] += 1
        names[source] = unique
    return names

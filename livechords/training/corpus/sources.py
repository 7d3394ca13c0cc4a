"""Downloading the public sources that a manifest names, and sorting their files by kind."""

import shutil
import subprocess
import tomllib
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

import numpy as np
import soundfile

from livechords.errors import LivechordsError
from livechords.support.atomic import atomic_path

MANIFEST_VERSION = 1


@dataclass(frozen=True)
class Source:
    kind: str
    name: str
    licence: str
    files: list[str]
    debian: str = ""
    git: str = ""
    sum_stems: bool = False
    """The files of one folder are the stems of one song."""


def read_sources(manifest: Path) -> list[Source]:
    try:
        kinds = tomllib.loads(manifest.read_text(encoding="utf-8-sig"))
        if kinds.pop("version", MANIFEST_VERSION) != MANIFEST_VERSION:
            raise LivechordsError(f"{manifest} is from a newer livechords; upgrade to read it")
        return [Source(kind, name, **table) for kind, tables in kinds.items() for name, table in tables.items()]
    except (OSError, ValueError, TypeError, AttributeError) as error:
        raise LivechordsError(f"{manifest} is not a source manifest ({error}); see configs/sources.toml") from error


def fetch(source: Source, folder: Path) -> int:
    """Link the source's files into folder/KIND/NAME, downloading it first if need be. Returns how many there are."""
    download = folder / "downloads" / (source.debian or source.git.rstrip("/").rsplit("/", 1)[-1])
    if not download.exists():
        _download(source, download)
    found = sorted({path for pattern in source.files for path in download.glob(pattern) if path.is_file()})
    target = folder / source.kind / source.name
    target.mkdir(parents=True, exist_ok=True)
    if source.sum_stems:
        for song, stems in groupby(found, lambda path: path.parent.name):
            _sum_stems(list(stems), target / f"{song}.flac")
    else:
        for path, name in zip(found, _distinct_names(found), strict=True):
            if not (target / name).is_symlink():
                (target / name).symlink_to(path.resolve())
    return len(found)


def _distinct_names(paths: list[Path]) -> Iterator[str]:
    names = [path.name for path in paths]
    for index, path in enumerate(paths):
        yield path.name if names.count(path.name) == 1 else f"{index}-{path.name}"


def _download(source: Source, target: Path) -> None:
    partial = target.with_name(f".{target.name}.partial")
    shutil.rmtree(partial, ignore_errors=True)
    partial.mkdir(parents=True)
    if source.debian:
        _run(["apt-get", "download", "--", source.debian], partial)
        for package in partial.glob("*.deb"):
            _run(["dpkg", "-x", package.name, "."], partial)
            package.unlink()
        for archive in list(partial.rglob("*.pk3")):
            with zipfile.ZipFile(archive) as contents:
                contents.extractall(archive.parent)
    else:
        _run(["git", "clone", "--quiet", "--depth=1", "--", source.git, "."], partial)
    partial.rename(target)


def _run(command: list[str], folder: Path) -> None:
    try:
        subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True)
    except FileNotFoundError as error:
        raise LivechordsError(f"{command[0]} is not installed; fetch on Debian 12, with git") from error
    except subprocess.CalledProcessError as error:
        reason = " ".join(error.stderr.split())
        raise LivechordsError(f"`{' '.join(command)}` failed ({reason}); check the network, then run again") from error


def _sum_stems(stems: list[Path], target: Path) -> None:
    if target.exists():
        return
    parts = [soundfile.read(stem, dtype="float32", always_2d=True) for stem in stems]
    length = min(len(samples) for samples, _ in parts)
    mix = np.mean([samples[:length].mean(axis=1) for samples, _ in parts], axis=0)
    with atomic_path(target) as partial:
        soundfile.write(partial, mix, parts[0][1])

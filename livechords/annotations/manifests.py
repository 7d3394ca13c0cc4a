"""A table that lists recordings with their labels."""

import os
from dataclasses import dataclass
from pathlib import Path

from livechords.annotations.labels import LABEL_SUFFIXES, LARGEST_FILE_BYTES
from livechords.errors import LivechordsError
from livechords.support.files import AUDIO_SUFFIXES
from livechords.support.text_files import Line, header_columns, read_text, split_lines

MANIFEST_SUFFIXES = (".csv", ".tsv", ".txt")
COLUMN_WORDS = {
    "labels": ("labels", "label", "lab", "chords", "chord", "annotation", "annotations"),
    "audio": ("audio", "wav", "recording", "sound", "path", "file", "filename"),
    "song": ("song", "title", "piece", "tune", "work", "group", "track", "name"),
}


@dataclass(frozen=True)
class Pair:
    audio: Path
    labels: Path
    song: str
    """Recordings of one song are never split between training and validation."""


def read_manifest(path: Path) -> list[Pair]:
    """Rows of audio, labels and, if wanted, a song's name. Empty if the file names no audio, as labels do not."""
    lines = list(split_lines(read_text(path, LARGEST_FILE_BYTES)))
    if not any(_ending_in(line, AUDIO_SUFFIXES) and _ending_in(line, LABEL_SUFFIXES) for line in lines):
        return []
    columns: dict[str, int] = {}
    pairs: list[Pair] = []
    for line in lines:
        audio = _ending_in(line, AUDIO_SUFFIXES)
        if not audio and not _ending_in(line, LABEL_SUFFIXES):
            header = header_columns(line.cells, COLUMN_WORDS)
            if {"audio", "labels"} <= header.keys():
                columns = header
            elif pairs and not line.is_comment:
                raise LivechordsError(f"{path}, line {line.number}: it names no files; give audio and labels")
        elif not _is_commented_out(line, audio, path.parent):
            pairs.append(_pair(line, columns, path))
    return pairs


def _ending_in(line: Line, suffixes: tuple[str, ...]) -> str:
    return next((cell for cell in line.cells if cell.lower().endswith(suffixes)), "")


def _is_commented_out(line: Line, audio: str, folder: Path) -> bool:
    """`#1 hit.wav` is a file's name, where `# old.wav` and `#old.wav` put a row aside."""
    if not line.is_comment:
        return False
    first = line.cells[0]
    if os.path.isfile(_beside(folder, first)):
        return False
    bare = first.lstrip("#/")
    return not audio or bare != bare.lstrip() or not bare[:1].isdigit() or os.path.isfile(_beside(folder, bare))


def _pair(line: Line, columns: dict[str, int], manifest: Path) -> Pair:
    cells = {role: line.cells[column] for role, column in columns.items() if column < len(line.cells)}
    if not cells.get("audio", "").lower().endswith(AUDIO_SUFFIXES):
        cells["audio"] = _ending_in(line, AUDIO_SUFFIXES)
    if not columns:
        cells["labels"] = _ending_in(line, LABEL_SUFFIXES)
        cells["song"] = next((cell for cell in line.cells if cell not in ("", *cells.values())), "")
    files = []
    for role in ("audio", "labels"):
        file = _beside(manifest.parent, cells.get(role, ""))
        if not os.path.isfile(file):
            problem = f"{file} does not exist" if cells.get(role) else f"it names no {role}"
            raise LivechordsError(
                f"{manifest}, line {line.number}: {problem}; give audio and labels, relative to the manifest"
            )
        files.append(file)
    audio, labels = files
    return Pair(audio, labels, cells.get("song") or audio.with_suffix("").as_posix())


def _beside(folder: Path, cell: str) -> Path:
    return folder / cell.replace("\\", "/")

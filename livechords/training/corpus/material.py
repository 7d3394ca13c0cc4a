"""The files that clips are made from."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from livechords.audio.files import AudioFile, find_files
from livechords.errors import LivechordsError
from livechords.song.labels import read_labels
from livechords.support.file_kinds import AUDIO_SUFFIXES
from livechords.training.corpus import billboard

SUFFIXES = {
    "progressions": (".lab", ".jams", ".mid", billboard.FILE_NAME),
    "soundfonts": (".sf2", ".sf3", ".sfz"),
    "grooves": (".mma",),
}


@dataclass(frozen=True)
class Material:
    """Any list may be empty."""

    progressions: list[Path] = field(default_factory=list)
    arrangements: list[Path] = field(default_factory=list)
    """MIDI files, each with a .lab beside it or its chords on a channel of their own."""
    grooves: list[Path] = field(default_factory=list)
    soundfonts: list[Path] = field(default_factory=list)
    rooms: list[Path] = field(default_factory=list)
    speech: list[Path] = field(default_factory=list)
    singing: list[Path] = field(default_factory=list)
    noise: list[Path] = field(default_factory=list)
    drums: list[Path] = field(default_factory=list)


def find_material(places: dict[str, list[Path]], warn: Callable[[str], None]) -> Material:
    """`places` gives files and folders for each kind. A file that cannot be read is left out, with a warning."""
    found = {kind: [file for path in paths for file in _usable(path, kind, warn)] for kind, paths in places.items()}
    charts = found.pop("progressions", [])
    arrangements = sorted({path.with_suffix(".mid") for path in charts if path.with_suffix(".mid").exists()})
    progressions = [path for path in charts if not path.with_suffix(".mid").exists()]
    return Material(progressions, arrangements, **found)


def _usable(path: Path, kind: str, warn: Callable[[str], None]) -> list[Path]:
    suffixes = SUFFIXES.get(kind, AUDIO_SUFFIXES)
    files = [path] if path.is_file() else find_files(path, suffixes)
    usable = [file for file in files if _is_readable(file, kind, warn)]
    if not usable:
        raise LivechordsError(f"there are no {kind} at {path}; give {' or '.join(suffixes[:3])} files, or their folder")
    return usable


def _is_readable(path: Path, kind: str, warn: Callable[[str], None]) -> bool:
    try:
        if kind not in SUFFIXES:
            with AudioFile(path) as audio:
                return any(block.any() for block in audio.blocks(0.2))
        if billboard.is_annotated_song(path):
            billboard.read_annotated_song(path)
        elif kind == "progressions" and path.suffix.lower() != ".mid":
            read_labels(path)
    except LivechordsError as error:
        warn(f"left out: {error}")
        return False
    return True

"""The files that clips are made from."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from livechords.audio.files import AUDIO_SUFFIXES, AudioFile, find_files
from livechords.errors import LivechordsError
from livechords.song.labels import read_labels

_SUFFIXES = {"progressions": (".lab", ".jams"), "soundfonts": (".sf2", ".sf3", ".sfz")}


@dataclass(frozen=True)
class Material:
    """Any list may be empty."""

    progressions: list[Path] = field(default_factory=list)
    arrangements: list[Path] = field(default_factory=list)
    """MIDI files, each with a .lab beside it."""
    soundfonts: list[Path] = field(default_factory=list)
    rooms: list[Path] = field(default_factory=list)
    speech: list[Path] = field(default_factory=list)
    noise: list[Path] = field(default_factory=list)
    drums: list[Path] = field(default_factory=list)


def find_material(places: dict[str, list[Path]], warn: Callable[[str], None]) -> Material:
    """`places` gives files and folders for each kind. A file that cannot be read is left out, with a warning."""
    found: dict[str, list[Path]] = {}
    for kind, paths in places.items():
        suffixes, found[kind] = _SUFFIXES.get(kind, AUDIO_SUFFIXES), []
        for path in paths:
            files = find_files(path, suffixes) if path.is_dir() else [path] * path.is_file()
            if not (usable := [file for file in files if _is_readable(file, kind, warn)]):
                raise LivechordsError(
                    f"there are no {kind} at {path}; give {' or '.join(suffixes[:3])} files, or their folder"
                )
            found[kind] += usable
    labels = found.get("progressions", [])
    arranged = {path for path in labels if path.suffix == ".lab" and path.with_suffix(".mid").exists()}
    found["progressions"] = [path for path in labels if path not in arranged]
    return Material(arrangements=[path.with_suffix(".mid") for path in sorted(arranged)], **found)


def _is_readable(path: Path, kind: str, warn: Callable[[str], None]) -> bool:
    try:
        if kind == "progressions":
            read_labels(path)
        elif kind != "soundfonts":
            with AudioFile(path) as audio:
                return any(block.any() for block in audio.blocks(0.2))
    except LivechordsError as error:
        warn(f"left out: {error}")
        return False
    return True

"""Release 0.2.0's `play` put the corrections that had not been saved in NAME-unsaved.lab."""

from collections.abc import Callable
from pathlib import Path

UNSAVED = "-unsaved"


def unsaved_labels(saved: Path) -> Path:
    return saved.with_stem(saved.stem + UNSAVED)


def stem_to_save_under(stem: str, recording: Path) -> str:
    return recording.stem if stem == recording.stem + UNSAVED else stem


def newer_unsaved_labels(saved: Path, say: Callable[[str], None]) -> Path | None:
    unsaved = unsaved_labels(saved)
    if not unsaved.is_file():
        return None
    if not saved.is_file() or unsaved.stat().st_mtime >= saved.stat().st_mtime:
        return unsaved
    say(f"{unsaved} is older than {saved.name}; to open it, add: --labels {unsaved}")
    return None

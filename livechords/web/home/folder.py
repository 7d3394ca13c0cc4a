"""The app's folder. Every name that a page gives is looked up here, and nothing here is ever written over."""

import os
import shutil
import time
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

from pathvalidate import sanitize_filename

from livechords.annotations.section_files import SECTIONS_SUFFIX
from livechords.chart.files import CHART_SUFFIXES
from livechords.chart.timing import TIMING_SUFFIX
from livechords.errors import LivechordsError
from livechords.live.outputs.recorder import SUFFIXES as TAKE_SUFFIXES
from livechords.support.files import AUDIO_SUFFIXES, find_files
from livechords.web.home.sentences import as_sentence

SONGS, RECORDINGS, TRASH = "songs", "recordings", "trash"
SETTINGS = "listen.toml"
LONGEST_STEM = 120
BESIDE_A_RECORDING = (*TAKE_SUFFIXES[1:], SECTIONS_SUFFIX)
EARLIER = "before an edit"
STALE_SECONDS = 3600


class Folder:
    def __init__(self, root: Path) -> None:
        self.root = root
        self.songs, self.recordings, self.trash = (root / name for name in (SONGS, RECORDINGS, TRASH))
        self.settings = root / SETTINGS
        try:
            for place in (self.songs, self.recordings):
                place.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise LivechordsError(f"cannot make a folder in {root}: {error.strerror}; choose another") from error
        for upload in self.recordings.glob(".*.upload*"):  # a crash cut it off
            with suppress(OSError):
                if time.time() - upload.stat().st_mtime > STALE_SECONDS:
                    upload.unlink()

    def sentence(self, message: str) -> str:
        """For the page, with this folder's files named as the lists name them."""
        return as_sentence(message, self.root)

    def delete(self, path: Path) -> str:
        """It goes to the trash with all that belongs to it. Returns its name there."""
        place = self._place_in_trash(path, "")
        is_shared = any(each != path and each.stem == path.stem for each in _recordings_beside(path))
        for own, kept in zip(_family(path), _family(place), strict=True):
            if own.exists():
                (shutil.copy2 if is_shared and own != path else shutil.move)(own, kept)
        return place.relative_to(self.trash).as_posix()

    def keep_earlier(self, path: Path) -> None:
        shutil.copy2(path, self._place_in_trash(path, f" {EARLIER}"))

    def deleted(self) -> list[dict[str, Any]]:
        """The latest first."""
        rows = []
        for path in reversed(find_files(self.trash, CHART_SUFFIXES + AUDIO_SUFFIXES)):
            entry, *rest = path.relative_to(self.trash).parts
            if rest[1:] and rest[0] in (SONGS, RECORDINGS):
                name = path.relative_to(self.trash).as_posix()
                when = entry[:16].replace(".", ":")
                rows.append({"name": name, "file": path.name, "when": when, "is_earlier": EARLIER in entry})
        return rows

    def restore(self, name: str) -> Path:
        """To where it was, under another name if that is taken."""
        path = existing(self.trash, name)
        if name not in [row["name"] for row in self.deleted()]:
            raise LivechordsError(f"{path.name} was not deleted by livechords; move it back yourself")
        _, *rest = Path(name).parts
        place = claim(self.root.joinpath(*rest))
        for kept, own in zip(_family(path), _family(place), strict=True):
            if kept.exists():
                shutil.move(kept, own)
        with suppress(OSError):
            for empty in path.parents[: len(rest)]:
                empty.rmdir()
        return place

    def _place_in_trash(self, path: Path, remark: str) -> Path:
        stamp = time.strftime("%Y-%m-%d %H.%M.%S")
        entries = (self.trash / f"{stamp} {number:03}{remark}" for number in count(1))
        place = next(each for each in entries if not each.exists()) / path.relative_to(self.root)
        place.parent.mkdir(parents=True)
        return place


def existing(base: Path, name: str) -> Path:
    """The file with this name, if that is within `base`."""
    relative = Path(name)
    is_plain = not relative.anchor and "\0" not in name and not any(part[0] == "." for part in relative.parts)
    if not is_plain or not (base / relative).resolve().is_relative_to(base.resolve()):
        raise LivechordsError(f"{name!r:.80} is outside the livechords folder; choose a file from the list")
    if not (base / relative).is_file():
        raise LivechordsError(f"{name} is no longer there; choose a file from the list")
    return base / relative


def uploaded_name(name: str) -> str:
    """A browser gives a file's own name, with no folder."""
    if "/" in name or ".." in name.split("\\"):
        raise LivechordsError(f"{name!r:.80} has a folder in it; give just the file's name")
    return file_name(Path(name).stem, Path(name).suffix)


def file_name(stem: str, suffix: str) -> str:
    """One that every system allows, and that is not hidden."""
    plain = sanitize_filename(stem.lstrip(". "), "-", max_len=LONGEST_STEM).lstrip(". ")
    return (plain or "Untitled") + suffix


def claim(wanted: Path) -> Path:
    """Makes an empty file under the first name like this that is free, and that would take over no other's files."""
    wanted.parent.mkdir(parents=True, exist_ok=True)
    taken = {each.stem.casefold() for each in _recordings_beside(wanted)}
    for number in count(1):
        path = wanted.with_stem(wanted.stem + f" ({number})" * (number > 1))
        if path.stem.casefold() not in taken and not any(map(os.path.lexists, _family(path))):
            with suppress(FileExistsError):
                path.touch(exist_ok=False)
                break
    return path


def _is_recording(path: Path) -> bool:
    return path.suffix.lower() in AUDIO_SUFFIXES


def _recordings_beside(path: Path) -> list[Path]:
    return list(filter(_is_recording, path.parent.iterdir())) if _is_recording(path) else []


def _family(path: Path) -> list[Path]:
    """The file, and those that may belong to it."""
    if _is_recording(path):
        return [path, *map(path.with_suffix, BESIDE_A_RECORDING)]
    return [path, path.with_name(path.name + TIMING_SUFFIX)]

"""Pairing audio with labels: side by side, in parallel trees, or as a manifest lists them."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from pathlib import Path

from livechords.audio.files import AUDIO_SUFFIXES, find_files
from livechords.errors import LivechordsError
from livechords.song.labels import LABEL_SUFFIXES, LARGEST_FILE_BYTES
from livechords.support.text_files import read_text, split_rows

MANIFEST_SUFFIXES = (".csv", ".tsv", ".txt")


@dataclass(frozen=True)
class Pair:
    audio: Path
    labels: Path
    song: str
    """Recordings of one song are never split between training and validation."""


def find_pairs(paths: list[Path]) -> tuple[list[Pair], list[Path]]:
    """The pairs in some folders, files and manifests, and the files that are left over."""
    pairs: list[Pair] = []
    files: list[Path] = []
    for path in paths:
        if path.is_dir():
            files += find_files(path, AUDIO_SUFFIXES + LABEL_SUFFIXES)
        elif not path.exists():
            raise LivechordsError(f"{path} does not exist; give a folder of audio and label files")
        elif path.suffix.lower() in MANIFEST_SUFFIXES and (listed := _read_manifest(path)):
            pairs += listed
        else:
            files += [path, *(each for each in path.parent.iterdir() if each.stem == path.stem)]
    files = sorted({path.absolute(): path for path in files}.values())
    audio = [path for path in files if path.suffix.lower() in AUDIO_SUFFIXES]
    labels = [path for path in files if path.suffix.lower() in LABEL_SUFFIXES]
    # From the strictest way of matching to the loosest. Each pairs only what it can pair without doubt.
    keys: tuple[Callable[[Path], Hashable], ...] = (
        lambda path: (path.parent, path.stem),
        lambda path: (path.parent, _plain(path.stem)),
        *(_by_folders(depth) for depth in (3, 2, 1, 0)),
        lambda path: (_plain(path.parent.name, numbered=False), _plain(path.stem, numbered=False)),
        lambda path: _plain(path.stem, numbered=False) or path,
    )
    for key in keys:
        groups: dict[Hashable, tuple[list[Path], list[Path]]] = defaultdict(lambda: ([], []))
        for side, group in enumerate((audio, labels)):
            for path in group:
                groups[key(path)][side].append(path)
        used = set()
        for sounds, texts in groups.values():
            if len({p.with_suffix("") for p in sounds}) == 1 and (text := _chord_labels(texts)):
                sound = min(sounds, key=lambda path: AUDIO_SUFFIXES.index(path.suffix.lower()))
                pairs.append(Pair(sound, text, sound.with_suffix("").as_posix()))
                used |= {*sounds, *texts}
        audio, labels = ([path for path in group if path not in used] for group in (audio, labels))
    if not pairs:
        raise LivechordsError(
            f"no audio with labels in {', '.join(map(str, paths))} ({len(audio)} audio and {len(labels)} label files); "
            "give each take.wav a take.lab, .txt, .csv or .jams"
        )
    return sorted(pairs, key=lambda pair: pair.audio), audio + labels


def _by_folders(depth: int) -> Callable[[Path], Hashable]:
    return lambda path: tuple(map(_plain, path.with_suffix("").parts[-depth - 1 :]))


def _chord_labels(candidates: list[Path]) -> Path | None:
    """Isophonics has chordlab, keylab and seglab trees with the same names in them."""
    if len({path.parent for path in candidates}) > 1:
        shared = set.intersection(*(set(path.parent.parts) for path in candidates))
        candidates = [p for p in candidates if any("chord" in part.lower() for part in set(p.parent.parts) - shared)]
    if len({path.with_suffix("") for path in candidates}) != 1:
        return None
    return min(candidates, key=lambda path: LABEL_SUFFIXES.index(path.suffix.lower()))


def _plain(name: str, numbered: bool = True) -> str:
    """Letters and digits alone, less a doubled suffix (take.wav.txt) and, if asked, the number of the track."""
    name = unicodedata.normalize("NFKD", name).casefold()
    name = re.sub(rf"({'|'.join(map(re.escape, AUDIO_SUFFIXES + LABEL_SUFFIXES))}|[ _.-]+(chords|labels))$", "", name)
    return re.sub(r"[\W_]+", "", name if numbered else re.sub(r"^((cd)?\d+[\W_]+)+", "", name))


def _read_manifest(path: Path) -> list[Pair]:
    """Rows of audio, labels and, if wanted, a song's name. Empty if the file names no audio, as labels do not."""
    pairs: list[Pair] = []
    for number, cells in split_rows(read_text(path, LARGEST_FILE_BYTES)):
        audio, labels = (
            next((cell for cell in cells if cell.lower().endswith(suffixes)), "")
            for suffixes in (AUDIO_SUFFIXES, LABEL_SUFFIXES)
        )
        if not audio and not pairs:
            continue
        files = [path.parent / cell.replace("\\", "/") for cell in (audio, labels)]
        for cell, file in zip((audio, labels), files, strict=True):
            if not file.is_file():
                problem = f"{file} does not exist" if cell else "a file is missing"
                raise LivechordsError(
                    f"{path}, line {number}: {problem}; give audio and labels, relative to the manifest"
                )
        song = next((cell for cell in cells if cell not in ("", audio, labels)), files[0].with_suffix("").as_posix())
        pairs.append(Pair(files[0], files[1], song))
    return pairs

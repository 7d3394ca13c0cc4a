"""Pairing audio with labels: side by side, in parallel trees, or as a manifest lists them."""

import os
import re
import unicodedata
import warnings
from collections import defaultdict
from collections.abc import Callable, Hashable
from functools import partial
from pathlib import Path

from livechords.annotations.labels import LABEL_SUFFIXES, read_labels
from livechords.annotations.manifests import MANIFEST_SUFFIXES, Pair, read_manifest
from livechords.errors import LabelWarning, LivechordsError
from livechords.support.files import AUDIO_SUFFIXES, find_files

__all__ = ["Pair", "beside", "find_pairs", "labels_beside"]

SAME_MOMENT_SECONDS = 2.0
"""Files that were copied or unpacked together differ in age by less than this."""
_EXTRA_ENDING = re.compile(rf"({'|'.join(map(re.escape, AUDIO_SUFFIXES + LABEL_SUFFIXES))}|[ _.-]+(chords|labels))$")
_TRACK_NUMBERS = re.compile(r"^((cd)?\d+[\W_]+)+")

Say = Callable[[str], None]


def find_pairs(paths: list[Path], say: Say = lambda _: None) -> list[Pair]:
    """The pairs in some folders, files and manifests. `say` is told of every file that is left over."""
    pairs, files = _gather(paths)
    audio = [path for path in files if path.suffix.lower() in AUDIO_SUFFIXES]
    labels = [path for path in files if path.suffix.lower() in LABEL_SUFFIXES]
    # From the strictest way of matching to the loosest. Each pairs only what it can pair without doubt.
    keys: list[Callable[[Path], Hashable]] = [
        lambda path: (path.parent, _bare_stem(path)),
        lambda path: (path.parent, _plain(path.stem)),
        *(partial(_with_folders, depth) for depth in (3, 2, 1, 0)),
        lambda path: (_unnumbered(path.parent.name), _unnumbered(path.stem)),
        lambda path: _unnumbered(path.stem) or path,
    ]
    for key in keys:
        used = set()
        for sounds, texts in _grouped(audio, labels, key):
            if pair := _only_pair(sounds, texts, say):
                pairs.append(pair)
                used |= {*sounds, *texts}
        audio = [path for path in audio if path not in used]
        labels = [path for path in labels if path not in used]
    if not pairs:
        raise LivechordsError(
            f"no audio with labels in {', '.join(map(str, paths))} ({len(audio)} audio and {len(labels)} label files); "
            "give each take.wav a take.lab, .txt, .csv or .jams"
        )
    for path in audio + labels:
        say(f"Unpaired, and left out: {path}")
    return sorted(pairs, key=lambda pair: pair.audio)


def labels_beside(audio: Path, say: Say) -> Path | None:
    """The label file in the same folder that `find_pairs` would take."""
    namesakes = [path for path in _namesakes(audio) if path.suffix.lower() in LABEL_SUFFIXES]
    candidates = [path for path in namesakes if path.suffix.lower() == ".lab" or _holds_labels(path)]
    return _edited(candidates, say) if candidates else None


def beside(path: Path, suffix: str) -> Path | None:
    """The file with this suffix that goes with a take: take.beats, for take.wav, take.lab and take.lab.txt alike."""
    once = path.with_suffix("")
    stems = [once, once.with_suffix("")] if once.suffix.lower() == ".lab" else [once]
    named = [stem.with_name(stem.name + each) for stem in stems for each in (suffix, suffix.upper())]
    return next((each for each in named if os.path.isfile(each)), None)


def _gather(paths: list[Path]) -> tuple[list[Pair], list[Path]]:
    """The pairs that manifests list, and all other files."""
    pairs = []
    files = []
    for path in paths:
        if path.is_dir():
            files += find_files(path, AUDIO_SUFFIXES + LABEL_SUFFIXES)
        elif not path.exists():
            raise LivechordsError(f"{path} does not exist; give a folder of audio and label files")
        elif path.suffix.lower() in MANIFEST_SUFFIXES and (listed := read_manifest(path)):
            pairs += listed
        else:
            is_audio = path.suffix.lower() in AUDIO_SUFFIXES
            files += [path, *(each for each in _namesakes(path) if (each.suffix.lower() in AUDIO_SUFFIXES) != is_audio)]
    return pairs, sorted({path.absolute(): path for path in files}.values())


def _namesakes(path: Path) -> list[Path]:
    return sorted(each for each in path.parent.iterdir() if _bare_stem(each) == _bare_stem(path) and each.is_file())


def _grouped(
    audio: list[Path], labels: list[Path], key: Callable[[Path], Hashable]
) -> list[tuple[list[Path], list[Path]]]:
    sounds = defaultdict(list)
    texts = defaultdict(list)
    for path in audio:
        sounds[key(path)].append(path)
    for path in labels:
        texts[key(path)].append(path)
    return [(sounds[name], texts[name]) for name in sounds if name in texts]


def _only_pair(sounds: list[Path], texts: list[Path], say: Say) -> Pair | None:
    texts = _in_chord_tree(texts)
    is_one_take = len({path.with_suffix("") for path in sounds}) == 1
    is_one_name = len({(path.parent, _bare_stem(path)) for path in texts}) == 1
    if not is_one_take or not is_one_name or _numbers_differ(sounds[0], texts[0]):
        return None
    sound, *others = sorted(sounds, key=lambda path: AUDIO_SUFFIXES.index(path.suffix.lower()))
    for other in others:
        say(f"Using {sound}, and leaving out {other.name}, which has the same labels")
    return Pair(sound, _edited(texts, say), sound.with_suffix("").as_posix())


def _in_chord_tree(texts: list[Path]) -> list[Path]:
    """Isophonics has chordlab, keylab and seglab trees with the same names in them."""
    if len({path.parent for path in texts}) == 1:
        return texts
    shared = set.intersection(*(set(path.parent.parts) for path in texts))
    return [path for path in texts if any("chord" in part.lower() for part in set(path.parent.parts) - shared)]


def _edited(texts: list[Path], say: Say) -> Path:
    """Of several label files for one take, the one that a person most likely corrected.

    Audacity saves its corrections as text, so that wins, unless the .lab has been changed since.
    """
    if len(texts) == 1:
        return texts[0]
    readable = [path for path in texts if path.suffix.lower() == ".lab" or _holds_labels(path)] or texts
    chosen = min(readable, key=lambda path: LABEL_SUFFIXES.index(path.suffix.lower()))
    exports = [path for path in readable if path.suffix.lower() == ".txt"]
    newest = max(exports, key=_changed_at, default=chosen)
    if _changed_at(newest) > _changed_at(chosen) - SAME_MOMENT_SECONDS:
        chosen = newest
    say(f"Using {chosen}, and not {' or '.join(path.name for path in texts if path != chosen)}")
    return chosen


def _changed_at(path: Path) -> float:
    return path.stat().st_mtime


def _holds_labels(path: Path) -> bool:
    """Or seems meant to, with a slip that its owner should hear of. A song's words do not."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", LabelWarning)
            return bool(read_labels(path))
    except LivechordsError as error:
        return ", line " in str(error)


def _bare_stem(path: Path) -> str:
    """`take`, for take.wav, take.lab and take.lab.txt alike."""
    stem = Path(path.stem)
    is_doubled = path.suffix.lower() in LABEL_SUFFIXES and stem.suffix.lower() in LABEL_SUFFIXES
    return stem.stem if is_doubled else stem.name


def _with_folders(depth: int, path: Path) -> Hashable:
    return tuple(map(_plain, path.with_suffix("").parts[-depth - 1 :]))


def _folded(name: str) -> str:
    return _EXTRA_ENDING.sub("", unicodedata.normalize("NFKD", name).casefold())


def _plain(name: str) -> str:
    """Letters and digits alone. A mark between two digits stays, since 1-11 is not 11-1."""
    return re.sub(r"[\W_]+", "", re.sub(r"(?<=\d)[\W_]+(?=\d)", "x", _folded(name)))


def _unnumbered(name: str) -> str:
    return _plain(_TRACK_NUMBERS.sub("", _folded(name)))


def _numbers_differ(sound: Path, text: Path) -> bool:
    """A track's number may be left off one side, but two different numbers are two different takes."""
    for first, second in ((sound.stem, text.stem), (sound.parent.name, text.parent.name)):
        numbers = zip(_leading_numbers(first)[::-1], _leading_numbers(second)[::-1], strict=False)
        if _unnumbered(first) == _unnumbered(second) and any(one != other for one, other in numbers):
            return True
    return False


def _leading_numbers(name: str) -> list[int]:
    found = _TRACK_NUMBERS.match(_folded(name))
    return [int(number) for number in re.findall(r"\d+", found[0])] if found else []

"""Dividing recordings between training, validation and test, by song."""

from collections.abc import Iterable
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path

import numpy as np

from livechords.errors import LivechordsError
from livechords.training.config import DataSettings
from livechords.training.recordings import Recording

FEWEST_SONGS = 5
"""With fewer, a whole song is too much to give up, and the end of each recording is held out instead."""
LEAST_ENDING_SHARE = 0.2


@dataclass(frozen=True)
class Split:
    training: list[Recording]
    validation: list[Recording]
    singers: list[Recording]


def matches(audio: Path, patterns: Iterable[str]) -> bool:
    return any(fnmatchcase(audio.absolute().as_posix(), f"*/{pattern}") for pattern in patterns)


def weight_of(audio: Path, settings: DataSettings) -> float:
    """By the first pattern that it matches."""
    return next((weight for pattern, weight in settings.weights.items() if matches(audio, [pattern])), 1.0)


def split(recordings: list[Recording], settings: DataSettings, seed: int) -> Split:
    singers = []
    held_out: list[Recording] = []
    rest: list[Recording] = []
    for recording in recordings:
        if matches(recording.pair.audio, settings.singers):
            singers.append(recording)
        elif recording.labelled_frames >= 1:
            is_held_out = matches(recording.pair.audio, settings.validation)
            (held_out if is_held_out else rest).append(recording)
    if not any(each.has_chords for each in rest):
        raise LivechordsError("no chord is labelled within the training audio; check that the times are in seconds")
    songs = shuffled_songs([each.pair.song for each in rest], seed)
    if len(songs) < FEWEST_SONGS and not held_out:
        return _split_by_time(rest, max(settings.validation_share, LEAST_ENDING_SHARE), singers)
    wanted = max(0 if held_out else 1, round(settings.validation_share * len(songs)))
    chosen = set(songs[: min(len(songs) - 1, wanted)])
    held_out += [each for each in rest if each.pair.song in chosen]
    return Split([each for each in rest if each.pair.song not in chosen], held_out, singers)


def folds(recordings: list[Recording], count: int, seed: int) -> list[list[Recording]]:
    """`count` test sets, which hold each labelled recording once."""
    labelled = [each for each in recordings if each.labelled_frames >= 1]
    songs = shuffled_songs([each.pair.song for each in labelled], seed)
    if len(songs) < count:
        raise LivechordsError(f"{count} folds need at least {count} songs, and there are {len(songs)}; use fewer folds")
    fold_of = {song: index % count for index, song in enumerate(songs)}
    return [[each for each in labelled if fold_of[each.pair.song] == fold] for fold in range(count)]


def held_out_songs(paths: list[Path], settings: DataSettings, seed: int) -> set[Path]:
    """Those that the settings name, and a share of the rest. A lone recording is never held out by chance."""
    named = {path for path in paths if matches(path, settings.validation)}
    others = shuffled_songs([str(path) for path in paths if path not in named], seed)
    count = max(0 if named else 1, round(settings.validation_share * len(others)))
    return named | set(map(Path, others[: min(count, len(others) - 1)]))


def shuffled_songs(names: list[str], seed: int) -> list[str]:
    songs = list(dict.fromkeys(names))
    return [songs[index] for index in np.random.default_rng(seed).permutation(len(songs))]


def _split_by_time(recordings: list[Recording], share: float, singers: list[Recording]) -> Split:
    """By labelled time, since a long take may be labelled only in part."""
    training = []
    validation = []
    for recording in recordings:
        labelled = np.cumsum(recording.targets.read(0, recording.frames).any(axis=1))
        cut = max(1, int(np.searchsorted(labelled, (1 - share) * labelled[-1])))
        training.append(recording.part(0, cut))
        validation.append(recording.part(cut, recording.frames))
    return Split(training, validation, singers)

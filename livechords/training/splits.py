"""Dividing recordings between training, validation and test, by song."""

from dataclasses import dataclass
from fnmatch import fnmatchcase

import numpy as np

from livechords.errors import LivechordsError
from livechords.training.config import DataSettings
from livechords.training.recordings import Recording

FEWEST_SONGS = 5
"""With fewer, a whole song is too much to give up, and the end of each recording is held out instead."""


@dataclass(frozen=True)
class Split:
    training: list[Recording]
    validation: list[Recording]
    singers: list[Recording]


def matches(recording: Recording, patterns: tuple[str, ...]) -> bool:
    return any(fnmatchcase(recording.pair.audio.absolute().as_posix(), f"*/{pattern}") for pattern in patterns)


def split(recordings: list[Recording], settings: DataSettings, seed: int) -> Split:
    singers = [each for each in recordings if matches(each, settings.singers)]
    usable = [each for each in recordings if each.labelled_frames >= 1 and not matches(each, settings.singers)]
    held = [each for each in usable if matches(each, settings.validation)]
    rest = [each for each in usable if not matches(each, settings.validation)]
    if not any(each.has_chords for each in rest):
        raise LivechordsError("no chord is labelled within the training audio; check that the times are in seconds")
    songs = _shuffled_songs(rest, seed)
    if len(songs) < FEWEST_SONGS and not held:
        cuts = [_last_part_start(each, max(settings.validation_share, 0.2)) for each in rest]
        training = [each.part(0, cut) for each, cut in zip(rest, cuts, strict=True)]
        return Split(training, [each.part(cut, each.frames) for each, cut in zip(rest, cuts, strict=True)], singers)
    chosen = set(songs[: min(len(songs) - 1, max(not held, round(settings.validation_share * len(songs))))])
    held += [each for each in rest if each.pair.song in chosen]
    return Split([each for each in rest if each.pair.song not in chosen], held, singers)


def folds(recordings: list[Recording], count: int, seed: int) -> list[list[Recording]]:
    """`count` test sets, which hold each labelled recording once."""
    labelled = [each for each in recordings if each.labelled_frames >= 1]
    songs = _shuffled_songs(labelled, seed)
    if len(songs) < count:
        raise LivechordsError(f"{count} folds need at least {count} songs, and there are {len(songs)}; use fewer folds")
    fold_of = {song: index % count for index, song in enumerate(songs)}
    return [[each for each in labelled if fold_of[each.pair.song] == fold] for fold in range(count)]


def _shuffled_songs(recordings: list[Recording], seed: int) -> list[str]:
    songs = list(dict.fromkeys(each.pair.song for each in recordings))
    return [songs[index] for index in np.random.default_rng(seed).permutation(len(songs))]


def _last_part_start(recording: Recording, share: float) -> int:
    """By labelled time, since a long take may be labelled only in part."""
    labelled = np.cumsum(recording.read(0, recording.frames)[1].any(axis=1))
    return max(1, int(np.searchsorted(labelled, (1 - share) * labelled[-1])))

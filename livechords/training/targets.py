"""What the network should say at each frame.

A frame's targets are four distributions side by side. Each sums to how much that frame counts: 0 masks it.
"""

import zipfile
import zlib
from pathlib import Path

import numpy as np

from livechords.changes import Span
from livechords.errors import LivechordsError
from livechords.harmony.chord import ADDED, STATES, Chord, state_of

TRIAD = slice(0, len(STATES))
ADDED_NOTE = slice(TRIAD.stop, TRIAD.stop + len(ADDED))
BASS = slice(ADDED_NOTE.stop, ADDED_NOTE.stop + 12)
WITH_THIRD = BASS.stop
WITHOUT_THIRD = WITH_THIRD + 1
WIDTH = WITHOUT_THIRD + 1
TEACHER_SUFFIX = ".teacher.npz"
TEACHER_VERSION = 1
UNREADABLE = (OSError, ValueError, KeyError, IndexError, EOFError, zipfile.BadZipFile)


def frame_targets(spans: list[Span], frames: int, hop_seconds: float, power_chords: bool = True) -> np.ndarray:
    """Without `power_chords`, those are masked."""
    targets = np.zeros((frames, WIDTH), np.float32)
    for span in spans:
        if span.chord.is_known and (power_chords or span.chord.quality != "5"):
            first = round(span.start / hop_seconds)
            end = round(min(span.end / hop_seconds, frames))
            targets[first:end] = _chord_targets(span.chord)
    return targets


def _chord_targets(chord: Chord) -> np.ndarray:
    row = np.zeros(WIDTH, np.float32)
    if not chord:
        row[0] = 1
        return row
    if chord.quality == "5":
        # It stands for a major or a minor triad, and only its label can say which.
        triads = [chord.implied] if chord.implied else ["maj", "min"]
        row[[state_of(Chord.of(chord.root, triad)) for triad in triads]] = 1 / len(triads)
        row[WITHOUT_THIRD] = 1
    elif chord.triad:
        row[state_of(chord)] = 1
        row[WITH_THIRD] = 1
    else:
        return row
    row[ADDED_NOTE.start + ADDED.index(chord.added)] = 1
    row[BASS.start + chord.bass_pitch_class] = 1
    return row


def softened(targets: np.ndarray, labels: Path, hop_seconds: float) -> np.ndarray:
    """Blend in the teacher's probabilities, if they lie beside the labels and nobody has corrected those since."""
    path = labels.with_suffix(TEACHER_SUFFIX)
    if not path.exists() or not len(targets):
        return targets
    soft = targets.copy()
    try:
        with np.load(path) as teacher:
            if teacher["version"] != TEACHER_VERSION:
                raise ValueError("it is from a newer livechords")
            if teacher["labels_crc"] != zlib.crc32(labels.read_bytes()):
                return targets
            triad = teacher["triad"]
            middles = (np.arange(len(targets)) + 0.5) * hop_seconds
            rows = np.minimum((middles / teacher["hop"]).astype(int), len(triad) - 1)
            soft[:, TRIAD] = triad[rows]
            soft[:, ADDED_NOTE] = teacher["seventh"][rows]
            soft[:, BASS] = teacher["bass"][rows, 1:]
    except UNREADABLE as error:
        raise LivechordsError(f"{path} cannot be read ({error}); delete it to train on the labels alone") from error
    # Taken over a second, so that the doubt at each change of chord does not make changes count for less.
    second = np.full(min(len(targets), round(1 / hop_seconds)), hop_seconds)
    sureness = np.convolve((soft * targets)[:, TRIAD].sum(axis=1), second, "same")
    return ((targets + soft) / 2 * sureness[:, None]).astype(np.float32)


def transposed(targets: np.ndarray, semitones: int) -> np.ndarray:
    order = np.arange(WIDTH)
    for first in (*range(1, TRIAD.stop, 12), BASS.start):
        order[first : first + 12] = np.roll(order[first : first + 12], semitones)
    return targets[:, order]


def hard_states(targets: np.ndarray, states: int) -> np.ndarray:
    """The likeliest state of each frame; -1 where it is masked, or is not among the first `states`."""
    best = targets[..., TRIAD].argmax(axis=-1)
    counts = targets[..., TRIAD].max(axis=-1) > 0
    return np.where(counts & (best < states), best, -1)

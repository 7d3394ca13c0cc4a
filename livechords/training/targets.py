"""What the network should say at each frame.

A frame's targets are three distributions side by side. Each sums to how much that frame counts: 0 masks it.
"""

import zipfile
import zlib
from pathlib import Path

import numpy as np

from livechords.errors import LivechordsError
from livechords.harmony.vocabulary import ADDED, STATES, state_of
from livechords.song.labels import Span

TRIAD = slice(0, len(STATES))
ADDED_NOTE = slice(TRIAD.stop, TRIAD.stop + len(ADDED))
BASS = slice(ADDED_NOTE.stop, ADDED_NOTE.stop + 12)
WIDTH = BASS.stop
TEACHER_SUFFIX = ".teacher.npz"
TEACHER_VERSION = 1


def frame_targets(spans: list[Span], frames: int, hop_seconds: float) -> np.ndarray:
    targets = np.zeros((frames, WIDTH), np.float32)
    for span in spans:
        rows = targets[round(span.start / hop_seconds) : round(min(span.end / hop_seconds, frames))]
        if (state := state_of(span.chord)) >= 0:
            rows[:, state] = 1
        if state > 0 and span.chord:
            rows[:, ADDED_NOTE.start + ADDED.index(span.chord.added)] = 1
            rows[:, BASS.start + span.chord.bass_pitch_class] = 1
    return targets


def softened(targets: np.ndarray, labels: Path, hop_seconds: float) -> np.ndarray:
    """Blend in the teacher's probabilities, if they lie beside the labels and nobody has corrected those since."""
    path = labels.with_suffix(TEACHER_SUFFIX)
    if not path.exists() or not len(targets):
        return targets
    try:
        with np.load(path) as teacher:
            if teacher["version"] != TEACHER_VERSION:
                raise ValueError("it is from a newer livechords")
            if teacher["labels_crc"] != zlib.crc32(labels.read_bytes()):
                return targets
            triad, seventh, bass = (teacher[name].astype(np.float32) for name in ("triad", "seventh", "bass"))
            rows = ((np.arange(len(targets)) + 0.5) * hop_seconds / teacher["hop"]).astype(int)
        soft = np.hstack([triad, seventh, bass[:, 1:]])[np.minimum(rows, len(triad) - 1)]
        blended = (targets + soft) / 2
    except (OSError, ValueError, KeyError, IndexError, EOFError, zipfile.BadZipFile) as error:
        raise LivechordsError(f"{path} cannot be read ({error}); delete it to train on the labels alone") from error
    # Taken over a second, so that the doubt at each change of chord does not make changes count for less.
    second = np.full(min(len(targets), round(1 / hop_seconds)), hop_seconds)
    sureness = np.convolve((soft * targets)[:, TRIAD].sum(axis=1), second, "same")
    return np.asarray(blended * sureness[:, None], np.float32)


def transposed(targets: np.ndarray, semitones: int) -> np.ndarray:
    order = np.arange(WIDTH)
    for first in (*range(1, TRIAD.stop, 12), BASS.start):
        order[first : first + 12] = np.roll(order[first : first + 12], semitones)
    return targets[:, order]


def hard_states(targets: np.ndarray, states: int) -> np.ndarray:
    """The likeliest state of each frame; -1 where it is masked, or is not among the first `states`."""
    best = targets[..., TRIAD].argmax(axis=-1)
    return np.where((targets[..., TRIAD].max(axis=-1) > 0) & (best < states), best, -1)

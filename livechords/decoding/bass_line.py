"""In a whole file, letting the bass note choose between triads that the network finds about as likely."""

import numpy as np

from livechords.decoding.evidence import BASS_ROW
from livechords.harmony.chord import ADDED, STATES

ROOT_FIT = 1.0
INVERSION_FIT = 0.35
FOREIGN_FIT = 0.05
SIXTH_ROW = ADDED.index(9)
SETTLING_FRAMES = 2
"""The bass head looks no way ahead, so it knows a frame's note best a little later."""


def _fits() -> np.ndarray:
    """(bass notes, triads): how well each note suits each state but N."""
    fits = np.full((12, len(STATES) - 1), FOREIGN_FIT, np.float32)
    for column, triad in enumerate(STATES[1:]):
        for interval in triad.intervals:
            fits[(triad.root + interval) % 12, column] = INVERSION_FIT if interval else ROOT_FIT
    return fits


FITS = _fits()


def with_bass(beliefs: np.ndarray, extensions: np.ndarray, late: int, weight: float) -> np.ndarray:
    """`beliefs` is (frames, states), and is `late` frames behind the evidence's `extensions`.

    N keeps its share, and where no bass note is known nothing changes.
    """
    delay = max(0, late - SETTLING_FRAMES)
    aligned = np.pad(extensions, ((delay, 0), (0, 0), (0, 0)))[: len(beliefs)]
    basses = aligned[:, BASS_ROW]
    triads = beliefs[:, 1:]
    fits = basses @ FITS[:, : triads.shape[1]]
    # C6 has the notes of Am over C, so that bass is no reason to prefer it. The major triads come first.
    fits[:, :12] -= (ROOT_FIT - INVERSION_FIT) * basses * aligned[:, SIXTH_ROW]
    weighed = triads * np.maximum(fits, FOREIGN_FIT) ** weight
    weighed *= triads.sum(axis=1, keepdims=True) / (weighed.sum(axis=1, keepdims=True) + 1e-30)
    return np.concatenate((beliefs[:, :1], weighed), axis=1)

"""In a whole file, letting the bass note choose between triads that the network finds about as likely."""

import numpy as np

from livechords.harmony.vocabulary import STATES

ROOT_FIT = 1.0
INVERSION_FIT = 0.35
FOREIGN_FIT = 0.05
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


def with_bass(beliefs: np.ndarray, basses: np.ndarray, late: int, weight: float) -> np.ndarray:
    """`beliefs` is (frames, states), and is `late` frames behind `basses`, which is (frames, 12).

    N keeps its share, and where no bass note is known nothing changes.
    """
    delay = max(0, late - SETTLING_FRAMES)
    aligned = np.pad(basses, ((delay, 0), (0, 0)))[: len(beliefs)]
    triads = beliefs[:, 1:]
    fits = np.maximum(aligned @ FITS[:, : triads.shape[1]], FOREIGN_FIT)
    weighed = triads * fits**weight
    weighed *= triads.sum(axis=1, keepdims=True) / (weighed.sum(axis=1, keepdims=True) + 1e-30)
    return np.concatenate((beliefs[:, :1], weighed), axis=1)

"""In a whole file, starting a chord with the attack that sounds it."""

import numpy as np

LEAST_RISE = 1.5
"""A frame comes just before an attack if the next one's notes rise so many times as much as its own."""


def held_until_attacks(frames: np.ndarray, beliefs: np.ndarray, late: int) -> np.ndarray:
    """`beliefs` is (frames, states), and is `late` frames behind the front end's `frames`.

    A strummer's hand leaves each chord early, and the network hears the change then. So the frame before an attack
    takes the beliefs of the frame before it, which moves such a change onto the attack and leaves any other alone.
    """
    quickest = frames[:, -1]
    rises = np.maximum(0, np.diff(quickest, axis=0, prepend=quickest[:1])).mean(axis=1)
    is_before_attack = np.pad(rises[1:] > LEAST_RISE * rises[:-1], (late, 1))[: len(beliefs)]
    earlier = np.concatenate((beliefs[:1], beliefs[:-1]))
    return np.where(is_before_attack[:, None], earlier, beliefs)

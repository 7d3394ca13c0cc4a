"""Starting a chord with the attack that sounds it, where there is time to wait for that."""

import numpy as np

from livechords.model.latency import Latency

LEAST_RISE = 1.5
"""A frame has an attack if its notes rise so many times as much as the last frame's did."""


class AttackWaiter:
    """A strummer's hand leaves each chord early, and the network hears the change then.

    So the frame before an attack takes the beliefs of the frame before it. That moves such a change onto the attack,
    and leaves any other alone. It does nothing unless the latency asks for it and looks ahead.
    """

    def __init__(self, latency: Latency) -> None:
        self._waits = latency.waits_for_attacks and latency.lookahead_frames > 0
        self._pending = np.zeros(max(0, latency.lookahead_frames - 1), bool)
        """Whether an attack follows each frame that has been heard, but whose beliefs are still to come."""
        self._last: tuple[np.ndarray, np.ndarray, np.ndarray] | None = None

    def held(self, frames: np.ndarray, beliefs: np.ndarray) -> np.ndarray:
        """The front end's next frames, and as many beliefs, which are as late as the latency looks ahead."""
        if not self._waits or not len(frames):
            return beliefs
        levels = frames[:, -1]
        last_levels, last_rise, last_beliefs = self._last or (levels[:1], np.zeros(1), beliefs[:1])
        rises = np.maximum(0, np.diff(levels, axis=0, prepend=last_levels)).mean(axis=1)
        has_attack = rises > LEAST_RISE * np.concatenate((last_rise, rises[:-1]))
        is_before_attack, self._pending = np.split(np.concatenate((self._pending, has_attack)), [len(beliefs)])
        self._last = (levels[-1:], rises[-1:], beliefs[-1:])
        earlier = np.concatenate((last_beliefs, beliefs[:-1]))
        return np.where(is_before_attack[:, None], earlier, beliefs)

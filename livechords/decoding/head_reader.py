"""From the network's heads, the one opinion of each frame that the CRF reads."""

import numpy as np

from livechords.model.latency import Latency


class HeadReader:
    """Takes the head that a latency names or, if it asks, the mean of that head and the nearer ones.

    The far heads date a strummed change about a frame early, as their teacher does. The near ones pull it back.
    """

    def __init__(self, lookaheads: tuple[int, ...], latency: Latency) -> None:
        self._latency = latency
        self._head = lookaheads.index(latency.lookahead_frames)
        self._averaged = {head: ahead for head, ahead in enumerate(lookaheads) if ahead <= latency.lookahead_frames}
        self._recent: np.ndarray | None = None

    def beliefs(self, triads: np.ndarray) -> np.ndarray:
        """The next (frames, heads, states) to (frames, states), as late as the latency looks ahead."""
        if not self._latency.averages_heads:
            return triads[:, self._head]
        if self._recent is None:
            # These stand before the audio begins, and the decoder passes over what is said of them.
            self._recent = np.zeros((self._latency.lookahead_frames, *triads.shape[1:]), triads.dtype)
        joined = np.concatenate((self._recent, triads))
        self._recent = joined[len(triads) :]
        opinions = [joined[ahead : ahead + len(triads), head] for head, ahead in self._averaged.items()]
        return np.mean(opinions, axis=0)

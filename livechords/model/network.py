"""What stands between a network and the decoder, whichever network it is and wherever it runs."""

from typing import Protocol

import numpy as np

Logits = dict[str, np.ndarray]
"""Outputs by name, each with a row for each frame.

`triads` is (frames, lookaheads, states), where a head's row is about the frame that many before. A network may also
have extension heads, each of shape (frames, outputs, 12 roots).
"""


class Network(Protocol):
    """One run of a network over one stream of frames."""

    def logits(self, frames: np.ndarray) -> Logits:
        """Of the next (frames, windows, bands). A network that needs context after a frame answers that much later."""

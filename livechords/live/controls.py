"""What the player asks of a run while it goes."""

from collections import deque
from typing import Literal

from livechords.live import clock

TempoRequest = Literal["halve", "double", "one"]


class Controls:
    """Plain values, because signal handlers set them, and a handler that took a lock could deadlock."""

    def __init__(self) -> None:
        self.stops = 0
        """How often the player has asked to stop."""
        self.held = False
        self.tempo_requests: deque[tuple[TempoRequest, float]] = deque(maxlen=16)
        """Each with its moment."""

    def stop(self) -> None:
        self.stops += 1

    def toggle_hold(self) -> None:
        self.held = not self.held

    def ask(self, request: TempoRequest) -> None:
        self.tempo_requests.append((request, clock.now()))

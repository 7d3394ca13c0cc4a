"""The last few chords, for a display."""

from collections import deque

from livechords.live.outputs.output import Announcement

KEPT_CHORDS = 24


class History:
    def __init__(self) -> None:
        self.current: Announcement | None = None
        self.earlier: deque[Announcement] = deque(maxlen=KEPT_CHORDS)

    def add(self, announcement: Announcement) -> None:
        if self.current and self.current.chord and self.current.number != announcement.number:
            self.earlier.append(self.current)
        self.current = announcement

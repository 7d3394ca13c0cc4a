"""Looking a piece's chords up by time, and painting others over them."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from livechords.changes import Span
from livechords.harmony.chord import NO_CHORD


class Timeline:
    """Whatever no segment covers is N."""

    def __init__(self, segments: Sequence[Span]) -> None:
        self._segments = segments
        self._ends = [segment.end for segment in segments]

    @cached_property
    def has_chords(self) -> bool:
        return any(segment.chord for segment in self._segments)

    def covering(self, start: float, end: float) -> list[Span]:
        """The segments between these times, cut to fit."""
        found = []
        for index in range(bisect_right(self._ends, start), len(self._segments)):
            segment = self._segments[index]
            if segment.start >= end or start >= end:
                break
            found.append(replace(segment, start=max(segment.start, start), end=min(segment.end, end)))
        return found

    def within(self, start: float, end: float) -> list[Span]:
        """As `covering`, with N in the gaps."""
        found = []
        for segment in self.covering(start, end):
            if segment.start > start:
                found.append(Span(start, segment.start, NO_CHORD))
            found.append(segment)
            start = segment.end
        return [*found, Span(start, end, NO_CHORD)] if start < end else found

    def sounding_since(self, seconds: float) -> float:
        """When the chords that lead up to this time began; the time itself if none do."""
        for index in range(min(bisect_left(self._ends, seconds), len(self._segments) - 1), -1, -1):
            segment = self._segments[index]
            if segment.start < seconds and (not segment.chord or segment.end < seconds):
                break
            seconds = min(seconds, segment.start)
        return seconds

    def painted(self, patches: Sequence[Span]) -> list[Span]:
        """The segments, with these in place of whatever was at their times. The patches are in order of time."""
        segments = []
        reached = 0.0
        for patch in patches:
            if patch.end > max(reached, patch.start):
                segments += [*self.covering(reached, patch.start), replace(patch, start=max(reached, patch.start))]
                reached = patch.end
        return segments + self.covering(reached, float("inf"))

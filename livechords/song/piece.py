"""A recording, or one song of it, as chords, beats and sections."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

from livechords.annotations.timeline import Timeline
from livechords.changes import Section, Span
from livechords.decoding.beats.pulse import Pulse
from livechords.features.chroma import NO_SOUND, Chromagram
from livechords.song.bars import Part, in_bars
from livechords.song.keys import with_keys
from livechords.song.sections import recording_sections, relettered
from livechords.song.split import Stretch, find_songs
from livechords.support.one_thread import one_thread


@dataclass(frozen=True, eq=False)
class Piece:
    start: float
    seconds: float
    """When it begins and ends. All times count from the start of the recording."""
    segments: list[Span]
    pulse: Pulse
    sound: Chromagram = NO_SOUND
    saved_sections: list[Section] | None = None
    """In place of those that the model would find."""

    @cached_property
    def parts(self) -> list[Part]:
        return in_bars(self.segments, self.pulse, self.seconds, self.start)

    @cached_property
    def songs(self) -> list[Stretch]:
        return find_songs(self.segments, self.pulse)

    @cached_property
    def sections(self) -> list[Section]:
        if self.saved_sections is not None:
            return self.saved_sections
        with one_thread:
            return recording_sections(self.parts, self.songs, self.sound)

    def between(self, start: float, end: float) -> Self:
        """That part as a piece of its own, whose keys and letters owe nothing to the rest."""
        start, end = max(start, self.start), min(end, self.seconds)
        segments = with_keys(Timeline(self.segments).covering(start, end), self.sound)
        saved = self.saved_sections
        own = saved and relettered([each for each in saved if each.start < end - 1 and each.end > start + 1])
        pulse = self.pulse.between(start, end)
        return replace(self, start=start, seconds=end, segments=segments, pulse=pulse, saved_sections=own or None)

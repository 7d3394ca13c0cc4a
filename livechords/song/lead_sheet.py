"""A piece as one reader wants it: what every export and the play-along page are made from."""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from livechords.annotations.times import lasts
from livechords.changes import COMPOUND_METRE, Span
from livechords.decoding.beats.pulse import Pulse
from livechords.harmony.chord import Chord
from livechords.harmony.chord_book import easiest_capo
from livechords.harmony.key import Key
from livechords.harmony.midi_notes import MidiStyle
from livechords.harmony.spelling import Spelling
from livechords.song.bars import Bar, Part, as_pulse, on_the_beats
from livechords.song.chart import Item, chart_items
from livechords.song.keys import main_key, with_keys
from livechords.support.terminal_text import printable


@dataclass(frozen=True)
class Style:
    spelling: Spelling = field(default_factory=Spelling)
    finds_capo: bool = False
    key: Key | None = None
    """In place of the one that is heard."""
    midi: MidiStyle = field(default_factory=lambda: MidiStyle(restrike=True))
    title: str = ""


@dataclass(frozen=True, eq=False)
class LeadSheet:
    source: str
    """The recording's file name."""
    seconds: float
    heard: list[Span]
    parts: list[Part] | None = None
    """None if the chords keep their own times."""
    style: Style = Style()

    @property
    def title(self) -> str:
        return printable(self.style.title or Path(self.source).stem)

    @cached_property
    def segments(self) -> list[Span]:
        segments = self.heard if self.parts is None else with_keys(on_the_beats(self.parts, self.seconds))
        return [segment for segment in segments if lasts(segment.start, segment.end)]

    @cached_property
    def key(self) -> Key | None:
        return self.style.key or main_key(self.segments)

    @cached_property
    def spelling(self) -> Spelling:
        spelling = self.style.spelling
        if not self.style.finds_capo:
            return spelling
        seconds: dict[Chord, float] = defaultdict(float)
        for segment in (each for each in self.segments if each.chord):
            seconds[segment.chord.transposed(spelling.semitones)] += segment.end - segment.start
        return replace(spelling, capo=easiest_capo(seconds))

    @cached_property
    def bars(self) -> list[Bar]:
        return [part for part in self.parts or [] if isinstance(part, Bar)]

    @cached_property
    def metre(self) -> int:
        """The commonest number of beats in a bar."""
        lengths = [len(bar.slots) for bar in self.bars if not bar.is_pickup]
        return int(np.bincount(lengths or [4]).argmax())

    @cached_property
    def bpm(self) -> float | None:
        periods = [(bar.slots[-1].end - bar.slots[0].start) / len(bar.slots) for bar in self.bars]
        return 60 / float(np.median(periods)) if periods else None

    @cached_property
    def pulse(self) -> Pulse:
        return as_pulse(self.bars, self.metre).before(self.seconds)

    @cached_property
    def items(self) -> list[Item]:
        return chart_items(self.parts or [])

    def signature(self, beats: int) -> tuple[int, int]:
        """The time signature of a bar with so many beats."""
        return (3 * beats, 8) if self.metre == COMPOUND_METRE else (beats, 4)

    def key_for(self, segment: Span) -> Key | None:
        """Numbers keep to the key in the heading. Letters are spelled by that of their own passage."""
        is_numbered = self.spelling.notation in ("nashville", "roman")
        return self.key if is_numbered or self.style.key else segment.key or self.key

    def name(self, segment: Span) -> str:
        return self.spelling.name(segment.chord, self.key_for(segment))

    def facts(self) -> dict[str, str]:
        """For a chart's heading, in ASCII."""
        facts = {}
        if self.key:
            facts["Key"] = self.spelling.sounding_key_name(self.key)
        if self.key and self.spelling.capo:
            facts["Capo"] = f"{self.spelling.capo} (shapes in {self.spelling.key_name(self.key)})"
        facts["Tempo"] = f"{self.bpm:.0f}" if self.bpm else "free"
        if self.bpm:
            facts["Time"] = "{}/{}".format(*self.signature(self.metre))
        return facts

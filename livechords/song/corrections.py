"""A piece's chords, beats and sections as its player corrects them."""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby, pairwise

import numpy as np

from livechords.annotations.timeline import Timeline
from livechords.changes import Span
from livechords.decoding.beats.pulse import Pulse
from livechords.harmony.chord import Chord
from livechords.song import grid
from livechords.song.analysis import Analysis
from livechords.song.bars import Bar, Part, merged, on_the_beats, with_chords
from livechords.song.keys import with_keys
from livechords.song.piece import Piece
from livechords.song.same_place import same_places
from livechords.song.sections import SectionEditor, full_bars, relettered
from livechords.song.transcription import change_times

# A change that was played within this many beats of its own keeps the time at which it was played.
EARLIEST = 0.55
LATEST = 0.15
FREE_STEP_SECONDS = 0.5
MOST_FREE_STEPS = 8
SLOWEST_BPM = 20
FASTEST_BPM = 480

Box = tuple[Span, ...]
"""The slots at which a chord can change: a bar's beats, or even steps through one chord of free time."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Draft(Piece):
    """Each correction gives a new draft, or raises ValueError with a message for the player.

    Those that can be made at every repeat also give the times of the places that they were made at.
    """

    original: list[Span]
    """The chords before any correction."""

    def __post_init__(self) -> None:
        """Times are kept to the millisecond, as they are saved, so that a reopened chart is the very same."""
        rounded = [_to_the_millisecond(each) for each in self.segments]
        object.__setattr__(self, "segments", [each for each in rounded if each.end > each.start])
        object.__setattr__(self, "pulse", self.pulse.delayed(0))

    @classmethod
    def of(cls, analysis: Analysis) -> "Draft":
        """It says what the chart of the analysis says."""
        segments = _charted_as_played(analysis) if analysis.is_model_labelled else analysis.segments
        return cls(
            *(analysis.start, analysis.seconds, segments, analysis.pulse, analysis.sound, analysis.sections),
            original=analysis.original or segments,
        )

    def with_song(self, song: "Draft") -> "Draft":
        """With one of its songs, which `between` gave, as that has been corrected since."""
        start, end = song.start, song.seconds
        chords = Timeline(self.segments)
        segments = [*chords.covering(0, start), *song.segments, *chords.covering(end, math.inf)]
        beats = [self.pulse.between(0, start), song.pulse.between(start, end), self.pulse.between(end, math.inf)]
        doubts = tuple(each for each in self.pulse.doubts if song.pulse.doubts or not start < each.start < end)
        before = [each for each in self.sections if each.end <= start + 1]
        after = [each for each in self.sections if each.start >= end - 1]
        own = relettered(song.sections, {each.letter for each in before + after})
        pulse = replace(grid.joined(beats), doubts=doubts)
        return replace(self, segments=segments, pulse=pulse, saved_sections=before + own + after)

    def section_editor(self, seconds: float) -> SectionEditor:
        return SectionEditor(self.sections, full_bars(self.parts), seconds)

    def span_at(self, seconds: float) -> Span:
        """From the slot at this time to the next change of chord."""
        held = self._held(self._slot_at(seconds))
        return merged(self._slots[held.start : held.stop])[0]

    def renamed(
        self, seconds: float, chord: Chord, everywhere: bool, one_bar: bool = False
    ) -> tuple["Draft", list[float]]:
        """The chord changes from this time for as long as it is held. Where no chord changed, this adds a change."""
        chosen = self._slot_at(seconds)
        held = self._held(chosen)
        left_in_bar = self._box_starts[self._box_of(chosen) + 1] - chosen
        length = min(len(held), left_in_bar) if one_bar else len(held)
        places = self._repeats(chosen) if everywhere else [chosen]
        chords = {}
        for place in places:
            same = (self._slots[chosen].chord, self._slots[place].chord)
            for slot in range(place, min(place + length, len(self._slots))):
                # Past the bar, a repeat may go on to other music.
                if slot >= place + left_in_bar and not any(map(self._slots[slot].chord.shares_triad, same)):
                    break
                chords[slot] = chord
        return self._painted(chords), self._times(places)

    def with_change_moved(self, seconds: float, is_later: bool, everywhere: bool) -> tuple["Draft", list[float]]:
        """By one slot."""
        chosen = self._slot_at(seconds)
        slots = self._slots
        if not chosen or slots[chosen - 1].label == slots[chosen].label:
            raise ValueError("No chord changes here. Choose the beat on which one begins.")
        repeats = self._repeats(chosen) if everywhere else [chosen]
        places = [place for place in repeats if place and slots[place - 1].label != slots[place].label]
        if is_later:
            chords = {place: slots[place - 1].chord for place in places}
        else:
            chords = {place - 1: slots[place].chord for place in places}
        return self._painted(chords), self._times(places)

    def at_double_tempo(self) -> "Draft":
        return self._with_pulse(grid.doubled(self.pulse).before(self.seconds))

    def at_half_tempo(self) -> "Draft":
        return self._with_pulse(grid.halved(self.pulse, change_times(self.segments)))

    def with_bar_lines_moved(self, beats: int) -> "Draft":
        return self._with_pulse(grid.shifted(self.pulse, beats))

    def labelled(self) -> list[Span]:
        """For saving: neighbours with the same chord are one, if they touch."""
        joined: list[Span] = []
        for segment in self.segments:
            if joined and joined[-1].label == segment.label and joined[-1].end == segment.start:
                segment = replace(segment, start=joined.pop().start)
            joined.append(segment)
        return joined

    @cached_property
    def _boxes(self) -> list[Box]:
        return [box for part in self.parts for box in boxes_of(part)]

    @cached_property
    def _slots(self) -> list[Span]:
        """Of all the boxes. A slot is known by its index here."""
        return [slot for box in self._boxes for slot in box]

    @cached_property
    def _box_starts(self) -> list[int]:
        """The first slot of each box, and then the number of slots."""
        return [0, *np.cumsum(list(map(len, self._boxes))).tolist()]

    def _box_of(self, slot: int) -> int:
        return bisect_right(self._box_starts, slot) - 1

    def _slot_at(self, seconds: float) -> int:
        slot = bisect_right(self._slots, seconds, key=lambda each: each.start) - 1
        if slot < 0 or not seconds < self._slots[slot].end:
            raise ValueError("That time is not in the recording. Choose a bar.")
        return slot

    def _times(self, slots: list[int]) -> list[float]:
        return [self._slots[slot].start for slot in slots]

    def _held(self, first: int) -> range:
        end = first + 1
        while end < len(self._slots) and self._slots[end].label == self._slots[first].label:
            end += 1
        return range(first, end)

    def _repeats(self, slot: int) -> list[int]:
        """The same slot at each place where its music comes. Free time and pickups have no repeats."""
        box = self._box_of(slot)
        beat = slot - self._box_starts[box]
        bars = full_bars(self.parts)
        number = next((number for number, bar in enumerate(bars) if bar.slots is self._boxes[box]), None)
        if number is None:
            return [slot]
        places = same_places(number, [bars, with_chords(bars, self.original)], self.sections)
        return [self._slot_at(bars[place].slots[beat].start) for place in places if beat < len(bars[place].slots)]

    def _with_pulse(self, pulse: Pulse) -> "Draft":
        if not grid.runs(self.pulse):
            raise ValueError("This recording has no beat. Give one with --bpm and --first-beat.")
        if not grid.runs(pulse) or not SLOWEST_BPM <= grid.main_bpm(pulse) <= FASTEST_BPM:
            raise ValueError(f"The tempo must stay between {SLOWEST_BPM} and {FASTEST_BPM}.")
        return replace(self, pulse=pulse)

    def _painted(self, chords: Mapping[int, Chord]) -> "Draft":
        """With these slots given these chords, which a person has checked."""
        changes = [segment.start for segment in self.segments]
        patches = []
        # Neighbouring slots have the same difference between their index and their rank.
        for (_, chord), ranked in groupby(enumerate(sorted(chords)), lambda pair: (pair[1] - pair[0], chords[pair[1]])):
            run = [self._slots[slot] for _, slot in ranked]
            period = run[0].end - run[0].start
            start = _as_played(run[0].start, changes, period, has_room=True)
            end = _as_played(run[-1].end, changes, period, has_room=len(run) > 1)
            patches.append(Span(start, min(end, self.seconds), chord))
        return replace(self, segments=with_keys(Timeline(self.segments).painted(patches), self.sound))


def _to_the_millisecond(span: Span) -> Span:
    start, end = round(span.start, 3), round(span.end, 3)
    return span if (start, end) == (span.start, span.end) else replace(span, start=start, end=end)


def boxes_of(part: Part) -> list[Box]:
    if isinstance(part, Bar):
        return [part.slots]
    boxes = []
    for chord in merged(part.slots):
        steps = min(MOST_FREE_STEPS, max(1, round((chord.end - chord.start) / FREE_STEP_SECONDS)))
        edges = np.linspace(chord.start, chord.end, steps + 1).tolist()
        boxes.append(tuple(replace(chord, start=start, end=end) for start, end in pairwise(edges)))
    return boxes


def _charted_as_played(analysis: Analysis) -> list[Span]:
    """The chords of the model's chart, each from the time at which it was played if that is near its beat."""
    parts = analysis.charted()
    charted = on_the_beats(parts, analysis.seconds)
    periods = {slot.start: slot.end - slot.start for part in parts if isinstance(part, Bar) for slot in part.slots}
    played = defaultdict(list)
    for segment in analysis.segments:
        played[segment.label].append(segment.start)
    starts = [analysis.start] * bool(charted)
    for before, segment in pairwise(charted):
        period = periods.get(segment.start, 0.0)
        has_room = before.end - before.start > 1.5 * period
        starts.append(max(starts[-1], _as_played(segment.start, played[segment.label], period, has_room)))
    rows = zip(charted, starts, [*starts[1:], analysis.seconds], strict=False)
    return with_keys([replace(each, start=start, end=end) for each, start, end in rows], analysis.sound)


def _as_played(beat: float, changes: list[float], period: float, has_room: bool) -> float:
    """`changes` is in order. A chord can be pushed far only where the one before lasts longer than a beat."""
    earliest = beat - (EARLIEST if has_room else LATEST) * period
    near = changes[bisect_left(changes, earliest) : bisect_right(changes, beat + LATEST * period)]
    return min(near, key=lambda time: abs(time - beat), default=beat)

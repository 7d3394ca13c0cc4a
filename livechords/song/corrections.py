"""A piece's chords and beats as its player corrects them."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from livechords.changes import Segment
from livechords.decoding.beats.pulse import Pulse
from livechords.song import grid
from livechords.song.bars import Bar, Part, in_bars, merged, on_the_beats
from livechords.song.chart import Passage, chart_items
from livechords.song.hearing import change_times
from livechords.song.keys import with_keys
from livechords.song.reading import Reading

# A change that was played within this many beats of its own keeps the time at which it was played.
EARLIEST = 0.55
LATEST = 0.15
FREE_STEP_SECONDS = 0.5
MOST_FREE_STEPS = 8
SLOWEST_BPM = 20
FASTEST_BPM = 480

Box = tuple[Segment, ...]
"""The places at which a chord can change: a bar's beats, or even steps through one chord of free time."""


@dataclass(frozen=True, eq=False)
class Draft:
    """Each correction gives a new draft, or raises ValueError with a message for the player."""

    segments: list[Segment]
    pulse: Pulse
    seconds: float

    @classmethod
    def of(cls, reading: Reading) -> "Draft":
        """It says what the chart of the reading says."""
        if not reading.is_model_labelled:
            return cls(reading.segments, reading.pulse, reading.seconds)
        parts = reading.parts()
        charted = on_the_beats(parts, reading.seconds)
        beats = [slot for part in parts if isinstance(part, Bar) for slot in part.slots]
        periods = {beat.start: beat.end - beat.start for beat in beats}
        played = {segment.start: segment.label for segment in reading.segments}
        starts = [0.0] * bool(charted)
        for before, segment in pairwise(charted):
            period = periods.get(segment.start, 0.0)
            same = [time for time, label in played.items() if label == segment.label]
            starts.append(_as_played(segment.start, same, period, has_room=before.end - before.start > 1.5 * period))
        ends = [*starts[1:], reading.seconds]
        segments = [replace(each, start=a, end=b) for each, a, b in zip(charted, starts, ends, strict=False)]
        return cls(with_keys(segments), reading.pulse, reading.seconds)

    @cached_property
    def parts(self) -> list[Part]:
        return in_bars(self.segments, self.pulse, self.seconds)

    @cached_property
    def boxes(self) -> list[Box]:
        return [box for part in self.parts for box in boxes_of(part)]

    def span_at(self, seconds: float) -> Segment:
        """From the place at this time to the next change in its bar, or to the bar's end."""
        box, place = self._find(seconds)
        return merged(box[place:])[0]

    def renamed(self, seconds: float, label: str, everywhere: bool) -> "Draft":
        """Where no chord changed, this adds a change."""
        draft = self
        for time in self._repeats(seconds) if everywhere else [seconds]:
            box, place = self._find(time)
            draft = draft._painted(replace(self.span_at(time), label=label), box[place].end - box[place].start)
        return draft

    def with_change_moved(self, seconds: float, is_later: bool, everywhere: bool) -> "Draft":
        """By one place."""
        places = [slot for box in self.boxes for slot in box]
        draft = self
        for time in self._repeats(seconds) if everywhere else [seconds]:
            box, place = self._find(time)
            index = places.index(box[place])
            if index and places[index - 1].label != places[index].label:
                before, after = places[index - 1 : index + 1]
                taken = replace(after, label=before.label) if is_later else replace(before, label=after.label)
                draft = draft._painted(taken, taken.end - taken.start)
        if draft is self:
            raise ValueError("No chord changes here. Choose the beat on which one begins.")
        return draft

    def at_double_tempo(self) -> "Draft":
        return self._with_pulse(grid.doubled(self.pulse).before(self.seconds))

    def at_half_tempo(self) -> "Draft":
        return self._with_pulse(grid.halved(self.pulse, change_times(self.segments)))

    def with_bar_lines_moved(self, beats: int) -> "Draft":
        return self._with_pulse(grid.shifted(self.pulse, beats))

    def _with_pulse(self, pulse: Pulse) -> "Draft":
        if not grid.runs(self.pulse):
            raise ValueError("This recording has no beat. Give one with --bpm and --first-beat.")
        if not grid.runs(pulse) or not SLOWEST_BPM <= 60 / np.median(grid.local_periods(pulse)) <= FASTEST_BPM:
            raise ValueError(f"The tempo must stay between {SLOWEST_BPM} and {FASTEST_BPM}.")
        return replace(self, pulse=pulse)

    def _find(self, seconds: float) -> tuple[Box, int]:
        for box in self.boxes:
            for place, slot in enumerate(box):
                if slot.start <= seconds < slot.end:
                    return box, place
        raise ValueError("That time is not in the recording. Choose a bar.")

    def _repeats(self, seconds: float) -> list[float]:
        """The same place in each playing of its passage."""
        box, place = self._find(seconds)
        passages = [item for item in chart_items(self.parts) if isinstance(item, Passage)]
        for passage in passages:
            for playing in passage.playings:
                if Bar(box) in playing:
                    number = playing.index(Bar(box))
                    repeats = [each for each in passages if each.letter == passage.letter and each.letter]
                    playings = [bars for each in repeats or [passage] for bars in each.playings]
                    return [bars[number].slots[place].start for bars in playings]
        return [seconds]

    def _painted(self, new: Segment, period: float) -> "Draft":
        changes = [segment.start for segment in self.segments]
        start = _as_played(new.start, changes, period, has_room=True)
        end = min(self.seconds, _as_played(new.end, changes, period, has_room=new.end - new.start > 1.5 * period))
        if end <= start:
            return replace(self)
        before = [replace(each, end=min(each.end, start)) for each in self.segments if each.start < start]
        after = [replace(each, start=max(each.start, end)) for each in self.segments if each.end > end]
        return replace(self, segments=with_keys([*before, Segment(start, end, new.label, 1.0), *after]))

    def labelled(self) -> list[Segment]:
        """For saving: neighbours with the same chord are one, if they touch."""
        joined: list[Segment] = []
        for segment in self.segments:
            if joined and (joined[-1].label, joined[-1].end) == (segment.label, segment.start):
                segment = replace(segment, start=joined.pop().start)
            joined.append(segment)
        return joined


def boxes_of(part: Part) -> list[Box]:
    if isinstance(part, Bar):
        return [part.slots]
    boxes = []
    for chord in merged(part.slots):
        steps = min(MOST_FREE_STEPS, max(1, round((chord.end - chord.start) / FREE_STEP_SECONDS)))
        edges = np.linspace(chord.start, chord.end, steps + 1).tolist()
        boxes.append(tuple(replace(chord, start=start, end=end) for start, end in pairwise(edges)))
    return boxes


def _as_played(beat: float, changes: list[float], period: float, has_room: bool) -> float:
    """A chord can be pushed far only where the one before lasts longer than a beat."""
    earliest = beat - (EARLIEST if has_room else LATEST) * period
    near = [time for time in changes if earliest <= time <= beat + LATEST * period]
    return min(near, key=lambda time: abs(time - beat), default=beat)

"""Laying a piece out as a chart: each section written once, with its endings, and the order in which they come.

Nothing is lost. Where one playing of a section differs from the others, the chart has an ending or a note for it.
"""

from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby, pairwise

from livechords.changes import Section, Span
from livechords.song.bars import Bar, FreeTime, Part, merged
from livechords.song.sections import full_bars, on_bars

BARS_PER_LINE = 4
SHORTEST_FREE_SECONDS = 1.0
"""Of chords outside the bars. Less is only the edge of a bar."""
REPEATED_BARS = (4, 8, 6, 12, 16)
COMPARED_PASSAGES = 8
# What each thing costs a reader, where a bar costs 1.
HEADING = 3.0
ENDING = 1.5
EXCEPTION = 3.0

Spell = Callable[[Bar], Hashable]
"""All that a chart shows of a bar."""


@dataclass(frozen=True)
class Playing:
    number: int
    """Of its first bar, from 1."""
    bars: list[Bar]
    spelled: tuple[Hashable, ...]


@dataclass(frozen=True)
class Run:
    """Bars that are written together."""

    bars: list[Bar]
    times: int = 1
    """They are played so many times running."""
    passes: tuple[int, ...] = ()
    """For an ending or an exception: the playings of the passage that take it, from 1."""
    place: int = 0
    """For an exception: which bar of the passage it stands in for, from 1."""


@dataclass(frozen=True, eq=False)
class Passage:
    """A section, as it is written. One that is played in another key, or very differently, is written again as A2."""

    letter: str
    """Empty if it is the whole chart."""
    name: str
    playings: list[Playing]

    @cached_property
    def shared_bars(self) -> int:
        """How many come before the endings."""
        return _cheapest(self.playings)[1]

    @cached_property
    def body(self) -> list[Run]:
        """Each bar is as most of the playings have it."""
        usual = _usual(self.playings, self.shared_bars)
        bars = [next(p.bars[at] for p in self.playings if p.spelled[at] == own) for at, own in enumerate(usual)]
        return _with_repeats(bars, usual)

    @cached_property
    def endings(self) -> list[Run]:
        shared = self.shared_bars
        alike = _passes([playing.spelled[shared:] for playing in self.playings])
        return [Run(self.playings[passes[0] - 1].bars[shared:], passes=passes) for own, passes in alike.items() if own]

    @cached_property
    def exceptions(self) -> list[Run]:
        return [
            Run([self.playings[passes[0] - 1].bars[at]], passes=passes, place=at + 1)
            for at, usual in enumerate(_usual(self.playings, self.shared_bars))
            for own, passes in _passes([playing.spelled[at] for playing in self.playings]).items()
            if own != usual
        ]


@dataclass(frozen=True)
class CountIn:
    """The empty bars before the first chord."""

    bars: list[Bar]


@dataclass(frozen=True)
class Cell:
    """One chord of a bar."""

    beat: int
    """From 0."""
    beats: int
    chord: Span


Item = Passage | CountIn | Bar | FreeTime
"""A bar on its own is a pickup."""


@dataclass(frozen=True)
class Chart:
    played: list[Item]
    """In order. A passage is here once for each of its playings."""

    @property
    def written(self) -> list[Item]:
        return list({id(item): item for item in self.played}.values())

    @property
    def order(self) -> list[tuple[Item, int]]:
        """From the first passage to the last, with how many times running each item is played.

        It is empty if the chart can be read straight down.
        """
        places = [at for at, item in enumerate(self.played) if isinstance(item, Passage)]
        runs = [list(run) for _, run in groupby(self.played[places[0] : places[-1] + 1], id)] if places[1:] else []
        return [(run[0], len(run)) for run in runs]


def lay_out(parts: list[Part], sections: Sequence[Section], spell: Spell) -> Chart:
    bars = full_bars(parts)
    spelled = list(map(spell, bars))
    asides = [part for part in _worth_showing(parts) if isinstance(part, FreeTime) or part.is_pickup]
    timed: list[tuple[float, Item]] = [(part.slots[0].start, part) for part in asides]
    starts = [bar.start for bar in bars]
    breaks = sorted({bisect_left(starts, start) for start, _ in timed} - {0})
    is_empty = not any(slot.chord for bar in bars[:1] for slot in bar.slots)
    empty = min([len(next(list(run) for _, run in groupby(spelled))), *breaks]) if is_empty and bars else 0
    timed += [(bars[0].start, CountIn(bars[:empty]))] if empty else []
    playings = []
    for section, numbers in on_bars(sections, bars):
        edges = [max(empty, numbers.start), *(at for at in breaks if max(empty, numbers.start) < at < numbers.stop)]
        spans = [(first, end) for first, end in pairwise([*edges, numbers.stop]) if first < end]
        playings += [(section, Playing(first + 1, bars[first:end], tuple(spelled[first:end]))) for first, end in spans]
    for passage in _passages(playings):
        timed += [(playing.bars[0].start, passage) for playing in passage.playings]
    return Chart([item for _, item in sorted(timed, key=lambda pair: pair[0])])


def cells(bar: Bar) -> list[Cell]:
    found = []
    beat = 0
    for chord in merged(bar.slots):
        beats = sum(chord.start <= slot.start < chord.end for slot in bar.slots)
        found.append(Cell(beat, beats, chord))
        beat += beats
    return found


def _passages(playings: list[tuple[Section, Playing]]) -> list[Passage]:
    """Each playing joins the passage of its section that it adds least to, or begins a new one if that is cheaper."""
    by_section: dict[tuple[str, str], list[list[Playing]]] = {}
    for section, playing in playings:
        groups = by_section.setdefault((section.letter, section.name), [])
        costs = [_cheapest([*group, playing])[0] - _cheapest(group)[0] for group in groups[-COMPARED_PASSAGES:]]
        if costs and min(costs) < HEADING + _cheapest([playing])[0]:
            groups[-COMPARED_PASSAGES:][costs.index(min(costs))].append(playing)
        else:
            groups.append([playing])
    counts: Counter[str] = Counter()
    passages = []
    for (letter, name), groups in by_section.items():
        for group in groups:
            counts[letter] += 1
            shown = letter if counts[letter] == 1 else f"{letter}{counts[letter]}"
            passages.append(Passage(shown if playings[1:] or name else "", name, group))
    return passages


def _cheapest(playings: list[Playing]) -> tuple[float, int]:
    """The least that it costs to write these as one passage, and how many bars then come before the endings."""
    versions = list(dict.fromkeys(playing.spelled for playing in playings))
    shortest = min(map(len, versions))
    options = []
    exceptions = 0
    for shared in range(1, shortest + 1):
        exceptions += len({version[shared - 1] for version in versions}) - 1
        endings = {version[shared:] for version in versions}
        is_fair = shared >= BARS_PER_LINE or max(map(len, endings)) <= shared
        if endings == {()} or (len(endings) > 1 and is_fair):
            written = shared + sum(len(ending) + ENDING for ending in endings if ending)
            # Endings read best from the start of a line, or else from its middle.
            ragged = 0.0 if endings == {()} else (0, 1.8, 0.9, 1.8)[shared % BARS_PER_LINE]
            options.append((written + EXCEPTION * exceptions + ragged, shared))
    return min(options, key=lambda option: (option[0], -option[1]), default=(float("inf"), 0))


def _usual(playings: list[Playing], count: int) -> list[Hashable]:
    return [Counter(playing.spelled[at] for playing in playings).most_common(1)[0][0] for at in range(count)]


def _passes(versions: Sequence[Hashable]) -> dict[Hashable, tuple[int, ...]]:
    passes: dict[Hashable, tuple[int, ...]] = {}
    for number, version in enumerate(versions, 1):
        passes[version] = (*passes.get(version, ()), number)
    return passes


def _with_repeats(bars: list[Bar], spelled: list[Hashable]) -> list[Run]:
    """Whole lines that are played again at once are written once."""
    runs: list[Run] = []
    first = 0
    while first < len(bars):
        length, times = max(
            ((length, _times_running(spelled[first:], length)) for length in REPEATED_BARS),
            key=lambda option: option[0] * (option[1] - 1),
        )
        run = Run(bars[first : first + (length if times > 1 else BARS_PER_LINE)], times)
        first += len(run.bars) * times
        if runs and runs[-1].times == times == 1:
            run = Run(runs.pop().bars + run.bars)
        runs.append(run)
    return runs


def _times_running(spelled: list[Hashable], length: int) -> int:
    times = 1
    while spelled[times * length : (times + 1) * length] == spelled[:length]:
        times += 1
    return times


def _worth_showing(parts: list[Part]) -> list[Part]:
    """Free time loses the chord that rings on from the bar before it, and the silence at its ends."""
    shown: list[Part] = []
    for index, part in enumerate(parts):
        if isinstance(part, Bar):
            shown.append(part)
            continue
        slots = list(part.slots)
        if index and slots[0].label == parts[index - 1].slots[-1].label:
            del slots[0]
        sounding = [place for place, slot in enumerate(slots) if slot.chord]
        seconds = sum(slots[place].end - slots[place].start for place in sounding)
        if sounding and (seconds >= SHORTEST_FREE_SECONDS or len(parts) == 1):
            shown.append(FreeTime(tuple(slots[sounding[0] : sounding[-1] + 1])))
    return shown

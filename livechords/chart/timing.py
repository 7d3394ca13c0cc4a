"""What `learn` keeps beside a chart: the bars, the tempo and the order that the band really plays.

NAME.timing is JSON. For each song it has a note of every chord that the chart had, so that its steps can be matched
with the chart's chords after an edit, and then the steps of each passage.
"""

import json
import math
import zlib
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from livechords.chart.arrangement import Arrangement, Passage, Step, written_steps
from livechords.chart.chart import FASTEST_BPM, MOST_PLAYED, SLOWEST_BPM, Chart, Setting, time_signature
from livechords.errors import LivechordsError
from livechords.harmony.chord import Chord
from livechords.harmony.parse import parse_chord
from livechords.support.text_files import read_text

TIMING_SUFFIX = ".timing"
VERSION = 1
LARGEST_BYTES = 20 * 2**20
LEAST_UNCHANGED = 0.7
"""The share of a chart's chords that an edit must leave, for its timing to be kept."""


class Played(NamedTuple):
    """One step, as the file has it."""

    written: int
    beats: float
    """0 outside the bars."""
    seconds: float
    """Outside the bars."""
    bar_beats: int
    """If it begins a bar, the beats that a bar usually has there. Otherwise 0."""
    bpm: float
    early: float
    """In seconds, if the band pushes the chord ahead of its beat."""
    other: str
    """The label of what the band plays, in the chart's key, if that is not the written chord."""


@dataclass(frozen=True)
class Timing:
    title: str
    semitones: int
    """How far above the written chords it was rehearsed."""
    labels: list[str]
    words: list[int]
    """For each of the chart's chords: its label, and a checksum of the words of its line."""
    passages: list[list[Played]]
    is_whole: bool = True
    """Whether the take went from the start of the song to its end."""

    @classmethod
    def of(cls, chart: Chart, semitones: int, passages: list[list[Played]], is_whole: bool) -> "Timing":
        return cls(
            chart.title, semitones, [each.chord.label for each in chart.chords], _words(chart), passages, is_whole
        )


def timing_path(chart: Chart) -> Path:
    return chart.path.with_name(chart.path.name + TIMING_SUFFIX)


def format_timings(timings: Iterable[Timing]) -> str:
    songs = ",\n".join(json.dumps(vars(each), ensure_ascii=False) for each in timings)
    return f'{{"kind": "livechords timing", "version": {VERSION}, "songs": [\n{songs}\n]}}\n'


def read_timings(path: Path) -> list[Timing]:
    try:
        stored = json.loads(read_text(path, LARGEST_BYTES))
        if stored["version"] > VERSION:
            raise LivechordsError(f"{path} is from a newer livechords (format {stored['version']}); upgrade to use it")
        return [_checked(**song) for song in stored["songs"]]
    except (ValueError, KeyError, TypeError, RecursionError, OverflowError) as error:
        raise LivechordsError(f"{path} is damaged; delete it, and run livechords learn again") from error


def _checked(title: str, semitones: int, labels: list[str], words: list[int], passages: Any, is_whole: bool) -> Timing:
    played = [[Played(*step) for step in passage] for passage in passages]
    steps = [step for passage in played for step in passage]
    for label in {*labels, *(step.other for step in steps if step.other)}:
        parse_chord(str.strip(label))
    written, beats, seconds, bar_beats, bpm, early = np.array([step[:-1] for step in steps], float).T
    fit = (
        (written >= 0) & (written < len(labels)) & (written % 1 == 0) & (beats >= 0) & (seconds >= 0) & (seconds < 1e4)
    )
    fit &= (bar_beats >= 0) & (bar_beats <= 48) & ((bpm == 0) | ((bpm >= SLOWEST_BPM) & (bpm <= FASTEST_BPM)))
    fit &= (early >= 0) & (early < 10)
    if not (fit.all() and all(played) and len(words) == len(labels) <= MOST_PLAYED and beats.sum() <= 8 * MOST_PLAYED):
        raise ValueError
    return Timing(str(title), int(semitones) % 12, labels, list(map(int, words)), played, bool(is_whole))


def own_timing(chart: Chart, timings: Sequence[Timing], is_alone: bool) -> Timing | None:
    """A song that has a file to itself keeps its timing when its title is changed."""
    return next((each for each in timings if each.title == chart.title or (is_alone and len(timings) == 1)), None)


def arranged(charts: Sequence[Chart], troubles: list[str]) -> list[Arrangement]:
    """The songs of one file, each as it was rehearsed if it has been."""
    path = timing_path(charts[0])
    timings = []
    try:
        timings = read_timings(path) if path.exists() else []
    except LivechordsError as error:
        troubles.append(str(error))
    songs = []
    for chart in charts:
        timing = own_timing(chart, timings, len(charts) == 1)
        song = timing and with_timing(chart, timing)
        if timing and not song:
            troubles.append(f"{chart.path} has changed too much since it was learned; run livechords learn again")
        songs.append(song or Arrangement.as_written(chart))
    return songs


def with_timing(chart: Chart, timing: Timing) -> Arrangement | None:
    """None if the chart has changed too much. Where it has been edited, the edit counts for more than the rehearsal."""
    shift, now = _matches(timing, chart)
    was = {place: old for old, place in enumerate(now) if place >= 0}
    chords = [each.chord for each in chart.chords]
    labels = timing.labels if not shift else [parse_chord(label).transposed(shift).label for label in timing.labels]
    unedited = {old for place, old in was.items() if labels[old] == chords[place].label}
    if len(unedited) < LEAST_UNCHANGED * min(len(now), len(chords)) or 2 * len(was) < max(len(now), len(chords)):
        return None
    parts = written_steps(chart)
    written = [step for steps in parts for step in steps]
    part_of = [part for part, steps in enumerate(parts) for _ in steps]
    passages = []
    for passage in timing.passages:
        steps: list[Step] = []
        place, metre = min((now[each.written] for each in passage if now[each.written] >= 0), default=-1), 0
        for each in passage if place >= 0 else ():
            place = now[each.written] if now[each.written] >= 0 else place
            metre = each.bar_beats or metre
            other = parse_chord(each.other).transposed(shift) if each.other else None
            setting = _setting(written[place].setting, each.bpm, metre)
            chord = chords[place] if other is None or each.written not in unedited else other
            step = Step(place, chord, each.beats, bool(each.bar_beats), setting, each.seconds, early=each.early)
            is_typed_in = (
                other and place + 1 < len(chords) and place + 1 not in was and chords[place + 1].shares_triad(other)
            )
            steps.append(step._replace(written=place + 1, chord=chords[place + 1]) if is_typed_in else step)
        steps = _with_added_chords(steps, written, part_of, was)
        passages += [Passage(part, tuple(own)) for part, own in groupby(steps, lambda step: part_of[step.written])]
    return Arrangement(chart, _with_unplayed(passages, parts, timing.is_whole), (timing.semitones - shift) % 12)


def _setting(written: Setting, bpm: float, metre: int) -> Setting:
    if not metre or (written.time and written.time.beats == metre):
        return Setting(written.key, bpm, written.time)
    return Setting(written.key, bpm, time_signature(6, 8) if metre == 2 else time_signature(metre, 4))


def _with_added_chords(steps: list[Step], written: list[Step], part_of: list[int], was: dict[int, int]) -> list[Step]:
    """A chord that has been typed in since takes the later half of the chord before it."""
    if len(was) == len(written):
        return steps
    played = []
    for step, after in zip(steps, [*steps[1:], None], strict=False):
        played.append(step)
        added = step.written + 1
        is_new = added < len(written) and added not in was and part_of[added] == part_of[step.written]
        if is_new and step.beats > 1 and not (after and after.written in (step.written, added)):
            played[-1] = step._replace(beats=math.ceil(step.beats / 2))
            played.append(
                step._replace(written=added, chord=written[added].chord, beats=step.beats // 2, starts_bar=False)
            )
    return played


def _with_unplayed(passages: list[Passage], parts: list[tuple[Step, ...]], is_whole: bool) -> tuple[Passage, ...]:
    """The band may yet play what it left out. Such a part has the lengths of one with much the same chords."""
    played = {each.part for each in passages}
    for part, steps in enumerate(parts):
        if part in played or not steps:
            continue
        at = next((at for at in range(len(passages), 0, -1) if passages[at - 1].part < part), 0)
        setting = passages[max(0, at - 1)].steps[-1].setting
        own = tuple(
            step._replace(beats=step.beats or setting.beats, setting=step.setting._replace(bpm=setting.bpm))
            for step in steps
        )
        twin = max(passages, key=lambda each: (not each.is_cut) * _likeness(parts[each.part], steps))
        if not twin.is_cut and _likeness(parts[twin.part], steps) >= LEAST_UNCHANGED:
            own = tuple(_as_in(steps, parts[twin.part], step) for step in twin.steps)
        passages.insert(at, Passage(part, own, is_whole or min(played) < part < max(played)))
    return tuple(passages)


def _likeness(one: tuple[Step, ...], other: tuple[Step, ...]) -> float:
    """The share of their chords that have the same triad, if they have as many."""
    if len(one) != len(other):
        return 0.0
    return sum(a.chord.shares_triad(b.chord) for a, b in zip(one, other, strict=True)) / len(one)


def _as_in(part: tuple[Step, ...], twin: tuple[Step, ...], played: Step) -> Step:
    """A step that was played in the twin, at the same place in this part."""
    at = played.written - twin[0].written
    is_as_written = played.chord == twin[at].chord
    return played._replace(written=part[at].written, chord=part[at].chord if is_as_written else played.chord)


def _words(chart: Chart) -> list[int]:
    lines = (line for part in chart.parts for line in part.lines)
    return [
        checksum
        for line in lines
        for checksum in [zlib.crc32("".join(line.words.split()).encode()) % 10000] * len(line.chords)
    ]


def _matches(timing: Timing, chart: Chart) -> tuple[int, list[int]]:
    """How far the chart has been transposed, and for each chord that it had, the one that it is now, or -1."""
    new_chords, new_words = [each.chord for each in chart.chords], np.array(_words(chart))
    if timing.labels == [each.label for each in new_chords]:
        return 0, list(range(len(new_chords)))
    old_chords = list(map(parse_chord, timing.labels))
    had, has = Counter(old_chords), Counter(new_chords)
    shift = max(range(12), key=lambda shift: sum(min(n, has[chord.transposed(shift)]) for chord, n in had.items()))
    numbers: dict[Chord, int] = {chord: number for number, chord in enumerate(has)}
    new = np.array([numbers[chord] for chord in new_chords])
    # The cheapest edit, where a chord costs 4 to add or to drop, 4 to change, and 2 to have other words.
    gaps = 4 * np.arange(len(new) + 1, dtype=np.int32)
    costs = [gaps]
    for chord, words in zip(old_chords, timing.words, strict=True):
        changes = 4 * (new != numbers.get(chord.transposed(shift), -1)) + 2 * (new_words != words)
        row = costs[-1] + 4
        row[1:] = np.minimum(row[1:], costs[-1][:-1] + changes)
        costs.append(np.minimum.accumulate(row - gaps) + gaps)
    now = [-1] * len(old_chords)
    old, place = len(old_chords), len(new)
    while old and place:
        if costs[old][place] == costs[old - 1][place] + 4:
            old -= 1
        elif costs[old][place] == costs[old][place - 1] + 4:
            place -= 1
        else:
            old, place = old - 1, place - 1
            now[old] = place
    return shift, now

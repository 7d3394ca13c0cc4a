"""What the takes of a song teach about its chart: its timing, and where the band does something else."""

from collections import Counter
from collections.abc import Sequence
from itertools import groupby
from statistics import median

from livechords.chart.arrangement import Arrangement
from livechords.chart.chart import FASTEST_BPM, SLOWEST_BPM, Chart
from livechords.chart.timing import Played, Timing
from livechords.harmony.chord import Chord
from livechords.harmony.spelling import Spelling
from livechords.song.alignment import Alignment, Slot

STOP_SECONDS = 1.5
"""Silence with no beat that lasts so long is a stop, and no part of the song."""
LEAST_PUSH_SECONDS = 0.09
"""A chord that is heard less far ahead of its beat than this is on it."""
SHORTEST_REMARKED_SECONDS = 1.0


def timing_of(takes: Sequence[Alignment]) -> Timing:
    """The bars and the order of the last take, at the median tempo. Another chord counts if most takes have it."""
    last = takes[-1]
    votes = Counter(pair for take in takes for pair in set(_departures(take)))
    tempos = [bpm for take in takes if (bpm := tempo_of(take))]
    pace = median(tempos) / tempo_of(last) if tempo_of(last) else 1.0
    departures = _departures(last)
    kept = _without_stops(last)
    passages = []
    for _, numbers in last.passages:
        steps: list[Played] = []
        for at in (at for at in numbers if at in kept):
            slot = last.take.slots[at]
            written, other = departures[at]
            label = other.label if other is not None and 2 * votes[departures[at]] > len(takes) else ""
            if steps and slot.beat > 1 and steps[-1].beats and (steps[-1].written, steps[-1].other) == (written, label):
                steps[-1] = steps[-1]._replace(beats=steps[-1].beats + 1)
            elif slot.beat:
                bpm = round(min(FASTEST_BPM, max(SLOWEST_BPM, slot.bpm * pace)), 1)
                early = round(slot.early, 2) * (slot.early > LEAST_PUSH_SECONDS)
                steps.append(Played(written, 1, 0, slot.metre * (slot.beat == 1), bpm, early, label))
            else:
                steps.append(Played(written, 0, round(_seconds(slot), 2), 0, tempo_of(last), 0, label))
        passages += [steps] * bool(steps)
    return Timing.of(last.chart, last.semitones, passages, last.is_whole)


def tempo_of(take: Alignment) -> float:
    """0 if it has none."""
    tempos = [slot.bpm for slot in take.take.slots if slot.beat]
    return round(min(FASTEST_BPM, max(SLOWEST_BPM, median(tempos))), 1) if tempos else 0.0


def _seconds(slot: Slot) -> float:
    return slot.heard.end - slot.heard.start


def _departures(take: Alignment) -> list[tuple[int, Chord | None]]:
    """For each slot: the written chord, and any other that is played, in the chart's key."""
    return [
        (at, other and other.transposed(-take.semitones)) for at, other in zip(take.written, take.others, strict=True)
    ]


def _without_stops(take: Alignment) -> set[int]:
    """The slots that are the song. Where the band stopped and went back, only their second try counts."""
    kept: list[int] = []
    has_stopped = False
    for at, slot in enumerate(take.take.slots):
        if not slot.beat and not slot.heard.chord and _seconds(slot) > STOP_SECONDS:
            has_stopped = True
            continue
        if has_stopped and slot.heard.chord:
            has_stopped = False
            while kept and take.written[kept[-1]] >= take.written[at] and take.written[at - 2] > take.written[at]:
                kept.pop()
        kept.append(at)
    return set(kept)


def disagreements(song: Arrangement) -> list[str]:
    """A sentence for each place where the band, as it was learned, differs from its chart."""
    chart = song.chart
    played = [each for each in song.passages if not each.is_cut]
    seconds: Counter[tuple[int, str]] = Counter()
    for passage in played:
        on_chart = {step.written for step in passage.steps if step.chord == chart.chords[step.written].chord}
        for (written, chord), run in groupby(passage.steps, lambda step: (step.written, step.chord)):
            own = chart.chords[written]
            if chord and chord != own.chord:
                how = "next to" if written in on_chart else "for"
                remark = f"the band plays {_name(chord, chart)} {how} {_name(own.chord, chart)}"
                length = sum(step.seconds or step.beats * 60 / step.setting.bpm for step in run)
                seconds[own.line, remark] = max(seconds[own.line, remark], length)  # type: ignore[assignment]
        reached = {step.written for step in passage.steps}
        for own in (chart.chords[at] for at in range(min(reached), max(reached)) if at not in reached):
            seconds[own.line, f"the band leaves out {_name(own.chord, chart)}"] = 99
    remarks = [each for each, length in seconds.items() if length >= SHORTEST_REMARKED_SECONDS]
    counts = Counter(each.part for each in played)
    for part in {each.part for each in song.passages}:
        if counts[part] != 1:
            how = f"plays this {counts[part]} times" if counts[part] else "leaves this out"
            remarks.append((chart.chords[chart.part_starts[part]].line, f"{chart.parts[part].name}: the band {how}"))
    return [f"line {line}: {remark}" for line, remark in sorted(set(remarks))]


def _name(chord: Chord, chart: Chart) -> str:
    return Spelling(chart.notation if chart.opening.key else "letters").name(chord, chart.opening.key)

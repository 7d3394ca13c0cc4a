"""A recording with the chords, the key and the sections of its chart, on its own beats."""

from dataclasses import replace
from pathlib import Path

from livechords.annotations.section_files import LONGEST_NAME, letters
from livechords.annotations.timeline import Timeline
from livechords.changes import UNSURE_BELOW, Section, Span
from livechords.chart.arrangement import Arrangement
from livechords.chart.chart import Chart
from livechords.chart.headings import kind_of
from livechords.errors import LivechordsError
from livechords.song.alignment import LEAST_BELIEF, Alignment, Take, best_alignment
from livechords.song.analysis import Analysis
from livechords.song.bars import merged
from livechords.song.sections import relettered

LEAST_BELIEF_WHEN_TOLD = -0.2


def lined_up(recording: Path, analysis: Analysis, chart: Chart) -> tuple[Analysis, list[Alignment]]:
    """Each song in the recording that fits the chart is taken for it. A player's corrections stand."""
    song = [Arrangement.as_written(chart)]
    least = LEAST_BELIEF if analysis.songs[1:] else LEAST_BELIEF_WHEN_TOLD
    takes = {stretch: best_alignment(Take.of(analysis.between(*stretch)), song, least) for stretch in analysis.songs}
    alignments = {stretch: each for stretch, each in takes.items() if each}
    if not alignments:
        raise LivechordsError(f"{recording} does not follow {chart.path} in any key; check that they are the same song")
    segments, sections = analysis.segments, analysis.sections
    for (start, end), alignment in alignments.items():
        if analysis.is_model_labelled:
            segments = Timeline(segments).painted(_chords(alignment))
        if analysis.saved_sections is None and sections:
            others = [each for each in sections if not start <= (each.start + each.end) / 2 < end]
            own = relettered(_sections(alignment), {each.letter for each in others})
            sections = sorted(others + own, key=lambda each: each.start)
    title = chart.title if len(alignments) == len(takes) else analysis.title
    analysis = replace(analysis, segments=segments, saved_sections=sections, is_model_labelled=False, title=title)
    return analysis, list(alignments.values())


def _chords(alignment: Alignment) -> list[Span]:
    """Where the chart and the ears agree, the chord is not marked as unsure."""
    keys = [line.setting.key for part in alignment.chart.parts for line in part.lines for _ in line.chords]
    slots = []
    for (heard, *_), chord, written in zip(alignment.take.slots, alignment.chords, alignment.written, strict=True):
        is_written = chord.shares_triad(alignment.chart.chords[written].chord.transposed(alignment.semitones))
        confidence = max(heard.confidence, UNSURE_BELOW) if is_written else heard.confidence
        key = keys[written]
        slots.append(
            replace(
                heard, chord=chord, confidence=confidence, key=key.transposed(alignment.semitones) if key else heard.key
            )
        )
    return merged(slots)


def _sections(alignment: Alignment) -> list[Section]:
    """Parts of one kind share a letter and a name, less any number. So do unnamed parts with the same chords."""
    found: dict[object, Section] = {}
    free = letters(())
    sections = []
    for number, slots in alignment.passages:
        part = alignment.chart.parts[number]
        kind = kind_of(part.name) if part.is_named else tuple(each.chord for each in part.chords)
        if kind not in found:
            found[kind] = Section(0, 0, next(free), part.name.rstrip(" 0123456789")[:LONGEST_NAME] * part.is_named)
        start, end = alignment.take.slots[slots[0]].heard.start, alignment.take.slots[slots[-1]].heard.end
        sections.append(replace(found[kind], start=start, end=end))
    return sections

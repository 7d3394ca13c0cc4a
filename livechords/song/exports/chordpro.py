"""A chart as ChordPro grids."""

from dataclasses import replace
from functools import cache

from livechords.harmony.chord import Chord
from livechords.harmony.key import Key, letter_name
from livechords.harmony.parse import NUMBERED
from livechords.harmony.qualities import everyday_intervals
from livechords.harmony.spelling import Spelling, readable, root_fifths, tone_fifths
from livechords.song.bars import Bar, FreeTime
from livechords.song.chart import BARS_PER_LINE, CountIn, Item, Run
from livechords.song.exports import wording
from livechords.song.lead_sheet import LeadSheet, Setting

# ChordPro has markup, chords in brackets and substitutions in braces, and no escapes that all its readers know.
_HARMLESS = str.maketrans("{}[]<>\\", "()()‹›/")
SUFFIXES = (
    "",
    *"5 6 69 7 9 11 13 maj7 maj9 maj13 maj7#11 maj7#5 maj9#11 add4 add9 add11 7add11 7b5 7#5 9b5 9#5".split(),
    *"7b9 7#9 7#11 7b13 7b9b5 7b9#5 7#9b5 7#9#5 7b9#9 7b9#11 7#9#11 7b9b13 9#11 13b9 13#9 13#11 9add6".split(),
    *"sus2 sus4 6sus2 6sus4 7sus2 7sus4 9sus 13sus4 7b9sus maj7sus2 maj7sus4".split(),
    *"m m6 m69 m7 m9 m11 m13 madd9 mmaj7 mmaj9 m7b5 m#5 dim dim7 aug".split(),
)
"""Those that ChordPro's own parser knows. It cannot transpose a chord with any other."""


class _ChordProSpelling(Spelling):
    """Keeps to the names that ChordPro knows, which leave out Cb, Fb, E# and B#."""

    def name_parts(self, chord: Chord, key: Key | None) -> tuple[str, str, str]:
        if not chord or self.notation in NUMBERED:
            return super().name_parts(chord, key)
        chord = chord.transposed(self.shift)
        root = root_fifths(chord, key and key.transposed(self.shift))
        slash = f"/{_note(tone_fifths(chord, root, chord.bass))}" if chord.bass else ""
        return _note(root), _suffix(chord.intervals | {0}), slash


def _note(fifths: int) -> str:
    return letter_name(readable(fifths, strict=False))


@cache
def _suffix(intervals: frozenset[int]) -> str:
    """The chord's own, or else the one that has most of its notes and fewest others."""
    notes = {interval % 12 for interval in intervals}

    def distance(suffix: str) -> tuple[int, int, int]:
        own = everyday_intervals(suffix) or set()
        own_notes = {interval % 12 for interval in own}
        return len(own_notes - notes - {7}), len(own_notes ^ notes), len(own ^ intervals)

    return min(SUFFIXES, key=distance)


def chordpro_chart(sheet: LeadSheet) -> bytes:
    """German and solfege names become letters, since ChordPro would read B as B natural and Do as D diminished."""
    asked = sheet.spelling
    spelling = _ChordProSpelling(
        asked.notation if asked.notation in NUMBERED else "letters", asked.semitones, asked.capo
    )
    sheet = replace(sheet, style=replace(sheet.style, spelling=spelling, finds_capo=False))
    lines = [f"{{title: {sheet.title.translate(_HARMLESS)}}}", *_directives(sheet, sheet.opening, sheet.facts())]
    # Most readers print none of those.
    lines.append(f"{{subtitle: {', '.join(f'{name} {value}' for name, value in sheet.facts().items())}}}")
    order = wording.order(sheet)
    lines += map(_comment, filter(None, [wording.doubt(sheet), order and f"Order: {order}"]))
    for item in sheet.chart.written:
        lines += ["", *_item(sheet, item)]
    return "".join(f"{line}\n" for line in lines).encode()


def _directives(sheet: LeadSheet, setting: Setting, facts: dict[str, str]) -> list[str]:
    lines = []
    if setting.key and "Key" in facts:
        written = setting.key.transposed(sheet.spelling.shift)
        lines.append(f"{{key: {_note(written.fifths)}{'m' * written.minor}}}")
    if sheet.spelling.capo and setting == sheet.opening and "Tempo" in facts:
        lines.append(f"{{capo: {sheet.spelling.capo}}}")
    return lines + [f"{{{name.lower()}: {facts[name]}}}" for name in ("Tempo", "Time") if name in facts and setting.bpm]


def _item(sheet: LeadSheet, item: Item) -> list[str]:
    if isinstance(item, FreeTime):
        lines = ["   ".join(f"[{name}]{time}" for time, name in line) for line in wording.free_lines(sheet, item)]
        return [_comment(wording.free_heading(item)), *lines]
    if isinstance(item, CountIn):
        return [_comment(wording.count_in(sheet, item))]
    if isinstance(item, Bar):
        return [_comment(wording.PICKUP), *_grids(sheet, [Run([item])])]
    lines = [_comment(f"{item.letter} {item.name}".strip() + f", {wording.places(item)}")] if item.letter else []
    lines += _grids(sheet, item.body)
    for run in item.endings:
        lines += [_comment(f"Ending, {wording.passes(run)}:"), *_grids(sheet, [run])]
    for run in item.exceptions:
        lines += [_comment(wording.exception(run)), *_grids(sheet, [run])]
    return lines


def _grids(sheet: LeadSheet, runs: list[Run]) -> list[str]:
    """A change of key, tempo or metre comes between two grids."""
    beats = max(max(len(bar.slots), sheet.setting(bar).metre) for run in runs for bar in run.bars)
    margin = "+2" * any(run.times > 2 for run in runs)
    opening = f'{{start_of_grid shape="{BARS_PER_LINE}x{beats}{margin}"}}'
    lines: list[str] = []
    for run in runs:
        rows = wording.lines(sheet, run.bars)
        for row in rows:
            if changes := sheet.changes_at(row[0]):
                lines += ["{end_of_grid}"] * bool(lines)
                lines += [
                    *_directives(sheet, sheet.setting(row[0]), changes),
                    _comment(wording.facts_line(changes, ", ")),
                ]
            lines += [opening] * bool(changes or not lines)
            first = "|:" if run.times > 1 and row is rows[0] else "|"
            last = ":|" + f" x{run.times}" * (run.times > 2) if run.times > 1 and row is rows[-1] else "|"
            lines.append(f"{first} {' | '.join(' '.join(wording.beat_names(sheet, bar)) for bar in row)} {last}")
    return [*lines, "{end_of_grid}"]


def _comment(text: str) -> str:
    return f"{{comment: {text.translate(_HARMLESS)}}}"

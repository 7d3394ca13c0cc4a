"""A chart as plain text."""

from itertools import groupby

from livechords.song.bars import Bar, FreeTime
from livechords.song.chart import Item, Passage, cells
from livechords.song.exports import wording
from livechords.song.form import BARS_PER_LINE
from livechords.song.lead_sheet import LeadSheet

NARROWEST_BAR = 7


def text_chart(sheet: LeadSheet) -> bytes:
    lines = [sheet.title, "   ".join(f"{name}: {value}" for name, value in sheet.facts().items())]
    written = [line for item in sheet.items if isinstance(item, Passage) and item.is_new for line in item.lines]
    widths = [
        max([NARROWEST_BAR, *(len(_bar(sheet, line[column])) for line in written if column < len(line))])
        for column in range(BARS_PER_LINE)
    ]
    for is_recalled, items in groupby(sheet.items, lambda item: isinstance(item, Passage) and not item.is_new):
        if is_recalled:
            recalled = [_heading(item) for item in items if isinstance(item, Passage)]
            lines += ["", f"{', '.join(recalled)} as above"]
        else:
            lines += [line for item in items for line in ("", *_item(sheet, item, widths))]
    return "".join(f"{line}\n" for line in lines).encode()


def _heading(passage: Passage) -> str:
    letter = f"[{passage.letter}]" if passage.letter else ""
    return f"{letter} {wording.repeat_count(passage)}".strip()


def _item(sheet: LeadSheet, item: Item, widths: list[int]) -> list[str]:
    if isinstance(item, FreeTime):
        lines = ["   ".join(f"{time} {name}" for time, name in line) for line in wording.free_lines(sheet, item)]
        return [wording.free_heading(item), *lines]
    if isinstance(item, Bar):
        return [wording.PICKUP, f"| {' '.join(wording.beat_names(sheet, item))} |"]
    lines = [_heading(item)] if _heading(item) else []
    for line in item.lines:
        bars = [_bar(sheet, bar).ljust(width) for bar, width in zip(line, widths, strict=False)]
        lines.append(f"| {' | '.join(bars)} |")
    return lines


def _bar(sheet: LeadSheet, bar: Bar) -> str:
    """Chords that share a bar equally need no dots."""
    chords = cells(bar)
    if len({cell.beats for cell in chords}) == 1:
        names = "  ".join(sheet.name(cell.chord) for cell in chords)
    else:
        names = " ".join(wording.beat_names(sheet, bar))
    signature = wording.odd_signature(sheet, bar)
    return f"({signature}) {names}" if signature else names

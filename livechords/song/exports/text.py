"""A chart as plain text."""

from textwrap import wrap

from livechords.song.bars import Bar, FreeTime
from livechords.song.chart import BARS_PER_LINE, CountIn, Item, Passage, Run, cells
from livechords.song.exports import wording
from livechords.song.lead_sheet import LeadSheet

NARROWEST_BAR = 7
WIDEST_LINE = 100


def text_chart(sheet: LeadSheet) -> bytes:
    lines = [sheet.title, wording.facts_line(sheet.facts()), *filter(None, [wording.doubt(sheet)])]
    if order := wording.order(sheet):
        lines += wrap(f"Order: {order}", WIDEST_LINE, subsequent_indent="  ")
    grid = _Grid(sheet)
    for item in sheet.chart.written:
        lines += ["", *grid.item(item)]
    return "".join(f"{line.rstrip()}\n" for line in lines).encode()


class _Grid:
    """Keeps the bar lines of the whole chart under each other."""

    def __init__(self, sheet: LeadSheet) -> None:
        self._sheet = sheet
        passages = [item for item in sheet.chart.written if isinstance(item, Passage)]
        runs = [run for passage in passages for run in (*passage.body, *passage.endings)]
        lines = [line for run in runs for line in wording.lines(sheet, run.bars)]
        self._widths = [
            max([NARROWEST_BAR, *(len(self._bar(line[column])) for line in lines if column < len(line))])
            for column in range(BARS_PER_LINE)
        ]
        self._margin = min(6, max((len(wording.ending(run)) + 1 for run in runs if run.passes), default=0))

    def item(self, item: Item) -> list[str]:
        sheet = self._sheet
        if isinstance(item, FreeTime):
            lines = ["   ".join(f"{time} {name}" for time, name in line) for line in wording.free_lines(sheet, item)]
            return [wording.free_heading(item), *lines]
        if isinstance(item, CountIn):
            return [wording.count_in(sheet, item)]
        if isinstance(item, Bar):
            return [wording.PICKUP, *self._changes(item), f"| {' '.join(wording.beat_names(sheet, item))} |"]
        lines = [f"[{item.letter}] {item.name}".strip() + f"   {wording.places(item)}"] if item.letter else []
        for run in (*item.body, *item.endings):
            lines += self._run(run)
        for run in item.exceptions:
            words = [wording.exception(run), *self._changes(run.bars[0]), f"| {self._bar(run.bars[0])} |"]
            lines.append(" ".join(words))
        return lines

    def _run(self, run: Run) -> list[str]:
        rows = wording.lines(self._sheet, run.bars)
        lines = []
        for row in rows:
            label = f"{wording.ending(run)} " if run.passes and row is rows[0] else ""
            opening = "|:" if run.times > 1 and row is rows[0] else "| "
            closing = f":| x{run.times}" if run.times > 1 and row is rows[-1] else " |"
            bars = " | ".join(self._bar(bar).ljust(width) for bar, width in zip(row, self._widths, strict=False))
            if changes := self._changes(row[0]):
                lines.append(label.ljust(self._margin) + changes[0])
                label = ""
            lines.append(f"{label.ljust(self._margin)}{opening}{bars}{closing}")
        return lines

    def _changes(self, bar: Bar) -> list[str]:
        return [wording.facts_line(changes)] if (changes := self._sheet.changes_at(bar)) else []

    def _odd(self, bar: Bar) -> str:
        return f"({signature}) " if (signature := wording.odd_signature(self._sheet, bar)) else ""

    def _bar(self, bar: Bar) -> str:
        """Chords that share a bar equally need no dots."""
        chords = cells(bar)
        if len({cell.beats for cell in chords}) == 1:
            return self._odd(bar) + "  ".join(self._sheet.name(cell.chord) for cell in chords)
        return self._odd(bar) + " ".join(wording.beat_names(self._sheet, bar))

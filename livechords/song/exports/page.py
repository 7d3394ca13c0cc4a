"""A chart as one HTML page, for a screen or a printer."""

from html import escape
from pathlib import Path

from livechords.changes import Span
from livechords.harmony.spelling import with_signs
from livechords.song.bars import Bar, FreeTime
from livechords.song.chart import BARS_PER_LINE, CountIn, Item, Passage, Run, cells
from livechords.song.exports import wording
from livechords.song.lead_sheet import LeadSheet

STYLE = Path(__file__).with_name("page.css")
CROWDED_LETTERS = 11
"""A bar with more than this is set smaller."""
PAGE_LINES = 22
"""That fit under the heading on A4 or Letter paper, at full size. A longer chart is set smaller, in two columns."""
TWO_COLUMN_SCALE = 0.75
SMALLEST_SCALE = 0.55


def html_chart(sheet: LeadSheet) -> bytes:
    title = escape(sheet.title)
    height = sum(_height(sheet, item) for item in sheet.chart.written)
    scale = PAGE_LINES / max(PAGE_LINES, height)
    columns = 1 if scale > TWO_COLUMN_SCALE else 2
    scale = scale if columns == 1 else max(SMALLEST_SCALE, min(TWO_COLUMN_SCALE, 1.75 * scale))
    order = "".join(f"<span>{_in_order(item)}{f' ×{times}' * (times > 1)}</span>" for item, times in sheet.chart.order)
    lines = [
        '<!doctype html>\n<html lang="en">\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{title}</title>\n<style>\n{STYLE.read_text(encoding='utf-8')}</style>",
        f'<h1 dir="auto">{title}</h1>\n<p class="facts">{_facts(sheet.facts())}<i>{wording.doubt(sheet)}</i></p>',
        f'<p class="order">{order}</p>\n<main style="--scale:{scale:.2f};--columns:{columns}">',
        *(_section(sheet, item) for item in sheet.chart.written),
        "</main>\n</html>\n",
    ]
    return "\n".join(lines).encode()


def _height(sheet: LeadSheet, item: Item) -> float:
    """Roughly, in lines of bars."""
    if isinstance(item, FreeTime):
        return 0.8 + len(wording.free_lines(sheet, item))
    if not isinstance(item, Passage):
        return 1.8 if isinstance(item, Bar) else 0.8
    lines = [line for run in (*item.body, *item.endings) for line in wording.lines(sheet, run.bars)]
    marks = sum(bool(sheet.changes_at(line[0])) for line in lines) + len(item.endings)
    return 0.9 + len(lines) + 0.5 * marks + 0.4 * len(item.exceptions)


def _facts(facts: dict[str, str]) -> str:
    return "".join(f"<span>{name} <b>{escape(with_signs(value))}</b></span>" for name, value in facts.items())


def _letter(passage: Passage) -> str:
    return f'<b class="letter">{passage.letter}</b>'


def _in_order(item: Item) -> str:
    return _letter(item) + escape(item.name) if isinstance(item, Passage) else f"<i>{wording.in_order(item)}</i>"


def _section(sheet: LeadSheet, item: Item) -> str:
    if isinstance(item, FreeTime):
        chords = "".join(f"<span><i>{wording.clock(slot.start)}</i>{_chord(sheet, slot)}</span>" for slot in item.slots)
        return f'<section class="free"><h2><i>Free time</i></h2><div>{chords}</div></section>'
    if isinstance(item, CountIn):
        return f"<section><h2><i>{wording.count_in(sheet, item)}</i></h2></section>"
    if isinstance(item, Bar):
        return f"<section><h2><i>{wording.PICKUP}</i></h2>{_run(sheet, Run([item]))}</section>"
    heading = f"<h2>{_letter(item)}<bdi>{escape(item.name)}</bdi> <i>{wording.places(item)}</i></h2>" * bool(
        item.letter
    )
    runs = "\n".join(_run(sheet, run) for run in (*item.body, *item.endings))
    exceptions = "".join(
        f"<span><i>{wording.exception(run)}</i>{_facts(sheet.changes_at(run.bars[0]))}{_bar(sheet, run.bars[0])}</span>"
        for run in item.exceptions
    )
    return f'<section>{heading}\n{runs}\n<div class="exceptions">{exceptions}</div></section>'


def _run(sheet: LeadSheet, run: Run) -> str:
    width = min(len(run.bars), BARS_PER_LINE)
    rows = [f'<p class="ending" style="width:{25 * width}%">{wording.ending(run)}</p>'] if run.passes else []
    for line in wording.lines(sheet, run.bars):
        if changes := sheet.changes_at(line[0]):
            rows.append(f'<p class="facts">{_facts(changes)}</p>')
        rows.append(f'<div class="bars">{"".join(_bar(sheet, bar) for bar in line)}</div>')
    look = f'class="run repeated" data-times="×{run.times}"' if run.times > 1 else 'class="run"'
    return f"<div {look}>{''.join(rows)}</div>"


def _bar(sheet: LeadSheet, bar: Bar) -> str:
    chords = cells(bar)
    is_even = len({cell.beats for cell in chords}) == 1 and not bar.is_pickup
    spans = []
    for cell in chords:
        strokes = "" if is_even else f'<span class="beats">{"/" * cell.beats}</span>'
        spans.append(f'<span style="flex-grow:{cell.beats}">{_chord(sheet, cell.chord)}{strokes}</span>')
    signature = wording.odd_signature(sheet, bar)
    opening = f'<i class="time">{signature}</i>' if signature else ""
    letters = len(signature) + sum(len(sheet.name(cell.chord)) + 1 for cell in chords)
    return f'<div class="{"bar crowded" if letters > CROWDED_LETTERS else "bar"}">{opening}{"".join(spans)}</div>'


def _chord(sheet: LeadSheet, segment: Span) -> str:
    root, suffix, bass = sheet.spelling.name_parts(segment.chord, sheet.key_for(segment))
    return f'<b class="chord">{escape(with_signs(root))}<small>{escape(with_signs(suffix + bass))}</small></b>'

"""A chart as one HTML page, for a screen or a printer."""

from html import escape
from itertools import groupby
from pathlib import Path

from livechords.changes import Span
from livechords.harmony.spelling import with_signs
from livechords.song.bars import Bar, FreeTime
from livechords.song.chart import Item, Passage, cells
from livechords.song.exports import wording
from livechords.song.lead_sheet import LeadSheet

STYLE = Path(__file__).with_name("page.css")
CROWDED_LETTERS = 11
"""A bar with more than this is set smaller."""


def html_chart(sheet: LeadSheet) -> bytes:
    title = escape(sheet.title)
    facts = "".join(f"<span>{name} <b>{escape(with_signs(value))}</b></span>" for name, value in sheet.facts().items())
    sections = []
    for is_recalled, items in groupby(sheet.items, lambda item: isinstance(item, Passage) and not item.is_new):
        if is_recalled:
            marks = "".join(_mark(item) for item in items if isinstance(item, Passage))
            sections.append(f'<section class="recalled">{marks}<i>as above</i></section>')
        else:
            sections += [_section(sheet, item) for item in items]
    lines = [
        '<!doctype html>\n<html lang="en">\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{title}</title>\n<style>\n{STYLE.read_text(encoding='utf-8')}</style>",
        f'<h1 dir="auto">{title}</h1>\n<p class="facts">{facts}</p>',
        *sections,
        "</html>\n",
    ]
    return "\n".join(lines).encode()


def _mark(passage: Passage) -> str:
    letter = f'<b class="letter">{passage.letter}</b>' if passage.letter else ""
    return f'<span class="mark">{letter}{wording.repeat_count(passage, "×")}</span>'


def _section(sheet: LeadSheet, item: Item) -> str:
    if isinstance(item, FreeTime):
        chords = "".join(f"<span><i>{wording.clock(slot.start)}</i>{_chord(sheet, slot)}</span>" for slot in item.slots)
        return f'<section class="free"><i>Free time</i><div>{chords}</div></section>'
    if isinstance(item, Bar):
        return f'<section><i>{wording.PICKUP}</i><div class="bars">{_bar(sheet, item)}</div></section>'
    bars = "\n".join(_bar(sheet, bar) for bar in item.playings[0])
    look = "bars repeated" if len(item.playings) > 1 else "bars"
    return f'<section>{_mark(item)}<div class="{look}">\n{bars}\n</div></section>'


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

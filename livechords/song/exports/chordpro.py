"""A chart as ChordPro grids."""

from livechords.song.bars import Bar, FreeTime
from livechords.song.chart import Item
from livechords.song.exports import wording
from livechords.song.form import BARS_PER_LINE
from livechords.song.sheet import Sheet

# ChordPro has markup, chords in brackets and substitutions in braces, and no escapes that all its readers know.
_HARMLESS = str.maketrans("{}[]<>\\", "()()‹›/")


def chordpro_chart(sheet: Sheet) -> bytes:
    lines = [f"{{title: {sheet.title.translate(_HARMLESS)}}}"]
    if sheet.key:
        lines.append(f"{{key: {sheet.key.transposed(sheet.spelling.shift).name}}}")
    if sheet.spelling.capo:
        lines.append(f"{{capo: {sheet.spelling.capo}}}")
    facts = sheet.facts()
    if sheet.bpm:
        lines += [f"{{tempo: {facts['Tempo']}}}", f"{{time: {facts['Time']}}}"]
    # Most readers print none of those.
    lines.append(f"{{subtitle: {', '.join(f'{name} {value}' for name, value in facts.items())}}}")
    for item in sheet.items:
        lines += ["", *_item(sheet, item)]
    return "".join(f"{line}\n" for line in lines).encode()


def _item(sheet: Sheet, item: Item) -> list[str]:
    if isinstance(item, FreeTime):
        lines = ["   ".join(f"[{name}]{time}" for time, name in line) for line in wording.free_lines(sheet, item)]
        return [_comment(wording.free_heading(item)), *lines]
    if isinstance(item, Bar):
        return [_comment(wording.PICKUP), *_grid(sheet, [[item]], is_repeated=False)]
    heading = f"{item.letter} {wording.repeat_count(item)}".strip()
    if not item.is_new:
        return [_comment(f"{heading}, as above")]
    grid = _grid(sheet, item.lines, is_repeated=len(item.playings) > 1)
    return [_comment(heading), *grid] if heading else grid


def _grid(sheet: Sheet, lines: list[list[Bar]], is_repeated: bool) -> list[str]:
    beats = max(sheet.metre, *(len(bar.slots) for line in lines for bar in line))
    rows = [" | ".join(" ".join(wording.beat_names(sheet, bar)) for bar in line) for line in lines]
    openings = ["|:" if is_repeated else "|", *["|"] * (len(rows) - 1)]
    closings = [*["|"] * (len(rows) - 1), ":|" if is_repeated else "|"]
    rows = [" ".join(words) for words in zip(openings, rows, closings, strict=True)]
    return [f'{{start_of_grid shape="{BARS_PER_LINE}x{beats}"}}', *rows, "{end_of_grid}"]


def _comment(text: str) -> str:
    return f"{{comment: {text}}}"

"""The rows of the terminal that are a music stand: the song, the section, this line and the next."""

from rich.cells import cell_len
from rich.text import Text

from livechords.chart.chart import Line
from livechords.decoding.follow.place import SongPlace
from livechords.harmony.key import Key
from livechords.harmony.spelling import Spelling
from livechords.support.terminal_text import printable

LIT = "bold reverse yellow"


def stand_rows(place: SongPlace, spelling: Spelling, key: Key | None, columns: int) -> list[Text]:
    """Always five, so that the chord above them does not jump."""
    upcoming = f"next: {place.upcoming.chart.title}" if place.upcoming else ""
    if not (song := place.song):
        return [Text(f"No song yet   {upcoming}", "dim"), *[Text()] * 4]
    heading = Text.assemble((song.chart.title, "bold"), "   ", (song.name(place.passage), "bold yellow"))
    if place.is_off_chart:
        heading.append("   ").append(" OFF THE CHART ", "bold reverse red")
    heading.append(f"   {upcoming}", "dim")
    passages = [song.passages[place.passage], *(each for each in song.passages[place.passage + 1 :] if not each.is_cut)]
    lines = [row for passage in passages[:2] for row in song.chart.numbered_lines(passage.part) if not row[1].is_note]
    at = next(at for at, (first, line) in enumerate(lines) if first <= place.written < first + len(line.chords))
    rows = [heading]
    for (first, line), lit in zip(lines[at : at + 2], (place.written, -1), strict=False):
        key = line.setting.key.transposed(place.semitones) if line.setting.key else key
        names = [spelling.name(each.chord.transposed(place.semitones), key) for each in line.chords]
        rows += _over_words(line, names, lit - first, columns)
    return rows + [Text()] * (5 - len(rows))


def _over_words(line: Line, names: list[str], lit: int, columns: int) -> list[Text]:
    """The words spread to make room for the chords. A line that is too wide slides along with the lit chord."""
    chords, words = Text(), Text(printable(line.words[: line.chords[0].at] if line.chords else line.words))
    lit_column = 0
    for number, (each, name) in enumerate(zip(line.chords, names, strict=True)):
        column = max(chords.cell_len, words.cell_len)
        chords.pad_right(column - chords.cell_len)
        words.pad_right(column - words.cell_len)
        lit_column = column if number == lit else lit_column
        chords.append("| " * (each.starts_bar and not line.words), "dim").append(
            name, LIT if number == lit else "yellow"
        )
        chords.append(" " * (1 if line.words else 2))
        words.append(printable(line.words[each.at : line.chords[number + 1].at if names[number + 1 :] else None]))
    passed = max(0, min(lit_column - columns // 3, max(chords.cell_len, words.cell_len) - columns))
    words.stylize("bold" if 0 <= lit < len(names) else "none")
    return [
        row[next((n for n in range(len(row)) if cell_len(row.plain[:n]) >= passed), len(row)) :]
        for row in (chords, words)
    ]

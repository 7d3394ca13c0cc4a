"""Laying out one frame of the terminal display."""

from datetime import timedelta

from rich.text import Text

from livechords.harmony.spelling import NO_CHORD_NAME, Spelling
from livechords.live.outputs.history import History
from livechords.live.outputs.output import Status
from livechords.live.outputs.terminal.big_type import big_lines
from livechords.support.printable import printable

KEYS = "+/- transpose   n notation   space hold   q quit"
METER_CELLS, METER_RANGE_DB = 20, 60
UNSURE_BELOW = 0.6


def screen_lines(
    history: History, status: Status, spelling: Spelling, size: tuple[int, int], unicode: bool, picture: list[str]
) -> list[Text]:
    """One line for each row of the window. A picture takes the chord's place if it fits.

    Names from outside go in as plain text, never as markup.
    """
    columns, rows = size
    now = history.current
    key = now.key if now else None
    heading = Text.assemble(("livechords  ", "bold"), printable(status.source))
    settings = [
        f"key {spelling.key_name(key)}" if key else "",
        f"transposed {spelling.semitones:+d}" * bool(spelling.semitones),
    ]
    top = [_spread(heading, Text("   ".join(filter(None, settings)), "bold"), columns)]

    detail = Text()
    if now and now.chord:
        detail = Text.assemble(
            (" ".join(spelling.notes(now.chord, key)), "bold"), f"    {now.change.confidence:.0%} sure"
        )
    if status.held:
        detail.append("    ").append(" HOLD ", "bold reverse yellow")
    recent = "   ".join(spelling.name(each.chord, each.key) for each in history.earlier)
    while len(recent) > columns - 2:
        recent = recent.partition("   ")[2]
    troubles = [status.warning, *(f"{name}: {problem}" for name, problem in status.outputs.items() if problem)]
    outputs = Text("   ").join(
        Text.assemble(printable(name), (" DOWN", "bold red") if problem else (" ok", "green"))
        for name, problem in status.outputs.items()
    )
    bottom = [
        _centred(detail, columns),
        _centred(Text(recent, "cyan"), columns),
        *(Text(line, "bold red") for line in _wrapped(printable(next(filter(None, troubles), "")), columns)),
        _spread(_meter(status, unicode), Text(_clock(status)), columns),
        outputs,
        Text(KEYS, "dim"),
    ][: max(0, rows - 2)]

    room = max(1, rows - len(top) - len(bottom))
    name, style = NO_CHORD_NAME, "dim"
    if now and now.chord:
        name, style = spelling.name(now.chord, key), "yellow" if now.change.confidence < UNSURE_BELOW else "bold"
    if not 0 < len(picture) <= room:
        picture = big_lines(name, columns, room, unicode)
    else:
        style = "bright_white on black"
    big = [_centred(Text(line, style), columns) for line in picture]
    above = (room - len(big)) // 2
    return (top + [Text()] * above + big + [Text()] * (room - len(big) - above) + bottom)[-rows:]


def _meter(status: Status, unicode: bool) -> Text:
    filled = round(METER_CELLS * max(0.0, 1 + status.level_db / METER_RANGE_DB))
    full, empty = "█·" if unicode else "#."
    colour = "red" if status.level_db > -1 else "yellow" if status.level_db > -9 else "green"
    return Text.assemble(
        "input ", (full * filled, colour), (empty * (METER_CELLS - filled), "dim"), f" {status.level_db:3.0f} dB"
    )


def _clock(status: Status) -> str:
    dropped = f"dropped {status.dropped_seconds:.1f} s   " * bool(status.dropped_seconds)
    return (
        dropped
        + f"overflows {status.overflows}   " * bool(status.overflows)
        + str(timedelta(seconds=int(status.seconds)))
    )


def _wrapped(text: str, columns: int) -> list[str]:
    """Always two lines, so that the chord does not jump when a warning comes."""
    cut = len(text) if len(text) <= columns else text.rfind(" ", 0, columns + 1) % (columns + 1)
    return [text[:cut], text[cut:].lstrip()]


def _centred(text: Text, columns: int) -> Text:
    return Text(" " * max(0, (columns - text.cell_len) // 2)) + text


def _spread(left: Text, right: Text, columns: int) -> Text:
    left.truncate(max(0, columns - right.cell_len - 1))
    return left + Text(" " * max(1, columns - left.cell_len - right.cell_len)) + right

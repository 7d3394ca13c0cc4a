"""Laying out one frame of the terminal display. Names from outside go in as plain text, never as markup."""

import textwrap
from dataclasses import dataclass
from datetime import timedelta

from rich.text import Text

from livechords.changes import UNSURE_BELOW
from livechords.harmony.spelling import NO_CHORD_NAME, Spelling
from livechords.live.outputs.scene import Scene
from livechords.live.outputs.terminal.big_type import big_lines
from livechords.live.outputs.terminal.stand import stand_rows
from livechords.support.terminal_text import printable

KEYS = "+/- transpose   n notation   space hold   h help   q quit"
SONG_KEYS = "s song   [ ] previous, next   arrows section   h help   q quit"
SONG_HELP = (
    "s      choose a song by its title",
    "[ ]    previous song, next song  ",
    "left   back a section (right: on)",
)
HELP = (
    "+ -    transpose (or up and down)",
    "n      next notation             ",
    "space  hold the chord, or let go ",
    "< >    halve or double the tempo ",
    "1      this beat is beat one     ",
    "w      the stage page's QR code  ",
    "h      close this help           ",
    "q      quit                      ",
)
METER_CELLS = 20
METER_RANGE_DB = 60
NEXT_SHARE = 0.34
"""Of the width, for the chord that is expected."""
NARROWEST_WITH_NEXT = 60
NEXT_STYLE = "cyan"
WARNING_LINES = 2


@dataclass(frozen=True)
class Screen:
    """From left to right, the eye reads the past, the chord now, and the next."""

    scene: Scene
    spelling: Spelling
    columns: int
    rows: int
    unicode: bool
    has_forecasts: bool
    picture: list[str]
    """Takes the chords' place, if it fits."""
    prompt: str = ""
    """Takes the place of the list of keys."""

    def lines(self) -> list[Text]:
        """One for each row of the window."""
        place = self.scene.place
        bottom = [
            self._detail(),
            self._timeline(),
            *(stand_rows(place, self.spelling, self.scene.key, self.columns) if place else []),
            *self._warning(),
            self._meter(),
            *self._outputs(),
            Text(printable(self.prompt), "bold") if self.prompt else Text(SONG_KEYS if place else KEYS, "dim"),
        ]
        bottom = bottom[: max(0, self.rows - 2)]
        room = max(1, self.rows - 1 - len(bottom))
        return [self._heading(), *self._middle(room), *bottom][-self.rows :]

    @property
    def _next_columns(self) -> int:
        is_shown = self.has_forecasts and self.columns >= NARROWEST_WITH_NEXT
        return round(self.columns * NEXT_SHARE) if is_shown else 0

    @property
    def _now_name(self) -> str:
        now = self.scene.sounding
        return self.spelling.name(now.chord, self.scene.key) if now else NO_CHORD_NAME

    @property
    def _next_name(self) -> str:
        expected = self.scene.expected
        return self.spelling.name(expected.chord, self.scene.key) if expected else ""

    def _heading(self) -> Text:
        status = self.scene.status
        left = Text.assemble((" REC ", "bold reverse red"), " ") if status.is_recording else Text()
        left += Text.assemble(("livechords  ", "bold"), printable(status.source))
        settings = []
        if status.tuning_hz:
            settings.append(f"A={status.tuning_hz:.0f}")
        if self.scene.key:
            settings.append(f"key {self.spelling.sounding_key_name(self.scene.key)}")
        if self.spelling.capo:
            settings.append(f"capo {self.spelling.capo}")
        if self.spelling.semitones:
            settings.append(f"transposed {self.spelling.semitones:+d}")
        return self._spread(left, Text("   ".join(settings), "bold"))

    def _middle(self, room: int) -> list[Text]:
        if 0 < len(self.picture) <= room:
            return _framed(self.picture, "bright_white on black", self.columns, room)
        now = self.scene.sounding
        style = "dim"
        if now and not self.scene.status.is_stalled:
            style = "yellow" if now.confidence < UNSURE_BELOW else "bold"
        now_columns = self.columns - self._next_columns
        left = _framed(big_lines(self._now_name, now_columns - 2, room, self.unicode), style, now_columns, room)
        if not self._next_columns or not self._next_name:
            return left
        # Smaller, and under a word, so that it differs even where there is no colour.
        coming = big_lines(self._next_name, self._next_columns - 1, min(room - 2, max(5, room // 2)), self.unicode)
        right = _framed(["next", "", *coming][-room:], NEXT_STYLE, self._next_columns, room)
        return [_padded(now_row, now_columns) + next_row for now_row, next_row in zip(left, right, strict=True)]

    def _detail(self) -> Text:
        now = self.scene.sounding
        detail = Text()
        if now:
            notes = " ".join(self.spelling.notes(now.chord, self.scene.key))
            detail = Text.assemble((notes, "bold"), f"    {now.confidence:.0%} sure")
        if self.scene.status.held:
            detail.append("    ").append(" HOLD ", "bold reverse yellow")
        now_columns = self.columns - self._next_columns
        row = _centred(detail, now_columns)
        if self.scene.expected and self._next_columns:
            odds = Text(f"{self.scene.expected.confidence:.0%} likely", NEXT_STYLE)
            row = _padded(row, now_columns) + _centred(odds, self._next_columns)
        return row

    def _timeline(self) -> Text:
        """The chords before, this one, and a bar that fills until the next is due."""
        now = Text(f" {self._now_name} ", "bold reverse" if self.scene.sounding else "dim")
        ahead = self._next_columns or (self.columns // 3 if self.has_forecasts else 0)
        room = self.columns - ahead - now.cell_len - 2
        names = [self.spelling.name(each.chord, self.scene.key) for each in self.scene.earlier]
        while names and len("   ".join(names)) > room:
            names.pop(0)
        row = Text.assemble("   ".join(names).rjust(room), "  ", now)
        if self._next_name:
            label = f" {self._next_name}?"
            _, share = self.scene.wait()
            row += Text(" ") + self._bar(share, max(0, ahead - len(label) - 2), NEXT_STYLE) + Text(label, NEXT_STYLE)
        return row

    def _warning(self) -> list[Text]:
        """Always the same height, so that the chord does not jump when one comes."""
        status = self.scene.status
        problems = [f"{name}: {problem}" for name, problem in status.outputs.items() if problem]
        first = status.warning or next(iter(problems), "")
        lines = textwrap.wrap(printable(first), self.columns)[:WARNING_LINES]
        return [Text(line, "bold red") for line in lines + [""] * (WARNING_LINES - len(lines))]

    def _meter(self) -> Text:
        status = self.scene.status
        colour = "green"
        if status.level_db > -9:
            colour = "red" if status.level_db > -1 else "yellow"
        level = self._bar(1 + status.level_db / METER_RANGE_DB, METER_CELLS, colour)
        left = Text.assemble("input ", level, f" {status.level_db:3.0f} dB    ", self._pulse())
        counts = []
        if status.dropped_seconds:
            counts.append(f"dropped {status.dropped_seconds:.1f} s")
        if status.overflows:
            counts.append(f"overflows {status.overflows}")
        return self._spread(left, Text("   ".join([*counts, str(timedelta(seconds=int(status.seconds)))])))

    def _pulse(self) -> Text:
        beat = self.scene.beat
        if not beat:
            return Text()
        pulse = Text(f"{beat.bpm:.0f} bpm ", "bold")
        for position in range(1, beat.beats_per_bar + 1) if beat.position else ():
            is_now = position == beat.position
            pulse.append(f"[{position}]" if is_now else f" {position} ", "bold reverse" if is_now else "dim")
        return pulse

    def _outputs(self) -> list[Text]:
        """On as many rows as it takes to cut no address short."""
        rows = [Text()]
        for name, problem in self.scene.status.outputs.items():
            entry = Text.assemble(printable(name), (" DOWN", "bold red") if problem else (" ok", "green"))
            if entry.cell_len > self.columns:
                entry = Text.assemble(printable(name.split()[0]), entry[len(name) :])
            if rows[-1].cell_len + entry.cell_len > self.columns:
                rows.append(Text())
            rows[-1] += entry + Text("   ")
        return rows

    def _bar(self, share: float, cells: int, style: str) -> Text:
        filled = round(cells * min(1.0, max(0.0, share)))
        full, empty = "█·" if self.unicode else "#."
        return Text.assemble((full * filled, style), (empty * (cells - filled), "dim"))

    def _spread(self, left: Text, right: Text) -> Text:
        return _padded(left, max(0, self.columns - right.cell_len - 1)) + Text(" ") + right


def _centred(text: Text, columns: int) -> Text:
    return Text(" " * max(0, (columns - text.cell_len) // 2)) + text


def _padded(text: Text, columns: int) -> Text:
    fitted = Text() + text
    fitted.truncate(columns, overflow="crop", pad=True)
    return fitted


def _framed(lines: list[str], style: str, columns: int, rows: int) -> list[Text]:
    """In the middle of a space."""
    above = (rows - len(lines)) // 2
    drawn = [_centred(Text(line, style), columns) for line in lines]
    return [Text()] * above + drawn + [Text()] * (rows - len(lines) - above)

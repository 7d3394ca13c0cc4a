"""The words that all the charts share."""

from collections.abc import Sequence

from livechords.song.bars import Bar, FreeTime
from livechords.song.chart import BARS_PER_LINE, CountIn, Item, Passage, Run
from livechords.song.lead_sheet import LeadSheet

PICKUP = "Pickup"
FREE_CHORDS_PER_LINE = 6
LISTED_PLAYINGS = 6


def clock(seconds: float) -> str:
    minutes, tenths = divmod(round(seconds * 10), 600)
    return f"{minutes}:{tenths / 10:04.1f}"


def rough_clock(seconds: float) -> str:
    return "{}:{:02}".format(*divmod(int(seconds), 60))


def facts_line(facts: dict[str, str], between: str = "   ") -> str:
    return between.join(f"{name}: {value}" for name, value in facts.items())


def doubt(sheet: LeadSheet) -> str:
    """Empty if there is none."""
    verb = "are" if sheet.doubts[1:] else "is"
    return f"The {' and the '.join(sheet.doubts)} {verb} in doubt." if sheet.doubts else ""


def order(sheet: LeadSheet) -> str:
    """Empty if the chart is read straight down."""
    return " ".join(in_order(item) + f" x{times}" * (times > 1) for item, times in sheet.chart.order)


def in_order(item: Item) -> str:
    return item.letter if isinstance(item, Passage) else "free" if isinstance(item, FreeTime) else "pickup"


def places(passage: Passage) -> str:
    """Where it comes."""
    listed = [f"{each.number} ({rough_clock(each.bars[0].start)})" for each in passage.playings[:LISTED_PLAYINGS]]
    more = len(passage.playings) - len(listed)
    return f"bar{'s' * (len(listed) > 1)} {', '.join(listed)}" + f" and {more} more" * (more > 0)


def count_in(sheet: LeadSheet, item: CountIn) -> str:
    signature = odd_signature(sheet, item.bars[0])
    return f"{len(item.bars)} bar{'s' * (len(item.bars) > 1)} with no chord" + f" ({signature})" * bool(signature)


def ending(run: Run) -> str:
    return f"{', '.join(map(str, run.passes))}."


def exception(run: Run) -> str:
    return f"Bar {run.place}, {passes(run)}:"


def passes(run: Run) -> str:
    *earlier, last = map(_ordinal, run.passes)
    return f"{', '.join(earlier)} and {last} time" if earlier else f"{last} time"


def _ordinal(number: int) -> str:
    suffix = "th" if number % 100 in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}.get(number % 10, "th")
    return f"{number}{suffix}"


def lines(sheet: LeadSheet, bars: Sequence[Bar], length: int = BARS_PER_LINE) -> list[list[Bar]]:
    """A change of key, tempo or metre begins a line, so that it can be written above it."""
    found: list[list[Bar]] = []
    for bar in bars:
        if not found or len(found[-1]) == length or sheet.changes_at(bar):
            found.append([])
        found[-1].append(bar)
    return found


def free_heading(free: FreeTime) -> str:
    return f"Free time, {clock(free.slots[0].start)} to {clock(free.slots[-1].end)}"


def free_lines(sheet: LeadSheet, free: FreeTime) -> list[list[tuple[str, str]]]:
    """Each chord's time and name."""
    chords = [(clock(slot.start), sheet.name(slot)) for slot in free.slots]
    return [chords[first : first + FREE_CHORDS_PER_LINE] for first in range(0, len(chords), FREE_CHORDS_PER_LINE)]


def odd_signature(sheet: LeadSheet, bar: Bar) -> str:
    """Empty unless the bar is longer or shorter than those around it."""
    setting = sheet.setting(bar)
    is_odd = len(bar.slots) != setting.metre and not bar.is_pickup
    return "{}/{}".format(*setting.signature(len(bar.slots))) if is_odd else ""


def beat_names(sheet: LeadSheet, bar: Bar) -> list[str]:
    """A name on each beat where the chord changes, and a dot on the others."""
    labels = bar.labels
    return [sheet.name(slot) if not at or slot.label != labels[at - 1] else "." for at, slot in enumerate(bar.slots)]

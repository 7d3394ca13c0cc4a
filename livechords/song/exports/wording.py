"""The words that all the charts share."""

from livechords.song.bars import Bar, FreeTime
from livechords.song.chart import Passage
from livechords.song.lead_sheet import LeadSheet

PICKUP = "Pickup"
FREE_CHORDS_PER_LINE = 6


def clock(seconds: float) -> str:
    minutes, tenths = divmod(round(seconds * 10), 600)
    return f"{minutes}:{tenths / 10:04.1f}"


def free_heading(free: FreeTime) -> str:
    return f"Free time, {clock(free.slots[0].start)} to {clock(free.slots[-1].end)}"


def free_lines(sheet: LeadSheet, free: FreeTime) -> list[list[tuple[str, str]]]:
    """Each chord's time and name."""
    chords = [(clock(slot.start), sheet.name(slot)) for slot in free.slots]
    return [chords[first : first + FREE_CHORDS_PER_LINE] for first in range(0, len(chords), FREE_CHORDS_PER_LINE)]


def repeat_count(passage: Passage, sign: str = "x") -> str:
    return f"{sign}{len(passage.playings)}" if len(passage.playings) > 1 else ""


def odd_signature(sheet: LeadSheet, bar: Bar) -> str:
    """Empty unless the bar is longer or shorter than the others."""
    is_odd = len(bar.slots) != sheet.metre and not bar.is_pickup
    return "{}/{}".format(*sheet.signature(len(bar.slots))) if is_odd else ""


def beat_names(sheet: LeadSheet, bar: Bar) -> list[str]:
    """A name on each beat where the chord changes, and a dot on the others."""
    labels = bar.labels
    return [sheet.name(slot) if not at or slot.label != labels[at - 1] else "." for at, slot in enumerate(bar.slots)]

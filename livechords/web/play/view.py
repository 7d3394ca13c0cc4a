"""What the play-along page draws: every bar in order under its section's heading, or a list of songs."""

from collections import Counter
from itertools import groupby
from typing import Any

from livechords.changes import UNSURE_BELOW, Span
from livechords.chart.arrangement import Arrangement, Passage
from livechords.song.alignment import Alignment
from livechords.song.bars import FreeTime
from livechords.song.chart import SHORTEST_FREE_SECONDS
from livechords.song.corrections import Box, boxes_of
from livechords.song.exports import wording
from livechords.song.lead_sheet import LeadSheet, Style
from livechords.song.sections import full_bars
from livechords.web.play.session import EditSession
from livechords.web.stand import stand_view
from livechords.web.viewer import Viewer

SHORTEST_SILENCE_SECONDS = 2.0


def chart_view(sheet: LeadSheet, viewer: Viewer) -> dict[str, Any]:
    chords: dict[str, dict[str, Any]] = {}

    def slot_view(slot: Span) -> dict[str, Any]:
        name = sheet.name(slot)
        if name not in chords:
            chords[name] = viewer.chord(slot.chord, sheet.key_for(slot))
        return {"start": slot.start, "end": slot.end, "chord": name, "unsure": slot.confidence < UNSURE_BELOW}

    def box_view(box: Box, signature: str = "", changes: str = "") -> dict[str, Any]:
        slots = list(map(slot_view, box))
        return {"start": box[0].start, "end": box[-1].end, "signature": signature, "changes": changes, "slots": slots}

    headings = _headings(sheet)
    sections: list[dict[str, Any]] = []
    heading = unnamed = {"letter": "", "name": "", "note": ""}
    is_open = False
    parts = sheet.parts or []
    for part in parts:
        if isinstance(part, FreeTime):
            shortest = SHORTEST_FREE_SECONDS if any(slot.chord for slot in part.slots) else SHORTEST_SILENCE_SECONDS
            if part.slots[-1].end - part.slots[0].start >= shortest or len(parts) == 1:
                sections.append(unnamed | {"note": "Free time", "bars": list(map(box_view, boxes_of(part)))})
                is_open = False
            continue
        if part.is_pickup:
            sections.append(unnamed | {"note": wording.PICKUP, "bars": []})
        elif part.start in headings or not is_open:
            heading = headings.get(part.start) or heading | {"note": "continued"}
            sections.append(heading | {"bars": []})
        is_open = not part.is_pickup
        changes = wording.facts_line(sheet.changes_at(part), " · ")
        sections[-1]["bars"].append(box_view(part.slots, wording.odd_signature(sheet, part), changes))
    about = {"title": sheet.title, "facts": sheet.facts(), "doubt": wording.doubt(sheet)}
    return (
        about | {"start": sheet.start, "end": sheet.seconds, "sections": sections, "chords": chords} | viewer.settings()
    )


def words_view(own: Alignment | None, sheet: LeadSheet, viewer: Viewer) -> dict[str, Any] | None:
    """The chart that was given for this song, in the order played, and when each of its chords is lit."""
    if not own:
        return None
    song = Arrangement(own.chart, tuple(Passage(part, ()) for part, _ in own.passages))
    lit = [
        (own.take.slots[at].heard.start, number, own.written[at])
        for number, (_, slots) in enumerate(own.passages)
        for at in slots
    ]
    times = [next(run) for _, run in groupby(lit, lambda row: row[1:])]
    return stand_view(song, own.semitones, sheet.key, viewer.spelling) | {"times": times}


def song_view(session: EditSession, style: Style, number: int) -> dict[str, Any]:
    """One line of the list."""
    sheet, alignment = session.sheet(style, number), session.alignment(number)
    times = f"{wording.rough_clock(sheet.start)} to {wording.rough_clock(sheet.seconds)}"
    return {"title": alignment.chart.title if alignment else "", "times": times, "facts": sheet.facts()}


def _headings(sheet: LeadSheet) -> dict[float, dict[str, str]]:
    """By the time at which each begins."""
    numbers = {bar.start: number for number, bar in enumerate(full_bars(sheet.bars), 1)}
    counts = Counter(section.letter for section in sheet.sections)
    passed: Counter[str] = Counter()
    headings = {}
    for section in sheet.sections:
        passed[section.letter] += 1
        note = f"bar {numbers[section.start]} · {wording.rough_clock(section.start)}"
        if counts[section.letter] > 1:
            note += f" · {passed[section.letter]} of {counts[section.letter]}"
        headings[section.start] = {"letter": section.letter, "name": section.name, "note": note}
    return headings

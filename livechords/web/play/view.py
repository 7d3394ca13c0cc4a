"""What the play-along page draws: every bar in order, under its passage's letter."""

from typing import Any

from livechords.changes import UNSURE_BELOW, Span
from livechords.song.bars import Bar, FreeTime
from livechords.song.chart import SHORTEST_FREE_SECONDS, Passage
from livechords.song.corrections import Box, boxes_of
from livechords.song.exports import wording
from livechords.song.lead_sheet import LeadSheet
from livechords.web.viewer import Viewer


def chart_view(sheet: LeadSheet, viewer: Viewer) -> dict[str, Any]:
    chords: dict[str, dict[str, Any]] = {}

    def slot_view(slot: Span) -> dict[str, Any]:
        name = sheet.name(slot)
        if name not in chords:
            chords[name] = viewer.chord(slot.chord, sheet.key_for(slot))
        return {"start": slot.start, "end": slot.end, "chord": name, "unsure": slot.confidence < UNSURE_BELOW}

    def box_view(box: Box, signature: str = "") -> dict[str, Any]:
        return {"start": box[0].start, "end": box[-1].end, "signature": signature, "slots": list(map(slot_view, box))}

    headings = _headings(sheet)
    sections: list[dict[str, Any]] = []
    parts = sheet.parts or []
    for part in parts:
        start = part.slots[0].start
        if isinstance(part, FreeTime):
            if part.slots[-1].end - start >= SHORTEST_FREE_SECONDS or len(parts) == 1:
                sections.append({"letter": "", "note": "Free time", "bars": list(map(box_view, boxes_of(part)))})
            continue
        if start in headings:
            sections.append({**headings[start], "bars": []})
        sections[-1]["bars"].append(box_view(part.slots, wording.odd_signature(sheet, part)))
    return {"title": sheet.title, "facts": sheet.facts(), "sections": sections, "chords": chords, **viewer.settings()}


def _headings(sheet: LeadSheet) -> dict[float, dict[str, str]]:
    """By the time at which each begins."""
    headings = {}
    for item in sheet.items:
        if isinstance(item, Bar):
            headings[item.slots[0].start] = {"letter": "", "note": wording.PICKUP}
        elif isinstance(item, Passage):
            for number, bars in enumerate(item.playings, 1):
                note = f"{number} of {len(item.playings)}" if len(item.playings) > 1 else ""
                headings[bars[0].slots[0].start] = {"letter": item.letter, "note": note}
    return headings

"""A chart as a page draws it, in the key that is being played and as one viewer wants chords written."""

from typing import Any

from livechords.chart.arrangement import Arrangement
from livechords.chart.chart import Line
from livechords.harmony.key import Key
from livechords.harmony.spelling import Spelling


def stand_view(song: Arrangement, semitones: int, key: Key | None, spelling: Spelling) -> dict[str, Any]:
    """`key` is the one that is heard, for a chart that gives none."""

    def line_view(first: int, line: Line) -> dict[str, Any]:
        own_key = line.setting.key.transposed(semitones) if line.setting.key else key
        chords = [
            {
                "number": number,
                "parts": spelling.name_parts(each.chord.transposed(semitones), own_key),
                "beats": each.beats,
                "starts_bar": each.starts_bar,
                "words": line.words[each.at : after.at if after else None],
            }
            for number, (each, after) in enumerate(zip(line.chords, [*line.chords[1:], None], strict=False), first)
        ]
        return {"words": line.words[: line.chords[0].at if chords else None], "chords": chords, "is_note": line.is_note}

    chart = song.chart
    sections = []
    shown_up_to = -1
    for number, passage in enumerate(song.passages):
        # A part with no chords has nothing to follow, and is shown under the one before.
        later = range(passage.part + 1, len(chart.parts)) if passage.part > shown_up_to else range(0)
        end = next((part for part in later if chart.parts[part].chords), later.stop or passage.part + 1)
        parts = range(0 if not number and not chart.part_starts[passage.part] else passage.part, end)
        shown_up_to = max(shown_up_to, passage.part)
        lines = [line_view(*row) for part in parts for row in chart.numbered_lines(part)]
        sections.append({"name": song.name(number), "is_cut": passage.is_cut, "lines": lines})
    return {"title": chart.title, "capo": chart.capo, "sections": sections}

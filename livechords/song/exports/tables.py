"""The formats that list chords and beats by their times."""

import csv
import io
import json
from itertools import groupby
from typing import Any

import livechords
from livechords.annotations.beat_files import format_beats
from livechords.annotations.labels import format_labels
from livechords.annotations.section_files import format_sections
from livechords.changes import CHECKED
from livechords.harmony.key import Key, letter_name
from livechords.song.lead_sheet import LeadSheet
from livechords.song.transcription import as_beats

JSON_VERSION = 1
COLUMNS = ("start", "end", "label", "name", "confidence")


def lab(sheet: LeadSheet) -> bytes:
    return format_labels(sheet.segments).encode()


def beats(sheet: LeadSheet) -> bytes:
    return format_beats(sheet.pulse).encode()


def sections(sheet: LeadSheet) -> bytes:
    return format_sections(sheet.sections).encode()


def csv_table(sheet: LeadSheet) -> bytes:
    text = io.StringIO()
    writer = csv.DictWriter(text, COLUMNS, lineterminator="\n")
    writer.writeheader()
    writer.writerows(_rows(sheet))
    return text.getvalue().encode()


def json_document(sheet: LeadSheet) -> bytes:
    document = {"version": JSON_VERSION, "file": sheet.source, "duration": sheet.seconds, "chords": _rows(sheet)}
    if sheet.parts is not None:
        document["key"] = sheet.key.name if sheet.key else ""
        document["bpm"] = round(sheet.bpm, 1) if sheet.bpm else None
        document["beats"] = [
            {
                "time": round(beat.time, 3),
                "position": beat.position,
                "beats_per_bar": beat.beats_per_bar,
                "bpm": beat.bpm,
            }
            for beat in as_beats(sheet.pulse, sheet.seconds)
        ]
        document["title"] = sheet.title
        document["keys"] = [{"start": round(start, 3), "key": key.name} for start, key in sheet.keys]
        document["tempos"] = [
            {"start": round(next(run).start, 3), "bpm": round(bpm, 1)}
            for bpm, run in groupby(sheet.bars, lambda bar: sheet.setting(bar).bpm)
        ]
        document["sections"] = [
            {"start": round(each.start, 3), "end": round(each.end, 3), "letter": each.letter, "name": each.name}
            for each in sheet.sections
        ]
        document["doubts"] = sheet.doubts
    return json.dumps(document).encode() + b"\n"


def jams(sheet: LeadSheet) -> bytes:
    chords = [_observation(each.start, each.end, each.label, round(each.confidence, 3)) for each in sheet.segments]
    annotations = [_annotation(sheet, "chord", chords, _source(sheet))]
    if sheet.parts is not None:
        rows = zip(sheet.pulse.times.tolist(), sheet.pulse.positions.tolist(), strict=True)
        annotations.append(_annotation(sheet, "beat", [_observation(time, time, place) for time, place in rows]))
    if sheet.parts is not None and sheet.key:
        ends = [*(start for start, _ in sheet.keys[1:]), sheet.seconds]
        keys = [_observation(start, end, _key_mode(key)) for (start, key), end in zip(sheet.keys, ends, strict=True)]
        annotations.append(_annotation(sheet, "key_mode", keys))
    if sheet.sections:
        form = [_observation(each.start, each.end, each.heading) for each in sheet.sections]
        annotations.append(_annotation(sheet, "segment_open", form))
    about = {"title": sheet.source, "duration": sheet.seconds, "jams_version": "0.3.4"}
    return json.dumps({"file_metadata": about, "annotations": annotations, "sandbox": {}}, indent=1).encode() + b"\n"


def _key_mode(key: Key) -> str:
    """JAMS has no Cb."""
    return f"{letter_name(key.fifths).replace('Cb', 'B')}:{'minor' if key.minor else 'major'}"


def _source(sheet: LeadSheet) -> str:
    are_checked = [segment.confidence == CHECKED for segment in sheet.heard if segment.chord]
    if not any(are_checked):
        return "model-labelled"
    return "label file" if all(are_checked) else "model-labelled, with a person's corrections"


def _rows(sheet: LeadSheet) -> list[dict[str, object]]:
    rows = []
    for segment in sheet.segments:
        name = sheet.name(segment) if segment.chord else segment.label
        values = (round(segment.start, 3), round(segment.end, 3), segment.label, name, round(segment.confidence, 3))
        rows.append(dict(zip(COLUMNS, values, strict=True)))
    return rows


def _observation(start: float, end: float, value: object, confidence: float | None = None) -> dict[str, Any]:
    return {"time": round(start, 6), "duration": round(end - start, 6), "value": value, "confidence": confidence}


def _annotation(sheet: LeadSheet, namespace: str, data: list[dict[str, Any]], source: str = "model-labelled") -> object:
    about = {"annotation_tools": f"livechords {livechords.__version__}", "data_source": source}
    return {"namespace": namespace, "time": 0.0, "duration": sheet.seconds, "annotation_metadata": about, "data": data}

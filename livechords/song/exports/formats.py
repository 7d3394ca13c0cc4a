"""The formats that a piece can be written in."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from livechords.song.exports import chordpro, midi, musicxml, page, tables, text
from livechords.song.lead_sheet import LeadSheet


@dataclass(frozen=True)
class Format:
    suffixes: tuple[str, ...]
    """The usual one first."""
    write: Callable[[LeadSheet], bytes]
    needs_bars: bool = False


FORMATS = {
    "lab": Format((".lab", ".txt"), tables.lab),
    "jams": Format((".jams",), tables.jams),
    "csv": Format((".csv",), tables.csv_table),
    "json": Format((".json",), tables.json_document),
    "midi": Format((".mid", ".midi"), midi.midi_file),
    "beats": Format((".beats",), tables.beats, needs_bars=True),
    "sections": Format((".sections",), tables.sections, needs_bars=True),
    "chart": Format((".chart.txt", ".chart"), text.text_chart, needs_bars=True),
    "html": Format((".html", ".htm"), page.html_chart, needs_bars=True),
    "chordpro": Format((".cho", ".chordpro", ".chopro", ".crd"), chordpro.chordpro_chart, needs_bars=True),
    "musicxml": Format((".musicxml", ".xml"), musicxml.musicxml_chart, needs_bars=True),
}


def format_named_by(path: Path) -> str | None:
    """The longest suffix that fits wins, so that song.chart.txt is a chart and song.txt is labels."""
    fitting = {
        suffix: name for name, each in FORMATS.items() for suffix in each.suffixes if path.name.lower().endswith(suffix)
    }
    return fitting[max(fitting, key=len)] if fitting else None

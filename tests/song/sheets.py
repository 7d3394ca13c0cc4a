"""Pieces written by hand, with no model between."""

from dataclasses import replace

import numpy as np

from livechords.changes import Section, Span
from livechords.decoding.beats.pulse import Pulse
from livechords.harmony.parse import parse_chord
from livechords.song.bars import in_bars
from livechords.song.keys import with_keys
from livechords.song.lead_sheet import LeadSheet, Style

BLUES = "C C C C F F C C G F C G7 "


def segments(*rows):
    """From a start and a name for each, and then the end."""
    starts = rows[::2]
    chords = [name if name == "X" else parse_chord(name).label for name in rows[1::2]]
    return with_keys(
        [Span(start, end, parse_chord(label)) for start, end, label in zip(starts, starts[1:], chords, strict=False)]
    )


def steady(beats, start=0.0, period=0.5, metre=4, first=1):
    return Pulse(start + period * np.arange(beats), (first - 1 + np.arange(beats)) % metre + 1)


def sheet_of(heard, pulse, **style):
    seconds = heard[-1].end
    return LeadSheet("song.wav", seconds, heard, in_bars(heard, pulse, seconds), Style(**style))


def written(names, start=0.0, metre=4, times=None, **style):
    """A bar for each word; `C,G` divides one equally. `times` has each beat's, and then the end."""
    beats = [bar.split(",")[beat * (bar.count(",") + 1) // metre] for bar in names.split() for beat in range(metre)]
    times = start + 0.5 * np.arange(len(beats) + 1) if times is None else times
    rows = [item for pair in zip(times.tolist(), beats, strict=False) for item in pair]
    return sheet_of(segments(*rows, float(times[-1])), Pulse(times[:-1], np.arange(len(beats)) % metre + 1), **style)


def in_sections(*sections, **style):
    """Each is a letter, perhaps with a name, and then a colon and its bars, as `written` takes them."""
    headings, bars = zip(*(section.split(":") for section in sections), strict=True)
    edges = 2.0 * np.cumsum([0, *(len(each.split()) for each in bars)])
    form = [
        Section(start, end, *each.split(" ", 1)) for start, end, each in zip(edges, edges[1:], headings, strict=False)
    ]
    return replace(written(" ".join(bars), **style), form=form)

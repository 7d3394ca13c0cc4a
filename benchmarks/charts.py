"""Write every Billboard song as a text chart, read the chart back, and measure how short it is.

    python -m benchmarks.charts BILLBOARD

BILLBOARD is as for benchmarks.keys. The chords are the annotated ones, in the sections that livechords finds.
"""

import sys
from pathlib import Path

import numpy as np

from livechords.chart.files import charts_in
from livechords.song.exports.formats import FORMATS
from livechords.song.exports.text import text_chart
from livechords.song.form import find_sections
from livechords.song.lead_sheet import LeadSheet
from livechords.training.billboard.songs import read_billboard

PAGE_LINES = 66


def read_back(sheet, form):
    """Its bars, with a chord for each beat, from nothing but the file."""
    (chart,) = charts_in(FORMATS[form].write(sheet), Path(f"song{FORMATS[form].suffixes[0]}"))
    return [tuple(each.chord for each in bar for _ in range(round(each.beats))) for bar in chart.bars]


def main():
    songs = read_billboard(Path(sys.argv[1]))
    exact = 0
    measures = []
    for song in songs:
        sheet = LeadSheet("song", song.bars[-1].end, [], song.bars, form=find_sections(song.bars, song.sound))
        text = text_chart(sheet).decode()
        exact += read_back(sheet, "chart") == [tuple(slot.chord for slot in bar.slots) for bar in song.bars]
        written = sum(max(0, line.count("|") - 1) for line in text.splitlines())
        measures.append((written / len(song.bars), text.count("\n")))
    shares, lines = np.array(measures).T
    print(f"{exact} of {len(songs)} charts read back as exactly their bars")
    print(f"the median chart writes {np.median(shares):.0%} of the bars, on {np.median(lines):.0f} lines")
    print(f"{np.mean(lines <= PAGE_LINES):.0%} fit a page of {PAGE_LINES} lines")


if __name__ == "__main__":
    main()

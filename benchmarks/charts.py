"""Fold every Billboard annotation into a text chart, read the chart back, and measure how short it is.

python -m benchmarks.charts BILLBOARD
"""

import re
import sys
from pathlib import Path

import numpy as np

from livechords.annotations.billboard import FILE_NAME, read_annotated_song
from livechords.changes import Span
from livechords.harmony.parse import parse_chord
from livechords.song.bars import Bar
from livechords.song.exports.text import text_chart
from livechords.song.lead_sheet import LeadSheet

MARK = re.compile(r"\[(\w+)\](?: x(\d+))?|^x(\d+)")


def as_sheet(song):
    bars = []
    for bar in song.bars:
        edges = np.linspace(bar.start, bar.end, len(bar.chords) + 1).tolist()
        bars.append(Bar(tuple(Span(*row, chord) for *row, chord in zip(edges, edges[1:], bar.chords, strict=False))))
    return LeadSheet("song", song.bars[-1].end, [], bars)


def read_bar(cell, metre):
    words = cell.split()
    if signature := re.fullmatch(r"\((\d+)/(\d+)\)", words[0]):
        metre = beats_in(*signature.groups())
        words = words[1:]
    chords = []
    for word in words:
        chords.append(chords[-1] if word == "." else parse_chord(word))
    return tuple(chord for chord in chords for _ in range(metre // len(chords)))


def beats_in(count, unit):
    return int(count) // 3 if unit == "8" else int(count)


def unfolded(text):
    """Its bars in the order that they are played, from nothing but the text."""
    heading, *blocks = text.strip().split("\n\n")
    metre = beats_in(*re.search(r"Time: (\d+)/(\d+)", heading).groups())
    passages = {}
    bars = []
    for block in blocks:
        written = [
            read_bar(cell, metre) for line in block.splitlines() if line[0] == "|" for cell in line.split("|")[1:-1]
        ]
        for letter, times, lone_times in MARK.findall(block) or [("", "", "")]:
            if written:
                passages[letter] = written
            bars += passages[letter] * int(times or lone_times or 1)
    return bars


def main():
    songs = list(map(read_annotated_song, sorted(Path(sys.argv[1]).glob(f"*{FILE_NAME}"))))
    exact = 0
    measures = []
    for song in songs:
        text = text_chart(as_sheet(song)).decode()
        exact += unfolded(text) == [bar.chords for bar in song.bars]
        lines = [line for line in text.splitlines() if line.startswith("|") or line.endswith("as above")]
        written = sum(line.count("|") - 1 for line in lines if line.startswith("|"))
        letters = len(set(re.findall(r"\[\w+\]", text)))
        measures.append((written / len(song.bars), len(lines) / np.ceil(len(song.bars) / 4), letters))
    bars, lines, letters = np.median(measures, axis=0)
    print(f"{exact} of {len(songs)} charts unfold to exactly their bars")
    print(f"the median chart writes {bars:.0%} of the bars, on {lines:.0%} of the lines, with {letters:.0f} letters")


if __name__ == "__main__":
    main()

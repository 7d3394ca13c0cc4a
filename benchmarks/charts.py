"""Write every Billboard song as a text chart, read the chart back, and measure how short it is.

    python -m benchmarks.charts BILLBOARD

BILLBOARD is as for benchmarks.keys. The chords are the annotated ones, in the sections that livechords finds.
"""

import re
import sys
from pathlib import Path

import numpy as np

from livechords.harmony.parse import parse_chord
from livechords.song.exports.text import text_chart
from livechords.song.form import find_sections
from livechords.song.lead_sheet import LeadSheet
from livechords.training.billboard.songs import read_billboard

TIME = re.compile(r"Time: (\d+)/(\d+)")
ROW = re.compile(r"([^|]*)\|(:?)(.*?):?\|(?: x(\d+))?")
PAGE_LINES = 66


def beats_in(count, unit):
    return int(count) // 3 if unit == "8" else int(count)


def read_passage(block):
    """Its bars before the endings, the ending of each pass, and the exceptions by pass and bar.

    A bar is its text, and any new metre that is written over it.
    """
    body = bars = []
    endings = {}
    exceptions = {}
    metre = None
    for line in block.splitlines():
        if line.startswith("["):
            continue
        if ending := re.match(r"([\d, ]+)\. ", line):
            bars = []
            endings |= dict.fromkeys(map(int, ending[1].split(",")), bars)
        if time := TIME.search(line):
            metre = beats_in(*time.groups())
        if not (row := ROW.fullmatch(line)):
            continue
        cells = [(cell, None if at else metre) for at, cell in enumerate(row[3].split("|"))]
        metre = None
        if exception := re.match(r"Bar (\d+), (.*?) time:", line):
            exceptions |= {(int(each), int(exception[1])): cells[0] for each in re.findall(r"\d+", exception[2])}
            continue
        if row[2]:
            repeat_from = len(bars)
        bars += cells
        if row[4]:
            bars += bars[repeat_from:] * (int(row[4]) - 1)
    return body, endings, exceptions


def read_bar(cell, metre):
    words = cell.split()
    if signature := re.fullmatch(r"\((\d+)/(\d+)\)", words[0]):
        metre = beats_in(*signature.groups())
        words = words[1:]
    chords = []
    for word in words:
        chords.append(chords[-1] if word == "." else parse_chord(word))
    return tuple(chord for chord in chords for _ in range(metre // len(chords)))


def unfolded(text):
    """Its bars in the order that they are played, from nothing but the text."""
    heading, *blocks = text.strip().split("\n\n")
    cells = []
    if empty := re.match(r"(\d+) bars? with no chord(.*)", blocks[0]):
        cells = [(f"{empty[2]} N.C.", None)] * int(empty[1])
        del blocks[0]
    passages = {letter[1] if (letter := re.match(r"\[(\w+)\]", block)) else "": read_passage(block) for block in blocks}
    order = re.findall(r"([A-Z]\w*)(?:\s+x(\d+))?", heading.partition("Order:")[2]) or [(each, "") for each in passages]
    passes = dict.fromkeys(passages, 0)
    for letter in (letter for letter, times in order for _ in range(int(times or 1))):
        passes[letter] += 1
        body, endings, exceptions = passages[letter]
        cells += [exceptions.get((passes[letter], number), bar) for number, bar in enumerate(body, 1)]
        cells += endings.get(passes[letter], [])
    metre = beats_in(*TIME.search(heading).groups())
    return [read_bar(cell, metre := new_metre or metre) for cell, new_metre in cells]


def main():
    songs = read_billboard(Path(sys.argv[1]))
    exact = 0
    measures = []
    for song in songs:
        sheet = LeadSheet("song", song.bars[-1].end, [], song.bars, form=find_sections(song.bars, song.sound))
        text = text_chart(sheet).decode()
        exact += unfolded(text) == [tuple(slot.chord for slot in bar.slots) for bar in song.bars]
        written = sum(max(0, line.count("|") - 1) for line in text.splitlines())
        measures.append((written / len(song.bars), text.count("\n")))
    shares, lines = np.array(measures).T
    print(f"{exact} of {len(songs)} charts unfold to exactly their bars")
    print(f"the median chart writes {np.median(shares):.0%} of the bars, on {np.median(lines):.0f} lines")
    print(f"{np.mean(lines <= PAGE_LINES):.0%} fit a page of {PAGE_LINES} lines")


if __name__ == "__main__":
    main()

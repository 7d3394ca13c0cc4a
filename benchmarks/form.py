"""Measure the sections, on the McGill Billboard artists that the form network was not fitted to.

    python -m benchmarks.form BILLBOARD

BILLBOARD is as for benchmarks.keys. The network gets each song's own bars and chroma.
"""

import sys
import warnings
from pathlib import Path

import mir_eval
import numpy as np

from benchmarks.takes import table
from livechords.song.bars import Bar
from livechords.song.form import find_sections
from livechords.song.keys import with_keys
from livechords.training.billboard.songs import read_billboard

MOMENT_SECONDS = 0.5


def intervals(sections):
    edges = [*(each.start for each in sections), sections[-1].end]
    return np.column_stack((edges[:-1], edges[1:]))


def marks(true, found):
    """The F-measures of the boundaries within 0.5 s and 3 s, and of which moments belong together."""
    boundaries = [
        mir_eval.segment.detection(intervals(true), intervals(found), near, trim=True)[2] for near in (0.5, 3)
    ]
    labels = ([each.name or each.letter for each in true], [each.letter for each in found])
    covering = [
        part
        for sections, own in zip((true, found), labels, strict=True)
        for part in mir_eval.util.adjust_intervals(intervals(sections), own, 0, true[-1].end)
    ]
    return [*boundaries, mir_eval.segment.pairwise(*covering, frame_size=MOMENT_SECONDS)[2]]


def figures(pairs):
    """From each song's true sections and those that were found."""
    named = {"verse": [], "chorus": []}
    for true, found in pairs:
        for section in (each for each in true if each.name in named):
            for time in np.arange(section.start, section.end, MOMENT_SECONDS):
                name = next((each.name for each in found if each.start <= time < each.end), "")
                named[section.name].append(name.lower() == section.name)
    with warnings.catch_warnings(action="ignore"):  # of songs that have one section
        means = np.mean([marks(*pair) for pair in pairs], axis=0)
    return [f"{100 * mean:.1f}" for mean in (*means, np.mean([np.mean(each) for each in named.values()]))]


def heard_sections(song):
    """The keys are heard too, so that nothing of the annotators' is used but the bars and any chords."""
    slots = iter(with_keys([slot for bar in song.bars for slot in bar.slots], song.sound))
    return find_sections([Bar(tuple(next(slots) for _ in bar.slots)) for bar in song.bars], song.sound)


def main():
    songs = [song for song in read_billboard(Path(sys.argv[1])) if song.is_held_out]
    versions = {"Guessed from the chroma": [song.misheard(0) for song in songs], "As annotated": songs}
    rows = [
        [title, *figures([(each.sections, heard_sections(each)) for each in own])] for title, own in versions.items()
    ]
    print(f"{len(songs)} songs")
    table(["Chords", "exact", "near", "pairs", "named"], rows)


if __name__ == "__main__":
    main()

"""What the benchmarks share: labelled recordings in memory, scoring them, and printing the results."""

import argparse
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import soundfile

from livechords import Tracker
from livechords.annotations.labels import read_labels, within
from livechords.annotations.pairing import find_pairs
from livechords.evaluation.measures import Tally, score

DOCS = Path(__file__).parents[1] / "docs"
MUSIC = ("songs", "guitar")


@dataclass(frozen=True, eq=False)
class Take:
    path: Path
    sound: np.ndarray
    rate: int
    spans: list

    @property
    def seconds(self):
        return len(self.sound) / self.rate


@cache
def load_takes(folder):
    takes = []
    for pair in find_pairs([folder]):
        sound, rate = soundfile.read(pair.audio, dtype="float32", always_2d=True)
        takes.append(Take(pair.audio, sound.mean(axis=1), rate, within(read_labels(pair.labels), 0, len(sound) / rate)))
    return takes


def tracked(sound, rate, **settings):
    tracker = Tracker(rate, **settings)
    return tracker.feed(sound) + tracker.flush()


def figures(takes, results, live=True):
    """`results` has each take's changes."""
    total = Tally()
    for take, changes in zip(takes, results, strict=True):
        total.add(score(take.spans, changes, live))
    return total.figures()


def table(header, rows):
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
    print()


def run_parts(description, parts):
    """Each part is given the folder that the command line names."""
    named = {part.__name__: part for part in parts}
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", nargs="+", choices=named, default=list(named))
    arguments = parser.parse_args()
    for name in arguments.only:
        print(f"## {name}", flush=True)
        named[name](arguments.folder)

"""Fit the key tracker to two thirds of the McGill Billboard annotations, and measure it on the other third.

    python benchmarks/keys.py BILLBOARD [--fit]

BILLBOARD holds a folder for each song, with full.lab and salami_chords.txt. The split is by artist.
"""

import argparse
import json
import re
import sys
import zlib
from pathlib import Path

import numpy as np

from livechords.errors import LivechordsError
from livechords.harmony import key_tracker
from livechords.harmony.key_tracker import WEIGHT_COUNT, KeyTracker
from livechords.harmony.parse import parse_note
from livechords.song.labels import read_labels


def read_song(folder):
    """Whether it is held out, and its spans, each with the tonic in force."""
    text = (folder / "salami_chords.txt").read_text(errors="replace")
    tonics, pending = [], None
    for line in text.splitlines():
        if found := re.match(r"# tonic: *([A-G][b#]?)", line):
            pending = parse_note(found[1])
        elif pending is not None and line[:1].isdigit():
            tonics.append((float(line.split()[0]), pending))
            pending = None
    spans = [span for span in read_labels(folder / "full.lab") if span.chord is not None]
    keyed = [(span, next((t for at, t in reversed(tonics) if at <= span.start + 0.05), tonics[0][1])) for span in spans]
    return zlib.crc32(re.search(r"# artist: *(.*)", text)[1].lower().encode()) % 3 == 0, keyed


def fit(songs):
    import torch

    rng, features, tonics, seconds = np.random.default_rng(0), [], [], []
    identity = np.eye(WEIGHT_COUNT, dtype=np.float32)
    for song in songs:
        tracker = KeyTracker(identity)
        for span, tonic in song:
            tracker.hear(span.chord, span.start)
            if span.chord and rng.random() < 0.25 * (span.end - span.start) / 2:
                features.append(tracker.scores.astype(np.float32))
                tonics.append(tonic)
                seconds.append(max(1.0, (span.end - span.start) / 8))
    features, tonics, seconds = torch.from_numpy(np.stack(features)), torch.tensor(tonics), torch.tensor(seconds)
    weights = torch.zeros(WEIGHT_COUNT, requires_grad=True)
    optimiser = torch.optim.LBFGS([weights], max_iter=80, line_search_fn="strong_wolfe")

    def loss():
        optimiser.zero_grad()
        errors = torch.nn.functional.cross_entropy(features @ weights, tonics, reduction="none")
        total = (errors * seconds).mean() + 0.01 * weights.square().sum()
        total.backward()
        return total

    optimiser.step(loss)
    return [round(weight, 3) for weight in weights.tolist()]


def measure(songs):
    right = total = switches = true_switches = 0
    for song in songs:
        tracker, settled_key = KeyTracker(), None
        for (span, tonic), (_, tonic_before) in zip(song, song[:1] + song, strict=False):
            key = tracker.hear(span.chord, span.start)
            if span.chord:
                total += span.end - span.start
                right += (span.end - span.start) * (key.tonic == tonic)
            switches += span.start > 30 and key != settled_key
            true_switches += tonic != tonic_before
            settled_key = key
    return {
        "songs": len(songs),
        "tonic right, % of the time": round(100 * right / total, 1),
        "changes of key a song, after 30 s": round(switches / len(songs), 2),
        "true changes of tonic a song": round(true_switches / len(songs), 2),
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("billboard", type=Path)
    parser.add_argument("--fit", action="store_true", help="rewrite the shipped weights first")
    arguments = parser.parse_args()
    annotated = []
    for path in sorted(arguments.billboard.glob("*/full.lab")):
        try:
            annotated.append(read_song(path.parent))
        except LivechordsError as error:
            print(f"Skipped: {error}", file=sys.stderr)
    if arguments.fit:
        fitted = fit([song for held_out, song in annotated if not held_out])
        Path(key_tracker.__file__).with_name("key_weights.json").write_text(json.dumps(fitted) + "\n")
    print(json.dumps(measure([song for held_out, song in annotated if held_out])))

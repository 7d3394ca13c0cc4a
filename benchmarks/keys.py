"""Fit the key tracker to two thirds of the McGill Billboard annotations, and measure it on the other third.

    python -m benchmarks.keys BILLBOARD [--fit]

BILLBOARD holds the salami_chords.txt files, as `livechords corpus fetch` leaves them. The split is by artist.
"""

import argparse
import json
import zlib
from bisect import bisect_right
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from livechords.annotations.billboard import FILE_NAME, read_annotated_song
from livechords.harmony import key_tracker
from livechords.harmony.chord import NO_CHORD
from livechords.harmony.key_tracker import WEIGHT_COUNT, KeyTracker
from livechords.harmony.parse import parse_note
from livechords.song.keys import with_keys

GAP_SECONDS = 6


def keyed_spans(song):
    """Each span with the tonic in force."""
    starts = [bar.start for bar in song.bars]
    return [(span, parse_note(song.bars[bisect_right(starts, span.start + 0.05) - 1].tonic)) for span in song.spans()]


def fit(songs):
    import torch

    rng = np.random.default_rng(0)
    identity = np.eye(WEIGHT_COUNT, dtype=np.float32)
    examples = []
    for song in songs:
        tracker = KeyTracker(identity)
        for span, tonic in song:
            tracker.hear(span.chord, span.start)
            seconds = span.end - span.start
            if span.chord and rng.random() < seconds / 8:
                examples.append((tracker.scores.astype(np.float32), tonic, max(1.0, seconds / 8)))
    features, tonics, counts = (torch.from_numpy(np.stack(column)) for column in zip(*examples, strict=True))
    weights = torch.zeros(WEIGHT_COUNT, requires_grad=True)
    optimiser = torch.optim.LBFGS([weights], max_iter=80, line_search_fn="strong_wolfe")

    def loss():
        optimiser.zero_grad()
        errors = torch.nn.functional.cross_entropy(features @ weights, tonics, reduction="none")
        total = (errors * counts).mean() + 0.01 * weights.square().sum()
        total.backward()
        return total

    optimiser.step(loss)
    return [round(weight, 3) for weight in weights.tolist()]


def live_keys(song, tracker=None):
    tracker = tracker or KeyTracker()
    return [tracker.hear(span.chord, span.start) for span, _ in song]


def hindsight_keys(song):
    return [span.key for span in with_keys([span for span, _ in song])]


def measure(songs, find_keys):
    right = []
    seconds = []
    changes = 0
    for song in songs:
        keys = find_keys(song)
        right += [key.tonic == tonic for key, (span, tonic) in zip(keys, song, strict=True) if span.chord]
        seconds += [span.end - span.start for span, _ in song if span.chord]
        changes += sum(span.start > 30 and a != b for (a, b), (span, _) in zip(pairwise(keys), song[1:], strict=True))
    return (
        f"tonic right {np.average(right, weights=seconds):.1%} of the time; {changes / len(songs):.2f} changes a song"
    )


def is_right_after_ten_seconds(song, before):
    """With `before` played first, if there is one, and then a gap."""
    tracker = KeyTracker()
    first = next(span.start for span, _ in song if span.chord)
    end = before[-1][0].end if before else 0.0
    live_keys(before, tracker)
    tracker.hear(NO_CHORD, end)
    opening = [(span, tonic) for span, tonic in song if first <= span.start < first + 10]
    moved = [(replace(span, start=span.start - first + end + GAP_SECONDS), tonic) for span, tonic in opening]
    return live_keys(moved, tracker)[-1].tonic == opening[-1][1]


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("billboard", type=Path)
    parser.add_argument("--fit", action="store_true", help="rewrite the shipped weights first")
    arguments = parser.parse_args()
    fitted_on = []
    held_out = []
    for song in map(read_annotated_song, sorted(arguments.billboard.glob(f"*{FILE_NAME}"))):
        is_held_out = zlib.crc32(song.artist.lower().encode()) % 3 == 0
        (held_out if is_held_out else fitted_on).append(keyed_spans(song))
    if arguments.fit:
        Path(key_tracker.__file__).with_name("key_weights.json").write_text(json.dumps(fit(fitted_on)) + "\n")
    true_changes = np.mean([sum(a != b for (_, a), (_, b) in pairwise(song)) for song in held_out])
    print(f"{len(held_out)} songs, with {true_changes:.2f} true changes of tonic a song")
    print(f"live: {measure(held_out, live_keys)}")
    print(f"files: {measure(held_out, hindsight_keys)}")
    alone = np.mean([is_right_after_ten_seconds(song, []) for song in held_out])
    second = np.mean([is_right_after_ten_seconds(song, before) for before, song in pairwise(held_out)])
    print(f"right after 10 s: {alone:.1%} from silence, {second:.1%} after another song and {GAP_SECONDS} s")


if __name__ == "__main__":
    main()

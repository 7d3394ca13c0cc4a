"""Measure the keys, on the McGill Billboard artists that the key network was not fitted to.

    python -m benchmarks.keys BILLBOARD

BILLBOARD is a checkout of the McGill Billboard Project, as `livechords corpus fetch` downloads it.
"""

import sys
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from benchmarks.takes import table
from livechords.decoding.keys import KeyTracker
from livechords.features.chroma import NO_SOUND
from livechords.harmony.chord import NO_CHORD
from livechords.song.keys import with_keys
from livechords.training.billboard.keys import lifted
from livechords.training.billboard.songs import read_billboard

GAP_SECONDS = 6
LIFT_BARS = 8


def live_keys(spans, sound, tracker=None, delay=0.0):
    tracker = tracker or KeyTracker()
    starts, ends = np.array([(span.start, span.end) for span in spans]).T
    keys = []
    for span, heard in zip(spans, sound.means(starts, ends), strict=True):
        keys.append(tracker.hear(span.chord, span.start + delay))
        tracker.add_sound(heard * (span.end - span.start))
    return keys


def file_keys(spans, sound):
    return [span.key for span in with_keys(spans, sound)]


def measure(songs, find_keys):
    rows = []
    changes = 0
    for song in songs:
        spans = song.spans
        keys = find_keys(spans, song.sound)
        pairs = [(key, span) for key, span in zip(keys, spans, strict=True) if span.chord]
        rows += [(key.tonic == span.key.tonic, key == span.key, span.end - span.start) for key, span in pairs]
        changes += sum(span.start > 30 and before != key for (before, _), (key, span) in pairwise(pairs))
    tonics, keys, seconds = np.array(rows).T
    return [
        *(f"{100 * np.average(each, weights=seconds):.1f}" for each in (tonics, keys)),
        f"{changes / len(songs):.2f}",
    ]


def follows_a_lift(song, find_keys, semitones):
    """Whether the key goes up with the last chorus, by its ninth bar. None if the song has no such chorus."""
    chorus = next((each for each in reversed(song.sections) if each.name == "chorus"), None)
    later = [bar for bar in song.bars if chorus and bar.start >= chorus.start]
    if len(later) <= LIFT_BARS or len({span.key for span in song.spans}) > 1:
        return None
    spans, sound = lifted([slot for bar in song.bars for slot in bar.slots], song.sound, chorus.start, semitones)
    keys = {span.start: key for span, key in zip(spans, find_keys(spans, sound), strict=True)}
    before = [key for start, key in keys.items() if start < chorus.start - 8]
    return before[-1] and keys[later[LIFT_BARS].start].tonic == (before[-1].tonic + semitones) % 12 if before else None


def is_right_after_ten_seconds(song, before):
    """With `before` played first, if there is one, and then a gap."""
    tracker = KeyTracker()
    end = before.spans[-1].end if before else 0.0
    if before:
        live_keys(before.spans, before.sound, tracker)
    tracker.hear(NO_CHORD, end)
    first = next(span.start for span in song.spans if span.chord)
    opening = [span for span in song.spans if first <= span.start < first + 10]
    return live_keys(opening, song.sound, tracker, end + GAP_SECONDS - first)[-1].tonic == opening[-1].key.tonic


def main():
    songs = [song for song in read_billboard(Path(sys.argv[1])) if song.is_held_out]
    true_changes = np.mean([sum(a.key != b.key for a, b in pairwise(song.spans)) for song in songs])
    print(f"{len(songs)} songs, with {true_changes:.2f} true changes of key a song")
    versions = {
        "The annotated chords, and the chroma": songs,
        "The annotated chords alone": [replace(song, sound=NO_SOUND) for song in songs],
        "Chords guessed from the chroma, and the chroma": [song.misheard(0) for song in songs],
    }
    ways = {"live": live_keys, "whole": file_keys}
    rows = [[title, way, *measure(own, find)] for title, own in versions.items() for way, find in ways.items()]
    table(["Given", "Heard", "Tonic right", "Key right", "Changes a song"], rows)
    for way, find in ways.items():
        results = [follows_a_lift(song, find, 1 + number % 2) for number, song in enumerate(songs)]
        followed = [bool(each) for each in results if each is not None]
        print(f"{way}: {np.mean(followed):.0%} of {len(followed)} last choruses that are lifted are followed in time")
    alone = np.mean([is_right_after_ten_seconds(song, None) for song in songs])
    second = np.mean([is_right_after_ten_seconds(song, before) for before, song in pairwise(songs)])
    print(f"right after 10 s: {alone:.1%} from silence, {second:.1%} after another song and {GAP_SECONDS} s")


if __name__ == "__main__":
    main()

"""The keys of a whole piece, with hindsight."""

from dataclasses import replace

from livechords.changes import Segment, chord_of
from livechords.harmony.key_tracker import KeyTracker


def with_keys(segments: list[Segment]) -> list[Segment]:
    """Each is given the key that is plain a few chords later."""
    tracker = KeyTracker()
    keys = [tracker.hear(chord_of(segment), segment.start) for segment in segments]
    later = [keys[min(at + 4, len(keys) - 1)] for at in range(len(keys))]
    return [replace(each, key=key.name if key else "") for each, key in zip(segments, later, strict=True)]

"""Describing a corpus before training on it."""

from collections import defaultdict

from livechords.song.labels import read_labels, within
from livechords.support.progress import Report
from livechords.training.cluster import Cluster
from livechords.training.recordings import Recording
from livechords.training.splits import Split

QUALITIES_SHOWN = 12
OVERHANG_SECONDS = 5.0


def report_corpus(recordings: list[Recording], hop_seconds: float, report: Report) -> None:
    seconds: dict[str, float] = defaultdict(float)
    for each in recordings:
        spans = read_labels(each.pair.labels)
        length = each.frames * hop_seconds
        if spans and spans[-1].start > length + OVERHANG_SECONDS:
            report.say(f"{each.pair.labels} runs past its audio, which ends at {length:.1f} s; is it the right file?")
        for span in within(spans, 0, length):
            seconds["X" if span.chord is None else span.chord.quality] += span.end - span.start
    total = max(1, sum(each.frames for each in recordings)) * hop_seconds
    commonest = sorted(seconds, key=seconds.__getitem__, reverse=True)[:QUALITIES_SHOWN]
    labelled = sum(seconds.values()) / total
    report.say(f"{len(recordings)} recordings, {total / 3600:.2f} hours, {labelled:.0%} labelled")
    report.say("Chords: " + ", ".join(f"{quality} {seconds[quality] / total:.1%}" for quality in commonest))


def report_split(parts: Split, hop_seconds: float, cluster: Cluster, report: Report) -> None:
    training = sum(each.frames for each in parts.training) * hop_seconds / 60
    held_out = sum(each.frames for each in parts.validation) * hop_seconds / 60
    where = f"{cluster.size} processes" if cluster.size > 1 else cluster.device.type
    report.say(f"Training on {training:.1f} minutes, with {held_out:.1f} held out, on {where}")

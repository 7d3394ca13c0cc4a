"""A file's chords in the formats that other programs read."""

import csv
import io
import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import livechords
from livechords.changes import Segment, chord_of
from livechords.harmony.chord import NO_CHORD
from livechords.harmony.key import Key
from livechords.harmony.key_tracker import KeyTracker
from livechords.harmony.midi_notes import Keyboard, MidiStyle
from livechords.harmony.spelling import Spelling

JSON_VERSION = 1
TICKS_PER_BEAT = 480
TICKS_PER_SECOND = 2 * TICKS_PER_BEAT
"""At MIDI's default tempo of 120."""


@dataclass(frozen=True)
class Transcript:
    source: str
    segments: list[Segment]

    @property
    def seconds(self) -> float:
        return self.segments[-1].end if self.segments else 0.0

    def named(self) -> Iterator[tuple[Segment, str]]:
        """Each chord's everyday name, spelled by the key that is plain a few chords later."""
        tracker = KeyTracker()
        keys: list[Key | None] = [tracker.hear(chord_of(segment), segment.start) for segment in self.segments]
        for at, segment in enumerate(self.segments):
            chord = chord_of(segment)
            yield segment, Spelling().name(chord, keys[min(at + 4, len(keys) - 1)]) if chord else "N"

    def rows(self) -> list[dict[str, str | float]]:
        return [
            {
                "start": round(s.start, 3),
                "end": round(s.end, 3),
                "label": s.label,
                "name": name,
                "confidence": round(s.confidence, 3),
            }
            for s, name in self.named()
        ]


def _lab(transcript: Transcript) -> bytes:
    return "".join(f"{s.start:.3f}\t{s.end:.3f}\t{s.label}\n" for s in transcript.segments).encode()


def _csv(transcript: Transcript) -> bytes:
    text = io.StringIO()
    writer = csv.DictWriter(text, ("start", "end", "label", "name", "confidence"), lineterminator="\n")
    writer.writeheader()
    writer.writerows(transcript.rows())
    return text.getvalue().encode()


def _json(transcript: Transcript) -> bytes:
    document = {
        "version": JSON_VERSION,
        "file": transcript.source,
        "duration": transcript.seconds,
        "chords": transcript.rows(),
    }
    return json.dumps(document).encode() + b"\n"


def _jams(transcript: Transcript) -> bytes:
    annotation = {
        "namespace": "chord",
        "time": 0.0,
        "duration": transcript.seconds,
        "annotation_metadata": {
            "annotation_tools": f"livechords {livechords.__version__}",
            "data_source": "model-labelled",
        },
        "data": [
            {
                "time": s.start,
                "duration": round(s.end - s.start, 6),
                "value": s.label,
                "confidence": round(s.confidence, 3),
            }
            for s in transcript.segments
        ],
    }
    about = {"title": transcript.source, "duration": transcript.seconds, "jams_version": "0.3.4"}
    return json.dumps({"file_metadata": about, "annotations": [annotation], "sandbox": {}}, indent=1).encode() + b"\n"


def _midi(transcript: Transcript) -> bytes:
    import mido  # only here, since it takes a while to load

    keyboard, track, written_ticks = Keyboard(MidiStyle(restrike=True)), mido.MidiTrack(), 0
    track += [mido.MetaMessage("track_name", name="Chords"), mido.MetaMessage("set_tempo", tempo=500_000)]
    moments = [(segment.start, chord_of(segment), name) for segment, name in transcript.named()]
    for seconds, chord, name in [*moments, (transcript.seconds, NO_CHORD, "")]:
        messages = [mido.MetaMessage("marker", text=name if chord else "N.C.")] if name else []
        # In a file the order within one tick cannot leave a gap, and editors expect the note-offs first.
        messages += [mido.Message.from_bytes(message) for message in sorted(keyboard.play(chord))]
        for message in messages:
            ticks = round(seconds * TICKS_PER_SECOND)
            track.append(message.copy(time=ticks - written_ticks))
            written_ticks = ticks
    content = io.BytesIO()
    mido.MidiFile(type=0, ticks_per_beat=TICKS_PER_BEAT, tracks=[track]).save(file=content)
    return content.getvalue()


@dataclass(frozen=True)
class Format:
    suffixes: tuple[str, ...]
    write: Callable[[Transcript], bytes]


FORMATS = {
    "lab": Format((".lab", ".txt"), _lab),
    "jams": Format((".jams",), _jams),
    "csv": Format((".csv",), _csv),
    "json": Format((".json",), _json),
    "midi": Format((".mid", ".midi"), _midi),
}

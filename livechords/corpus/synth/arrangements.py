"""Reading a MIDI file that someone arranged, and playing it at another tempo and pitch."""

from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import groupby
from pathlib import Path

import mido
import numpy as np

from livechords.annotations.labels import read_labels
from livechords.changes import Span
from livechords.corpus.synth.chance import pick, pick_by_weight
from livechords.corpus.synth.notes import Note
from livechords.corpus.synth.studio import Clip, Studio
from livechords.decoding.beats.pulse import Pulse
from livechords.errors import LivechordsError
from livechords.harmony.chord import QUALITIES, UNKNOWN_CHORD, Chord

DRUM_CHANNEL = 9

LABEL_CHANNEL = 1
"""The MIDI channel on which POP909-CL plays its chord labels."""
TEMPO_KNOT_SECONDS = 4.0
EARLY_SECONDS = 0.03
RING_SECONDS = 0.05


@dataclass(frozen=True)
class Score:
    notes: dict[int, list[Note]]
    """By channel, from 0."""
    programs: dict[int, int]
    seconds: float
    pulse: Pulse | None
    """None unless the file keeps to one tempo, and to 3/4 or 4/4."""


def read_score(path: Path) -> Score:
    try:
        messages = list(mido.MidiFile(path))
    except (OSError, EOFError, ValueError, KeyError, TypeError) as error:
        raise LivechordsError(f"{path} is not a MIDI file ({error}); remove it") from error
    notes = defaultdict(list)
    programs = {}
    down: dict[tuple[int, int], tuple[float, int]] = {}
    now = 0.0
    for message in messages:
        now += message.time
        if message.type == "program_change":
            programs[message.channel] = message.program
        if message.type not in ("note_on", "note_off"):
            continue
        key = (message.channel, message.note)
        if key in down:
            start, velocity = down.pop(key)
            notes[message.channel].append(Note(start, now, message.note, velocity / 127))
        if message.type == "note_on" and message.velocity:
            down[key] = (now, message.velocity)
    return Score(dict(notes), programs, now, _pulse(messages, now))


def _pulse(messages: list[mido.Message], seconds: float) -> Pulse | None:
    tempos = {message.tempo for message in messages if message.type == "set_tempo"}
    metres = {(message.numerator, message.denominator) for message in messages if message.type == "time_signature"}
    if len(tempos) != 1 or metres not in ({(3, 4)}, {(4, 4)}):
        return None
    beats_per_bar, _ = metres.pop()
    times = np.arange(0, seconds, tempos.pop() / 1e6)
    return Pulse(times, 1 + np.arange(len(times)) % beats_per_bar)


def arrangement(studio: Studio) -> Clip:
    rng = studio.rng
    path = pick(rng, studio.material.arrangements)
    score = read_score(path)
    spans = _labels(path, score)
    stretch = rng.uniform(0.75, 1.15)
    shift = int(rng.integers(-4, 3))
    begin = pick(rng, [span.start for span in spans if span.start + studio.seconds / stretch < score.seconds] or [0.0])
    # The tempo sways, as a player's does.
    written = begin + np.arange(-1, 2 + score.seconds / TEMPO_KNOT_SECONDS) * TEMPO_KNOT_SECONDS
    sway = np.exp(rng.normal(0, pick(rng, (0.0, 0.01, 0.025)), len(written)))
    played = np.cumsum(TEMPO_KNOT_SECONDS * stretch * sway)
    played -= played[1] - EARLY_SECONDS

    def moved(seconds: float) -> float:
        return float(np.interp(seconds, written, played))

    notes = []
    for note in played_notes(score):
        start = moved(note.start) + rng.normal(0, 0.006)
        if note.start >= begin - EARLY_SECONDS and start < studio.seconds:
            notes.append(Note(max(0.0, start), moved(note.end) + RING_SECONDS, note.pitch + shift, note.velocity))
    studio.add(studio.sound(notes, pick_by_weight(rng, {"piano": 0.75, "keys": 0.15, "acoustic": 0.1})))
    heard = [
        Span(moved(span.start), min(studio.seconds, moved(span.end)), span.chord and span.chord.transposed(shift))
        for span in spans
        if span.start >= begin and moved(span.start) < studio.seconds
    ]
    pulse = score.pulse
    if pulse is not None:
        kept = pulse.times >= begin - EARLY_SECONDS
        pulse = Pulse(np.interp(pulse.times[kept], written, played), pulse.positions[kept])
    return studio.finish(heard, pulse)


def played_notes(score: Score) -> list[Note]:
    channels = [channel for channel in score.notes if channel not in (LABEL_CHANNEL, DRUM_CHANNEL)]
    return [note for channel in channels for note in score.notes[channel]]


def _labels(path: Path, score: Score) -> list[Span]:
    """From the .lab beside the file, or else from its label channel."""
    if path.with_suffix(".lab").exists():
        return read_labels(path.with_suffix(".lab"))
    spans: list[Span] = []
    notes = sorted(score.notes.get(LABEL_CHANNEL, []), key=lambda note: note.start)
    for start, group in groupby(notes, lambda note: round(note.start, 2)):
        together = list(group)
        if spans and spans[-1].end > start:
            spans[-1] = replace(spans[-1], end=start)
        spans.append(Span(start, max(note.end for note in together), _named([note.pitch for note in together])))
    return spans


def _named(pitches: list[int]) -> Chord:
    """The chord of exactly these notes, on the lowest that can be its root; X if there is none."""
    pitches = sorted(pitches)
    pitch_classes = {pitch % 12 for pitch in pitches}
    for root in pitches:
        for quality in QUALITIES:
            chord = Chord.of(root, quality, (pitches[0] - root) % 12)
            if chord.triad and set(chord.pitch_classes) == pitch_classes:
                return chord
    return UNKNOWN_CHORD

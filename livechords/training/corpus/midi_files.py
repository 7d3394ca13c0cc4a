"""The notes of a MIDI file."""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import mido
import numpy as np

from livechords.decoding.beats.pulse import Pulse
from livechords.errors import LivechordsError
from livechords.training.corpus.notes import Note

DRUM_CHANNEL = 9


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

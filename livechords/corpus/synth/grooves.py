"""Band arrangements from MMA (Bob van der Poel's Musical MIDI Accompaniment), which is run as a program."""

import os
import re
import subprocess
import sys
import tempfile
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
from numpy.random import Generator

from livechords.corpus.synth.arrangements import DRUM_CHANNEL, read_score
from livechords.corpus.synth.chance import log_uniform, pick
from livechords.corpus.synth.charts import Chart
from livechords.corpus.synth.notes import Note
from livechords.harmony.chord import PITCH_NAMES, Chord

SUFFIXES = {
    **{"maj": "", "min": "m", "7": "7", "maj7": "M7", "min7": "m7", "maj6": "6", "min6": "m6", "sus4": "sus4"},
    **{"sus2": "sus2", "dim": "mb5", "dim7": "dim7", "hdim7": "m7b5", "aug": "aug"},
}
UNSUITED_FILES = re.compile(r"68|128|54|metronome|count|none|intro|ending", re.IGNORECASE)
"""Files in other metres count their beats in too many ways, and the rest hold no accompaniment."""
UNSUITED_GROOVES = re.compile(r"intro|end|fill|break", re.IGNORECASE)
TEMPOS = (
    ("slow|bal+a?d|lullaby|hymn|serenade|ambient|spiritual|trip", 58, 96),
    ("fast|quick|jive|bebop|twist|punk|dixie|charleston|vienese|gypsy|dnb|thr|ska", 138, 195),
    ("hip|funk|16|reggae|soul|r.?b", 80, 118),
    ("dance|house|techno|trance|rave|disco|march|polka", 108, 142),
    ("", 88, 165),
)
BARS_PER_SECTION = 8
LEAST_SHARE_IN_CHORD = 0.65
LONGEST_RUN_SECONDS = 60


@dataclass(frozen=True)
class Style:
    """One file of MMA's library."""

    path: Path
    beats_per_bar: int
    grooves: list[str]

    def tempo(self, rng: Generator) -> float:
        """MMA gives none, so it is guessed from the name."""
        slowest, fastest = next(bounds for words, *bounds in TEMPOS if re.search(words, self.path.stem.lower()))
        return log_uniform(rng, slowest, fastest)


@dataclass(frozen=True)
class Part:
    notes: list[Note]
    role: str
    program: int


@cache
def read_style(path: Path) -> Style | None:
    text = path.read_text(errors="replace")
    metres = set(re.findall(r"(?im)^\s*time\s+(\S+)", text))
    names = [name for name in re.findall(r"(?im)^\s*defgroove\s+(\S+)", text) if not UNSUITED_GROOVES.search(name)]
    beats = {metre.removesuffix("/4") for metre in metres}
    if UNSUITED_FILES.search(path.stem) or not names or beats not in ({"3"}, {"4"}):
        return None
    return Style(path.resolve(), int(beats.pop()), names)


def simplified(chart: Chart) -> Chart:
    """With only the chords that MMA is asked for."""
    chords = [
        chord if chord.quality in SUFFIXES else Chord.of(chord.root, chord.triad or "maj", chord.bass)
        for chord in chart.chords
    ]
    return replace(chart, chords=chords)


def arrange(rng: Generator, style: Style, chart: Chart) -> list[Part]:
    """Over a `simplified` chart with one step to the beat. Empty if MMA cannot play it."""
    home = style.path.parents[2]  # PREFIX/share/mma, with the program in PREFIX/bin
    bars = -(-len(chart.chords) // chart.steps_per_bar)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "song.mma").write_text(_source(rng, style, chart))
        command = [sys.executable, str(home.parents[1] / "bin" / "mma"), "-f", "song.mid", "song.mma"]
        environment = os.environ | {"MMA_HOME": str(home), "PYTHONHASHSEED": "0"}
        ended = subprocess.run(command, cwd=folder, env=environment, capture_output=True, timeout=LONGEST_RUN_SECONDS)
        if ended.returncode or not Path(folder, "song.mid").exists():
            return []
        score = read_score(Path(folder, "song.mid"))
    if abs(score.seconds - bars * chart.steps_per_bar) > chart.steps_per_bar:
        return []
    parts = []
    for channel, notes in sorted(score.notes.items()):
        program = score.programs.get(channel, 0)
        role = "drums" if channel == DRUM_CHANNEL else "bass" if 32 <= program < 40 else "keys"
        parts.append(Part(_in_time(notes, chart), role, program))
    return [part for part in parts if part.notes and (part.role == "drums" or _fits(part.notes, chart))]


def _fits(notes: list[Note], chart: Chart) -> bool:
    """A few grooves play a riff that takes little notice of the chords."""
    steps = np.searchsorted(chart.times[1:-1], [note.start + 0.06 for note in notes])
    in_chord = [note.pitch % 12 in chart.chords[step].pitch_classes for note, step in zip(notes, steps, strict=True)]
    return float(np.mean(in_chord)) > LEAST_SHARE_IN_CHORD


def _source(rng: Generator, style: Style, chart: Chart) -> str:
    """At 60 beats a minute, so that a second of the result is a beat of the chart."""
    lines = [f"RndSeed {rng.integers(1, 10**6)}", "Tempo 60", f"Use {style.path}"]
    grooves = [pick(rng, style.grooves) for _ in range(pick(rng, (1, 2, 3)))]
    for bar, first in enumerate(range(0, len(chart.chords), chart.steps_per_bar)):
        if bar % BARS_PER_SECTION == 0:
            lines.append(f"Groove {pick(rng, grooves)}")
        lines.append(" ".join(_name(chord) for chord in chart.chords[first : first + chart.steps_per_bar]))
    return "\n".join(lines) + "\n"


def _name(chord: Chord) -> str:
    slash = f"/{PITCH_NAMES[chord.bass_pitch_class]}" if chord.bass and chord.bass in chord.intervals else ""
    return PITCH_NAMES[chord.root] + SUFFIXES[chord.quality] + slash


def _in_time(notes: list[Note], chart: Chart) -> list[Note]:
    beats = np.arange(len(chart.times))
    played = []
    for note in notes:
        start, end = np.interp((note.start, note.end), beats, chart.times)
        if note.start < beats[-1]:
            played.append(replace(note, start=start, end=end))
    return played

"""Turning notes into sound: through a SoundFont, an SFZ sample library, or a small synthesiser of our own."""

import contextlib
import io
import re
from functools import lru_cache
from pathlib import Path
from typing import Protocol

import numpy as np
import soxr
from numpy.random import Generator

from livechords.audio.files import read_mono
from livechords.errors import LivechordsError, require
from livechords.training.corpus.chance import pick
from livechords.training.corpus.parts import Note

RATE = 22050
# General MIDI programs, counted from 0.
PROGRAMS = {
    "acoustic": (24, 25, 25, 25),
    "electric": (26, 27, 27, 28),
    "ukulele": (24, 24, 25, 105, 46),
    "piano": (0, 0, 0, 1, 2, 3),
    "keys": (4, 4, 5, 6, 7, 11, 46),
    "organ": (16, 17, 18, 19, 20, 21, 21, 23),
    "pad": (48, 49, 50, 52, 53, 61, 62, 89, 90, 81),
    "bass": (32, 33, 33, 34, 35, 36, 38, 39, 58),
    "lead": (22, 26, 29, 30, 40, 53, 54, 56, 57, 65, 66, 68, 71, 73, 80, 81, 85, 0, 11),
    "drums": (0, 0, 8, 16, 25, 32, 40),
}


class Instrument(Protocol):
    roles: tuple[str, ...]
    """The keys of PROGRAMS that it can play."""

    def play(self, rng: Generator, notes: list[Note], role: str, length: int) -> np.ndarray:
        """`length` mono samples at RATE."""


@lru_cache(maxsize=32)
def load_instrument(path: Path) -> Instrument:
    return SampleLibrary(path) if path.suffix.lower() == ".sfz" else SoundFont(path)


def add_at(track: np.ndarray, sound: np.ndarray, seconds: float) -> None:
    window = track[max(0, round(seconds * RATE)) :][: len(sound)]
    window += sound[: len(window)]


def _released(sound: np.ndarray, held_seconds: float, release_seconds: float) -> np.ndarray:
    held, release = max(1, int(held_seconds * RATE)), int(release_seconds * RATE)
    sound = sound[: held + release].copy()
    sound[held:] *= np.linspace(1, 0, release, dtype=np.float32)[: len(sound[held:])] ** 2
    return sound


class SoundFont:
    """A General MIDI SoundFont, played by FluidSynth."""

    roles = tuple(PROGRAMS)

    def __init__(self, path: Path) -> None:
        try:
            with contextlib.redirect_stdout(io.StringIO()):  # it prints where it found its library
                fluidsynth = require("fluidsynth", "train")
        except LivechordsError as error:
            raise LivechordsError(f"{error}; it also needs the FluidSynth library (libfluidsynth3)") from error
        self._synth = fluidsynth.Synth(
            gain=0.6, samplerate=RATE, **{"synth.reverb.active": 0, "synth.chorus.active": 0}
        )
        with path.open("rb") as file:
            self._font = self._synth.sfload(str(path)) if file.read(12)[8:] == b"sfbk" else -1
        if self._font < 0:
            raise LivechordsError(f"{path} is not a SoundFont; give a General MIDI .sf2 or .sf3 file")

    def play(self, rng: Generator, notes: list[Note], role: str, length: int) -> np.ndarray:
        synth, bank, program = self._synth, 128 * (role == "drums"), pick(rng, PROGRAMS[role])
        if synth.sfpreset_name(self._font, bank, program) is None:
            program = 0
        # Notes take turns on several channels, each slightly out of tune as strings and singers are.
        channels, spread = 8, pick(rng, (2.0, 5.0, 9.0))
        for channel in range(channels):
            synth.program_select(channel, self._font, bank, program)
            synth.pitch_bend(channel, int(rng.normal(0, spread) * 8192 / 200))
            synth.cc(channel, 1, int(rng.integers(70)) if role == "lead" else 0)
        events = [(n.start, i % channels, n.pitch, int(np.clip(n.velocity * 127, 1, 127))) for i, n in enumerate(notes)]
        events += [(max(n.end, n.start + 0.01), i % channels, n.pitch, 0) for i, n in enumerate(notes)]
        blocks, done = [], 0
        for time, channel, pitch, velocity in [*sorted(events), (length / RATE, 0, 0, 0)]:
            due = min(length, round(time * RATE))
            if due - done >= 64 or (due == length and due > done):
                blocks.append(synth.get_samples(due - done))
                done = due
            synth.noteon(channel, pitch, velocity) if velocity else synth.noteoff(channel, pitch)
        for channel in range(channels):
            synth.all_sounds_off(channel)
        synth.get_samples(256)
        stereo = np.concatenate(blocks).astype(np.float32)
        return (stereo[0::2] + stereo[1::2]) / 65536


class SampleLibrary:
    """The plain note-on regions of an SFZ file: a guitar, or a piano if it reaches down to a piano's lowest keys."""

    def __init__(self, path: Path) -> None:
        path = path.resolve()
        self._regions: list[tuple[range, range, int, Path]] = []
        for opcodes in _sfz_regions(path):
            name = (opcodes.get("default_path", "") + opcodes.get("sample", "")).replace("\\", "/")
            folders = (path.parent, path.parent / "Samples", path.parent.parent / "Samples")
            sample = next((folder / name for folder in folders if (folder / name).is_file()), None)
            low, high, centre = (
                opcodes.get(key, opcodes.get("key", "")) for key in ("lokey", "hikey", "pitch_keycenter")
            )
            is_note = opcodes.get("trigger", "attack") == "attack" and "locc64" not in opcodes and "noise" not in name
            if sample and is_note and (low + high + centre).isdigit() and low and high and centre:
                velocities = range(int(opcodes.get("lovel", 0)), int(opcodes.get("hivel", 127)) + 1)
                self._regions.append((range(int(low), int(high) + 1), velocities, int(centre), sample))
        if not self._regions:
            raise LivechordsError(f"{path} has no region with a key number and a sample on disk; check the library")
        is_piano = min(keys.start for keys, *_ in self._regions) < 26
        self.roles: tuple[str, ...] = ("piano",) if is_piano else ("acoustic", "electric", "ukulele")

    def play(self, rng: Generator, notes: list[Note], role: str, length: int) -> np.ndarray:
        track, release = np.zeros(length, np.float32), rng.uniform(0.04, 0.25)
        cents = 6 * np.round(rng.normal(0, 0.8, 128)).astype(int)
        for note in notes:
            velocity = int(np.clip(note.velocity * 127, 1, 127))
            fitting = [region for region in self._regions if note.pitch in region[0] and velocity in region[1]]
            _, _, centre, sample = pick(rng, fitting or [min(self._regions, key=lambda r: abs(r[2] - note.pitch))])
            sound = pitched_sample(sample, 100 * (note.pitch - centre) + int(cents[note.pitch]))
            add_at(track, _released(sound, note.end - note.start, release) * note.velocity**1.5, note.start)
        return track


@lru_cache(maxsize=4096)
def pitched_sample(path: Path, cents: int) -> np.ndarray:
    """The first seconds of a sample, at a standard loudness."""
    if cents:
        return np.asarray(soxr.resample(pitched_sample(path, 0), RATE * 2 ** (cents / 1200), RATE, "LQ"))
    sound = read_mono(path, RATE)[: 5 * RATE]
    return _released(sound, len(sound) / RATE - 0.05, 0.05) * (0.1 / (float(sound[: RATE // 4].std()) + 1e-6))


def _sfz_regions(path: Path) -> list[dict[str, str]]:
    def expand(file: Path, names: dict[str, str]) -> str:
        lines = []
        for line in file.read_text(errors="replace").splitlines():
            line = line.split("//")[0].strip()
            if defined := re.match(r"#define\s+(\$\w+)\s+(\S+)", line):
                names[defined[1]] = defined[2]
                continue
            line = re.sub(r"\$\w+", lambda found: names.get(found[0], found[0]), line)
            included = re.match(r'#include\s+"(.+)"', line)
            lines.append(expand(path.parent / included[1], names) if included else line)
        return "\n".join(lines)

    levels = ("control", "global", "master", "group", "region")
    scopes: list[dict[str, str]] = [{} for _ in levels]
    regions = []
    for header, body in re.findall(r"<(\w+)>([^<]*)", expand(path, {})):
        if header in levels:
            depth = levels.index(header)
            opcodes = dict(re.findall(r"(\w+)=(.*?)\s*(?=\s\w+=|$)", body, re.MULTILINE))
            scopes[depth:] = [opcodes] + [{} for _ in levels[depth + 1 :]]
            if header == "region":
                regions.append({name: value for scope in scopes for name, value in scope.items()})
    return regions


class Synthesiser:
    """Sums of partials with a new random timbre for every part. It needs no files."""

    roles = tuple(PROGRAMS)

    def play(self, rng: Generator, notes: list[Note], role: str, length: int) -> np.ndarray:
        track, time = np.zeros(length, np.float32), np.arange(3 * RATE, dtype=np.float32) / RATE
        sustained = role in ("organ", "pad", "lead")
        numbers = np.arange(1, 15)
        levels = numbers ** -rng.uniform(0.6, 1.6) * np.exp(rng.normal(0, 0.5, len(numbers)))
        decay, stiffness = 0.02 if sustained else rng.uniform(0.6, 2.0), 0.0 if sustained else rng.uniform(0, 3e-4)
        attack = np.minimum(1, time / (rng.uniform(0.02, 0.12) if role == "pad" else 0.004))

        @lru_cache
        def tone(pitch: int) -> np.ndarray:
            if role == "drums":
                thump = np.sin(
                    2 * np.pi * (2.2 * pitch - 25) * rng.uniform(0.9, 1.1) * (time - np.exp(-30 * time) / 40)
                )
                noise = rng.normal(0, 0.1 if pitch == 36 else 0.5, len(time))
                return ((noise + thump * (pitch not in (42, 46, 49, 51))) * np.exp(-18 * time)).astype(np.float32)
            hertz = 440 * 2 ** ((pitch - 69 + rng.normal(0, 0.04)) / 12) * numbers * np.sqrt(1 + stiffness * numbers**2)
            sound = np.zeros_like(time)
            for number, frequency, level in zip(numbers.tolist(), hertz.tolist(), levels.tolist(), strict=True):
                if frequency < 0.45 * RATE:
                    wave = np.sin(time * (2 * np.pi * frequency) + rng.uniform(0, 6.3))
                    sound += wave * np.exp(time * (-decay * number**0.6)) * (level * rng.uniform(0.6, 1.3))
            return _released(sound * attack, 2.8, 0.2)

        for note in notes:
            add_at(track, _released(tone(note.pitch), note.end - note.start, 0.08) * note.velocity**2, note.start)
        return track

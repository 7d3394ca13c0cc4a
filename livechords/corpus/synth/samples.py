"""Playing notes from recordings of single notes: an SFZ library, or one file."""

import re
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np
import soxr
from numpy.random import Generator

from livechords.audio.files import read_mono
from livechords.corpus.synth.chance import pick
from livechords.corpus.synth.notes import RATE, Note, add_at, released
from livechords.errors import LivechordsError

LONGEST_SAMPLE_SECONDS = 5
LOWEST_GUITAR_NOTE = 26
SFZ_LEVELS = ("control", "global", "master", "group", "region")


@lru_cache(maxsize=4096)
def pitched_sample(path: Path, cents: int) -> np.ndarray:
    """The first seconds of a sample, at a standard loudness."""
    if cents:
        return soxr.resample(pitched_sample(path, 0), RATE * 2 ** (cents / 1200), RATE, "LQ")
    sound = read_mono(path, RATE)[: LONGEST_SAMPLE_SECONDS * RATE]
    level = float(sound[: RATE // 4].std()) + 1e-6
    return released(sound, len(sound) / RATE - 0.05, 0.05) * (0.1 / level)


@dataclass(frozen=True)
class _Region:
    keys: range
    velocities: range
    centre: int
    sample: Path


class SampleLibrary:
    """The plain note-on regions of an SFZ file: a guitar, or a piano if it reaches down to a piano's lowest keys."""

    def __init__(self, path: Path) -> None:
        path = path.resolve()
        regions = (_playable_region(opcodes, path.parent) for opcodes in _sfz_regions(path))
        self._regions = [region for region in regions if region]
        if not self._regions:
            raise LivechordsError(f"{path} has no region with a key number and a sample on disk; check the library")
        is_piano = min(region.keys.start for region in self._regions) < LOWEST_GUITAR_NOTE
        self.roles: tuple[str, ...] = ("piano",) if is_piano else ("acoustic", "electric", "ukulele")

    def play(self, rng: Generator, notes: list[Note], role: str, length: int) -> np.ndarray:
        track = np.zeros(length, np.float32)
        release_seconds = rng.uniform(0.04, 0.25)
        # In coarse steps, so that the retuned samples can be cached.
        cents_off = 6 * np.round(rng.normal(0, 0.8, 128)).astype(int)
        for note in notes:
            region = self._region(rng, note)
            sound = pitched_sample(region.sample, 100 * (note.pitch - region.centre) + int(cents_off[note.pitch]))
            add_at(track, released(sound, note.end - note.start, release_seconds) * note.velocity**1.5, note.start)
        return track

    def _region(self, rng: Generator, note: Note) -> _Region:
        velocity = note.midi_velocity
        fitting = [each for each in self._regions if note.pitch in each.keys and velocity in each.velocities]
        if fitting:
            return pick(rng, fitting)
        return min(self._regions, key=lambda region: abs(region.centre - note.pitch))


def _playable_region(opcodes: dict[str, str], folder: Path) -> _Region | None:
    name = (opcodes.get("default_path", "") + opcodes.get("sample", "")).replace("\\", "/")
    places = (folder / name, folder / "Samples" / name, folder.parent / "Samples" / name)
    sample = next((place for place in places if place.is_file()), None)
    keys = [opcodes.get(key, opcodes.get("key", "")) for key in ("lokey", "hikey", "pitch_keycenter")]
    is_note = opcodes.get("trigger", "attack") == "attack" and "locc64" not in opcodes and "noise" not in name
    if not sample or not is_note or not all(key.isdigit() for key in keys):
        return None
    low, high, centre = map(int, keys)
    velocities = range(int(opcodes.get("lovel", 0)), int(opcodes.get("hivel", 127)) + 1)
    return _Region(range(low, high + 1), velocities, centre, sample)


def _sfz_regions(path: Path) -> list[dict[str, str]]:
    """The opcodes of each region, with those that it inherits."""
    scopes: list[dict[str, str]] = [{} for _ in SFZ_LEVELS]
    regions = []
    for header, body in re.findall(r"<(\w+)>([^<]*)", _expanded(path, path.parent, {})):
        if header not in SFZ_LEVELS:
            continue
        depth = SFZ_LEVELS.index(header)
        scopes[depth:] = [{} for _ in SFZ_LEVELS[depth:]]
        scopes[depth] = dict(re.findall(r"(\w+)=(.*?)\s*(?=\s\w+=|$)", body, re.MULTILINE))
        if header == "region":
            regions.append({name: value for scope in scopes for name, value in scope.items()})
    return regions


def _expanded(file: Path, folder: Path, names: dict[str, str]) -> str:
    """Its text less comments, with #define and #include carried out."""
    lines = []
    for line in file.read_text(errors="replace").splitlines():
        line = line.split("//")[0].strip()
        if defined := re.match(r"#define\s+(\$\w+)\s+(\S+)", line):
            names[defined[1]] = defined[2]
            continue
        line = re.sub(r"\$\w+", lambda found: names.get(found[0], found[0]), line)
        included = re.match(r'#include\s+"(.+)"', line)
        lines.append(_expanded(folder / included[1], folder, names) if included else line)
    return "\n".join(lines)

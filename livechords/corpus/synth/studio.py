"""Where the parts of one clip are played, mixed and put in a room, and the files that they are made from."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

import numpy as np
from numpy.random import Generator

from livechords.annotations import billboard
from livechords.annotations.labels import read_labels
from livechords.audio.files import AudioFile, read_mono
from livechords.changes import Span
from livechords.corpus.synth import drums, effects, progressions, singer
from livechords.corpus.synth.chance import happens, pick
from livechords.corpus.synth.charts import Chart, Feel, make_chart
from livechords.corpus.synth.notes import RATE, Note, add_at
from livechords.corpus.synth.samples import SampleLibrary
from livechords.corpus.synth.soundfont import SoundFont
from livechords.corpus.synth.synthesiser import Synthesiser
from livechords.decoding.beats.pulse import Pulse
from livechords.errors import LivechordsError
from livechords.harmony.chord import NO_CHORD
from livechords.support.files import AUDIO_SUFFIXES, find_files

SUFFIXES = {
    "progressions": (".lab", ".jams", ".mid", billboard.FILE_NAME),
    "soundfonts": (".sf2", ".sf3", ".sfz"),
    "grooves": (".mma",),
}

LAST_CHORD_SECONDS = 0.8
"""The last chord keeps its name this long, as it would over a gap between two strums."""
ROOM_SECONDS = 3
VOICE_SECONDS = 8


@dataclass(frozen=True)
class Material:
    """Any list may be empty."""

    progressions: list[Path] = field(default_factory=list)
    arrangements: list[Path] = field(default_factory=list)
    """MIDI files, each with a .lab beside it or its chords on a channel of their own."""
    grooves: list[Path] = field(default_factory=list)
    soundfonts: list[Path] = field(default_factory=list)
    rooms: list[Path] = field(default_factory=list)
    speech: list[Path] = field(default_factory=list)
    singing: list[Path] = field(default_factory=list)
    noise: list[Path] = field(default_factory=list)
    drums: list[Path] = field(default_factory=list)


def find_material(places: dict[str, list[Path]], warn: Callable[[str], None]) -> Material:
    """`places` gives files and folders for each kind. A file that cannot be read is left out, with a warning."""
    found = {kind: [file for path in paths for file in _usable(path, kind, warn)] for kind, paths in places.items()}
    charts = found.pop("progressions", [])
    arrangements = sorted({path.with_suffix(".mid") for path in charts if path.with_suffix(".mid").exists()})
    progressions = [path for path in charts if not path.with_suffix(".mid").exists()]
    return Material(progressions, arrangements, **found)


def _usable(path: Path, kind: str, warn: Callable[[str], None]) -> list[Path]:
    suffixes = SUFFIXES.get(kind, AUDIO_SUFFIXES)
    files = [path] if path.is_file() else find_files(path, suffixes)
    usable = [file for file in files if _is_readable(file, kind, warn)]
    if not usable:
        raise LivechordsError(f"there are no {kind} at {path}; give {' or '.join(suffixes[:3])} files, or their folder")
    return usable


def _is_readable(path: Path, kind: str, warn: Callable[[str], None]) -> bool:
    try:
        if kind not in SUFFIXES:
            with AudioFile(path) as audio:
                return any(block.any() for block in audio.blocks(0.2))
        if billboard.is_annotated_song(path):
            billboard.read_annotated_song(path)
        elif kind == "progressions" and path.suffix.lower() != ".mid":
            read_labels(path)
    except LivechordsError as error:
        warn(f"left out: {error}")
        return False
    return True


@dataclass(frozen=True, eq=False)
class Clip:
    sound: np.ndarray
    spans: list[Span]
    pulse: Pulse | None
    """Empty for a sound with no beat, and None for one that is no guide to beats."""


@lru_cache(maxsize=32)
def load_instrument(path: Path) -> SampleLibrary | SoundFont:
    return SampleLibrary(path) if path.suffix.lower() == ".sfz" else SoundFont(path)


class Studio:
    """Collects the parts of one clip in `mix`. All its choices come from `rng`."""

    def __init__(self, rng: Generator, material: Material, seconds: float, synthesised_share: float = 0.08) -> None:
        self.rng = rng
        self.material = material
        self.seconds = seconds
        self.mix = np.zeros(round(seconds * RATE), np.float32)
        self._synthesised_share = synthesised_share

    def chart(self, random_share: float = 0.0, feel: Feel | None = None) -> Chart:
        rng = self.rng
        if happens(rng, random_share):
            progression = progressions.random_progression(rng)
        elif self.material.progressions and happens(rng, 0.88):
            progression = progressions.annotated_progression(rng, pick(rng, self.material.progressions))
        else:
            progression = progressions.built_in_progression(rng)
        return make_chart(rng, self.seconds - pick(rng, (0.0, 0.0, 3.0)), progression, feel)

    def sound(self, notes: list[Note], role: str) -> np.ndarray:
        """Of some instrument that can take the role."""
        rng = self.rng
        if role == "drums" and self.material.drums and happens(rng, 0.5):
            return drums.on_recorded_kit(rng, notes, self.material.drums, len(self.mix))
        able = [each for each in map(load_instrument, self.material.soundfonts) if role in each.roles]
        instrument = pick(rng, able) if able and not happens(rng, self._synthesised_share) else Synthesiser()
        sound = instrument.play(rng, notes, role, len(self.mix))
        if role in ("electric", "keys") and happens(rng, 0.25):
            return effects.chorus(rng, sound)
        return sound

    def program_sound(self, notes: list[Note], role: str, program: int) -> np.ndarray:
        """Of this General MIDI program, if there is a SoundFont."""
        fonts = [each for each in map(load_instrument, self.material.soundfonts) if isinstance(each, SoundFont)]
        if not fonts:
            return self.sound(notes, role)
        return pick(self.rng, fonts).play_program(self.rng, notes, role, program, len(self.mix))

    def voice(self) -> np.ndarray:
        """Some speech, a little high or low, for a singer's vowels."""
        rate = round(RATE * self.rng.uniform(0.82, 1.1))
        return read_mono(pick(self.rng, self.material.speech), rate)[: VOICE_SECONDS * RATE]

    def sung(self, notes: list[Note]) -> np.ndarray:
        track = np.zeros_like(self.mix)
        for phrase in singer.breaths(notes):
            add_at(track, singer.sung_phrase(self.rng, phrase, self.voice()), phrase[0].start)
        return track

    def add(self, sound: np.ndarray, decibels: float = 0.0) -> None:
        self.mix += effects.at_level(sound, decibels)

    def finish(self, spans: list[Span], pulse: Pulse | None, room_share: float = 0.65) -> Clip:
        """The mix in a room, with N before and after the chords."""
        sound = self.mix
        if happens(self.rng, room_share):
            sound = effects.in_room(sound, self._room(), self.rng.uniform(0.1, 0.75))
        sound = sound * (self.rng.uniform(0.3, 0.9) / (float(np.abs(sound).max()) + 1e-9))
        return Clip(sound, self._padded(spans), None if pulse is None else pulse.before(self.seconds))

    def _room(self) -> np.ndarray:
        if self.material.rooms and happens(self.rng, 0.75):
            return read_mono(pick(self.rng, self.material.rooms), RATE)[: ROOM_SECONDS * RATE]
        return effects.made_up_room(self.rng)

    def _padded(self, spans: list[Span]) -> list[Span]:
        if not spans:
            return [Span(0.0, self.seconds, NO_CHORD)]
        end = min(self.seconds, spans[-1].end + LAST_CHORD_SECONDS)
        padded = [
            Span(0.0, spans[0].start, NO_CHORD),
            *spans[:-1],
            Span(spans[-1].start, end, spans[-1].chord),
            Span(end, self.seconds, NO_CHORD),
        ]
        return [span for span in padded if round(span.end, 3) > round(span.start, 3)]  # as they will be written

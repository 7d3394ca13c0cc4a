"""Playing notes through a General MIDI SoundFont, with FluidSynth."""

import contextlib
import io
from pathlib import Path

import numpy as np
from numpy.random import Generator

from livechords.corpus.synth.chance import pick
from livechords.corpus.synth.notes import RATE, Note
from livechords.errors import LivechordsError, require

# The programs that can take each role, counted from 0.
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
DRUM_BANK = 128
CHANNELS = 8
"""Notes take turns on these, each slightly out of tune as strings and singers are."""
BEND_PER_CENT = 8192 / 200
MODULATION_WHEEL = 1
SHORTEST_BLOCK = 64


class SoundFont:
    roles = tuple(PROGRAMS)

    def __init__(self, path: Path) -> None:
        try:
            with contextlib.redirect_stdout(io.StringIO()):  # it prints where it found its library
                fluidsynth = require("fluidsynth", "train")
        except LivechordsError as error:
            raise LivechordsError(f"{error}; it also needs the FluidSynth library (libfluidsynth3)") from error
        dry = {"synth.reverb.active": 0, "synth.chorus.active": 0}
        self._synth = fluidsynth.Synth(gain=0.6, samplerate=RATE, **dry)
        with path.open("rb") as file:
            is_soundfont = file.read(12)[8:] == b"sfbk"
        self._font = self._synth.sfload(str(path)) if is_soundfont else -1
        if self._font < 0:
            raise LivechordsError(f"{path} is not a SoundFont; give a General MIDI .sf2 or .sf3 file")

    def play(self, rng: Generator, notes: list[Note], role: str, length: int) -> np.ndarray:
        return self.play_program(rng, notes, role, pick(rng, PROGRAMS[role]), length)

    def play_program(self, rng: Generator, notes: list[Note], role: str, program: int, length: int) -> np.ndarray:
        self._select(rng, role, program)
        events = []
        for number, note in enumerate(notes):
            channel = number % CHANNELS
            events.append((note.start, channel, note.pitch, note.midi_velocity))
            events.append((max(note.end, note.start + 0.01), channel, note.pitch, 0))
        stereo = self._perform(sorted(events), length)
        return (stereo[0::2] + stereo[1::2]) / 65536

    def _select(self, rng: Generator, role: str, program: int) -> None:
        bank = DRUM_BANK if role == "drums" else 0
        if self._synth.sfpreset_name(self._font, bank, program) is None:
            program = 0
        spread_cents = pick(rng, (2.0, 5.0, 9.0))
        for channel in range(CHANNELS):
            self._synth.program_select(channel, self._font, bank, program)
            self._synth.pitch_bend(channel, int(rng.normal(0, spread_cents) * BEND_PER_CENT))
            self._synth.cc(channel, MODULATION_WHEEL, int(rng.integers(70)) if role == "lead" else 0)

    def _perform(self, events: list[tuple[float, int, int, int]], length: int) -> np.ndarray:
        """Interleaved stereo samples. An event is a time, a channel, a pitch and a velocity, which is 0 for off."""
        synth = self._synth
        blocks = []
        done = 0
        for time, channel, pitch, velocity in events:
            due = round(time * RATE)
            if due >= length:
                break
            if due - done >= SHORTEST_BLOCK:
                blocks.append(synth.get_samples(due - done))
                done = due
            if velocity:
                synth.noteon(channel, pitch, velocity)
            else:
                synth.noteoff(channel, pitch)
        blocks.append(synth.get_samples(length - done))
        for channel in range(CHANNELS):
            synth.all_sounds_off(channel)
        # The next part must find no sound left over, and begin on one of FluidSynth's own blocks as this one did.
        synth.get_samples(4 * SHORTEST_BLOCK + -length % SHORTEST_BLOCK)
        return np.concatenate(blocks).astype(np.float32)

"""The options that several commands share."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

import click

from livechords.cli.values import LATENCY, METER, Parsed, number, one_of, whole_number
from livechords.harmony.chord import VOCABULARIES
from livechords.harmony.key import Key
from livechords.harmony.midi_notes import VOICINGS, MidiStyle
from livechords.harmony.spelling import NOTATIONS

Command = TypeVar("Command", bound=Callable[..., Any])


def together(*options: Callable[[Any], Any]) -> Callable[[Command], Command]:
    """Several options as one decorator, in this order."""

    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


device = click.option("--device", default="auto", metavar="NAME", help="auto (default), cpu, cuda or mps.")
jobs = click.option("--jobs", type=whole_number(1, 256), help="Processes at once (default: one for each core).")
overwrite = click.option("--overwrite", is_flag=True, help="Do not keep the files that are replaced.")
latency = click.option(
    "--latency", type=LATENCY, default="balanced", help="fast, balanced (default), steady, or a lag in seconds."
)
tuning = click.option("--tuning", type=number(380, 500, "HZ"), help="The pitch of A (default: follow it).")
bpm = click.option("--bpm", type=number(40, 240), help="The tempo, roughly. It settles double and half time.")
beat_model = click.option("--beat-model", default="beats", metavar="MODEL", help="A beat model of your own.")
meter = click.option("--meter", type=METER, help="Beats to the bar, from 3 to 12, or 2 for 6/8.")
pulse = together(bpm, meter, beat_model)
memory = click.option(
    "--memory/--no-memory", default=True, help="Remember the song, to show chords sooner and forecast them."
)
model = together(
    click.option("--model", default="live", metavar="MODEL", help="live (default), paper, or a model file."),
    click.option("--vocabulary", type=one_of(VOCABULARIES), help="majmin, sevenths, standard (default) or full."),
    device,
)
key = click.option(
    "--key", type=Parsed("KEY", Key.parse), help="Spell by this key, at concert pitch: Bb, F#m (default: follow it)."
)
transpose = click.option("--transpose", type=whole_number(-24, 24), default=0, help="Show chords N semitones higher.")
notation = click.option("--notation", type=one_of(NOTATIONS), default="letters", help=f"{', '.join(NOTATIONS)}.")
voicing = together(
    click.option("--midi-channel", type=whole_number(1, 16), default=1, help="Default: 1."),
    click.option("--midi-octave", type=whole_number(0, 7), default=4, help="Of the root (default: 4, from middle C)."),
    click.option("--midi-velocity", type=whole_number(1, 127), default=90, help="Default: 90."),
    click.option("--midi-voicing", type=one_of(VOICINGS), default="root", help="root (default), smooth or bass."),
    click.option("--midi-bass-channel", type=whole_number(1, 16), help="Add the bass note on this channel."),
    click.option("--midi-sysex/--no-midi-sysex", help="Also send Yamaha chord SysEx."),
)


@dataclass(frozen=True)
class VoicingOptions:
    """The values of `voicing`, and of --midi-restrike, whose default each command sets."""

    midi_channel: int
    midi_octave: int
    midi_velocity: int
    midi_voicing: str
    midi_bass_channel: int | None
    midi_sysex: bool
    midi_restrike: bool

    def midi_style(self) -> MidiStyle:
        return MidiStyle(
            channel=self.midi_channel,
            octave=self.midi_octave,
            velocity=self.midi_velocity,
            voicing=self.midi_voicing,
            bass_channel=self.midi_bass_channel,
            restrike=self.midi_restrike,
            sysex=self.midi_sysex,
        )

"""The options of `listen` and `demo`."""

from dataclasses import dataclass
from pathlib import Path

import click

from livechords.cli import options
from livechords.cli.config_file import VIRTUAL_MIDI_PORT, config_option
from livechords.cli.values import PATH, Parsed, whole_number
from livechords.harmony.key import Key
from livechords.live.outputs.osc_templates import Template, checked_prefix
from livechords.support.address import Address

ADDRESS = Parsed("[HOST:]PORT", Address.parse)
MESSAGE = Parsed("MESSAGE", Template.parse)

live_options = options.together(
    config_option,
    options.model,
    options.latency,
    options.memory,
    options.tuning,
    click.option("--beats/--no-beats", default=True, help="Follow the beat, if an output can use it."),
    options.pulse,
    click.option(
        "--songs", type=PATH, multiple=True, help="Follow these charts, folders or a setlist; may be repeated."
    ),
    click.option("--follow-model", default="follow", metavar="MODEL", help="A follow model of your own."),
    options.key,
    options.transpose,
    click.option("--capo", type=whole_number(0, 24), default=0, metavar="FRET", help="Show the shapes for a capo."),
    options.notation,
    click.option("--json/--no-json", help="Print an object for each change of chord."),
    click.option("--events/--no-events", help="Print an object for each chord, forecast, beat and place."),
    click.option("--web", type=ADDRESS, help="Serve the stage page; 0.0.0.0:PORT opens it to the network."),
    click.option("--record", type=PATH, metavar="DIR", help="Keep the audio, its chords and its beats."),
    click.option("--osc", type=ADDRESS, multiple=True, help="Send OSC to here; may be repeated."),
    click.option("--osc-prefix", type=Parsed("PREFIX", checked_prefix), default="/livechords"),
    click.option("--osc-send", type=MESSAGE, multiple=True, help="Also send, say, '/a {name}'; may be repeated."),
    click.option("--osc-standard/--no-osc-standard", default=True, help="Send the messages under the prefix."),
    click.option("--osc-tempo/--no-osc-tempo", help="Set the receiver's tempo, with the message below."),
    click.option("--osc-tempo-send", type=MESSAGE, help="Say, '/tempo/raw {bpm}'. The DAW configs give one."),
    click.option(
        "--midi",
        is_flag=False,
        flag_value=VIRTUAL_MIDI_PORT,
        metavar="[PORT]",
        help="Hold notes on a virtual port, or on one with this in its name.",
    ),
    options.voicing,
    click.option("--midi-restrike/--no-midi-restrike", help="Strike common notes again rather than hold them."),
    click.option("--midi-clock/--no-midi-clock", help="Send MIDI clock, start and stop."),
    click.option("--midi-program/--no-midi-program", help="Send a program change for each song of the setlist."),
    click.option("--midi-notes/--no-midi-notes", default=True, help="Without them, --midi sends no chords."),
)


@dataclass(frozen=True)
class LiveOptions(options.VoicingOptions):
    """Named as the flags are."""

    file: Path | None
    input: str | None
    channel: int | None
    fast: bool
    model: str
    vocabulary: str | None
    device: str
    latency: str | float
    memory: bool
    tuning: float | None
    beats: bool
    bpm: float | None
    meter: int | None
    beat_model: str
    songs: tuple[Path, ...]
    follow_model: str
    key: Key | None
    transpose: int
    capo: int
    notation: str
    json: bool
    events: bool
    web: Address | None
    record: Path | None
    osc: tuple[Address, ...]
    osc_prefix: str
    osc_send: tuple[Template, ...]
    osc_standard: bool
    osc_tempo: bool
    osc_tempo_send: Template | None
    midi: str | None
    midi_clock: bool
    midi_program: bool
    midi_notes: bool

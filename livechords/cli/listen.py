"""Track the chords of an audio input or a file, live."""

import argparse

from livechords.cli import arguments as shared
from livechords.cli.arguments import parsed_by, whole_number
from livechords.cli.config_file import apply_config
from livechords.harmony.key import Key
from livechords.harmony.spelling import NOTATIONS
from livechords.harmony.voicing import VOICINGS
from livechords.live.outputs.osc_templates import Template, checked_prefix
from livechords.support.address import Address

SWITCH = argparse.BooleanOptionalAction


def add_arguments(parser: argparse.ArgumentParser) -> None:
    source = parser.add_argument_group("source")
    source.add_argument(
        "file", nargs="?", type=shared.path, metavar="FILE", help="an audio file, or - for WAV on stdin"
    )
    source.add_argument("--input", metavar="NAME", help="part of an audio input's name (default: the system's)")
    source.add_argument("--channel", type=whole_number(1, 256), metavar="N", help="one channel, from 1 (default: all)")
    source.add_argument("--fast", action=SWITCH, help="go through FILE at once rather than in real time")
    add_live_arguments(parser)


def add_live_arguments(parser: argparse.ArgumentParser) -> None:
    """All but the source's, so that `demo` can take them too."""
    parser.add_argument("--config", type=shared.path, metavar="TOML", help="a file of these options; flags win over it")
    shared.add_model(parser.add_argument_group("tracking"), live=True)

    add = parser.add_argument_group("display").add_argument
    add(
        "--key",
        type=parsed_by(Key.parse),
        help="spell by this key, at concert pitch, like Bb or F#m (default: follow it)",
    )
    add("--transpose", type=whole_number(-24, 24), default=0, metavar="N", help="show chords N semitones higher")
    add("--capo", type=whole_number(0, 24), default=0, metavar="FRET", help="show the shapes to play with a capo")
    add("--notation", choices=NOTATIONS, default="letters")

    add = parser.add_argument_group("outputs").add_argument
    address = parsed_by(Address.parse)
    add("--json", action=SWITCH, help="print an object for each change")
    add("--web", type=address, metavar="[HOST:]PORT", help="serve the stage page; 0.0.0.0:PORT opens it to the network")
    add("--record", type=shared.path, metavar="DIR", help="keep the audio and its chords")

    add = parser.add_argument_group("OSC").add_argument
    add("--osc", type=address, action="append", metavar="[HOST:]PORT", help="send to here; may be repeated")
    add("--osc-prefix", type=parsed_by(checked_prefix), default="/livechords", metavar="PREFIX")
    add(
        "--osc-send",
        type=parsed_by(Template.parse),
        action="append",
        metavar="MESSAGE",
        help="also send, say, '/a {name}'",
    )
    add("--osc-standard", action=SWITCH, default=True, help="send the messages under the prefix")

    add = parser.add_argument_group("MIDI").add_argument
    add(
        "--midi",
        nargs="?",
        const="",
        metavar="PORT",
        help="hold notes on a virtual port, or on one with this in its name",
    )
    add("--midi-channel", type=whole_number(1, 16), default=1, metavar="N")
    add(
        "--midi-octave", type=whole_number(0, 7), default=4, metavar="N", help="of the root (default: 4, from middle C)"
    )
    add("--midi-velocity", type=whole_number(1, 127), default=90, metavar="N")
    add("--midi-voicing", choices=VOICINGS, default="root")
    add("--midi-bass-channel", type=whole_number(1, 16), metavar="N", help="add the bass note on this channel")
    add("--midi-restrike", action=SWITCH, help="strike common notes again rather than hold them")
    add("--midi-sysex", action=SWITCH, help="also send Yamaha chord SysEx")


def run(arguments: argparse.Namespace) -> None:
    from livechords.cli.performance import perform

    perform(apply_config(arguments, add_arguments))

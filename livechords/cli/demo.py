"""Track a short bundled clip, and play it if there is a speaker."""

import argparse
import subprocess
import sys
from importlib import resources

from livechords.cli import listen
from livechords.cli.config_file import apply_config

# A process of its own, for the same reasons as the input's: a sound system may be absent, noisy or hung.
PLAYER = """
import sys, sounddevice, soundfile
clip, rate = soundfile.read(sys.argv[1], dtype="float32")
if sys.stdin.read(1):
    sounddevice.play(clip, rate)
    sys.stdin.read()
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--fast", action=listen.SWITCH, help="go through the clip at once, in silence")
    listen.add_live_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    from livechords.cli.performance import perform

    options = apply_config(arguments, add_arguments)
    with resources.as_file(resources.files("livechords") / "demo.ogg") as clip:
        options.file, options.input, options.channel = clip, None, None
        if options.fast:
            return perform(options)
        command, nowhere = [sys.executable, "-P", "-c", PLAYER, str(clip)], subprocess.DEVNULL
        with subprocess.Popen(command, bufsize=0, stdin=subprocess.PIPE, stdout=nowhere, stderr=nowhere) as player:
            try:
                return perform(options, on_start=lambda: _cue(player))
            finally:
                player.kill()


def _cue(player: "subprocess.Popen[bytes]") -> None:
    try:
        if player.stdin:
            player.stdin.write(b"\n")
    except OSError:
        pass  # it has already given up: there is no PortAudio

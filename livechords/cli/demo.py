"""`livechords demo`."""

import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import click

from livechords.cli.console import exit_at_once, on_stop_signal
from livechords.cli.live_options import LiveOptions, live_options

CLIP = Path(__file__).parents[1] / "demo.ogg"
CHART = CLIP.with_suffix(".cho")
# A process of its own, for the same reasons as the input's: a sound system may be absent, noisy or hung.
PLAYER = """
import sys, sounddevice, soundfile
clip, rate = soundfile.read(sys.argv[1], dtype="float32")
if sys.stdin.read(1):
    sounddevice.play(clip, rate)
    sys.stdin.read()
"""


@click.command("demo")
@click.option("--fast/--no-fast", help="Go through the song at once, in silence.")
@live_options
@click.pass_context
def command(context: click.Context, /, **values: Any) -> None:
    """Follow a bundled song on its chart, and play it if there is a speaker."""
    on_stop_signal(exit_at_once)
    from livechords.cli.performance import perform

    values["songs"] = values["songs"] or (CHART,)
    options = LiveOptions(file=CLIP, input=None, channel=None, **values)
    if options.fast:
        perform(options)
        return
    call = [sys.executable, "-P", "-c", PLAYER, str(CLIP)]
    nowhere = subprocess.DEVNULL
    with subprocess.Popen(call, bufsize=0, stdin=subprocess.PIPE, stdout=nowhere, stderr=nowhere) as player:
        try:
            perform(options, play=lambda: _cue(player), link=context.obj)
        finally:
            player.kill()


def _cue(player: "subprocess.Popen[bytes]") -> None:
    assert player.stdin
    with suppress(OSError):  # it has already given up: there is no PortAudio
        player.stdin.write(b"\n")

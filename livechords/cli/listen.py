"""`livechords listen`."""

from typing import Any

import click
from click.core import ParameterSource

from livechords.audio.capture import launch_capture
from livechords.cli.console import exit_at_once, on_stop_signal
from livechords.cli.live_options import LiveOptions, live_options
from livechords.cli.values import PATH, whole_number
from livechords.errors import SettingError

SOURCES = ("file", "input")


@click.command("listen")
@click.argument("file", type=PATH, required=False)
@click.option("--input", metavar="NAME", help="Part of an audio input's name, or its number (default: the system's).")
@click.option("--channel", type=whole_number(1, 256), help="One channel, from 1 (default: all).")
@click.option("--fast/--no-fast", help="Go through FILE at once rather than in real time.")
@live_options
@click.pass_context
def command(context: click.Context, /, **values: Any) -> None:
    """Track the chords of an audio input or a file, live.

    FILE is an audio file, or - for WAV on standard input.
    """
    options = chosen_options(context, values)
    on_stop_signal(exit_at_once)
    # The device opens in its own process, while this one imports numpy and reads the models.
    capture = launch_capture(options.input, options.channel) if options.file is None else None
    from livechords.cli.performance import perform

    perform(options, capture, link=context.obj)


def chosen_options(context: click.Context, values: dict[str, Any]) -> LiveOptions:
    """A source on the command line replaces either kind in a config file."""
    typed = [name for name in SOURCES if context.get_parameter_source(name) is ParameterSource.COMMANDLINE]
    unwanted: dict[str, Any] = {name: None for name in SOURCES if typed and name not in typed}
    options = LiveOptions(**values | unwanted)
    if options.file and options.input:
        raise SettingError("both a file and --input were given; choose one")
    return options

"""Choosing the command, and turning what goes wrong into one line and an exit status."""

import io
import os
import sys
import warnings
from contextlib import suppress

import click

import livechords
from livechords.cli import app, corpus, demo, devices, evaluate, inspect, learn, listen, play, songs, train, transcribe
from livechords.cli.console import warn
from livechords.errors import AudioWarning, LivechordsError, SettingError, described

WRONG_CALL = 2
INTERRUPTED = 130
COMMANDS = (app, demo, devices, listen, learn, songs, transcribe, play, train, evaluate, corpus, inspect)
LIVE_COMMANDS = ("listen", "demo")


@click.group(
    commands=[module.command for module in COMMANDS],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 120},
)
@click.version_option(livechords.__version__, message="livechords %(version)s")
def commands() -> None:
    """Real-time chord tracking."""


def run(argv: list[str]) -> int:
    """Returns the exit status."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", AudioWarning)
            warnings.showwarning = lambda message, *_: warn(message)
            with commands.make_context("livechords", list(argv) or ["--help"]) as context:
                status: int = commands.invoke(context) or 0
        sys.stdout.flush()
    except click.exceptions.Exit as leaving:
        return leaving.exit_code
    except click.UsageError as error:
        warn(_usage_line(error))
        return WRONG_CALL
    except LivechordsError as error:
        warn(error)
        return WRONG_CALL if isinstance(error, SettingError) else 1
    except BrokenPipeError:
        return 0
    except (OSError, MemoryError) as error:
        warn(described(error))
        return 1
    except KeyboardInterrupt:
        return INTERRUPTED
    return status


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    # numpy's products here are too small to share out, and starting its threads takes time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    status = run(sys.argv[1:])
    with suppress(OSError):
        sys.stdout.flush()
    # All is closed by now. Python's own exit would wait on any live output that has stalled, and under torchrun it
    # aborts if one of gloo's threads is still letting go of a tensor.
    if (sys.argv[1:2] and sys.argv[1] in LIVE_COMMANDS) or os.environ.get("WORLD_SIZE", "1") != "1":
        os._exit(status)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # after a closed pipe, the last flush would fail again
    sys.exit(status)


def _usage_line(error: click.UsageError) -> str:
    message = " ".join(error.format_message().split()).rstrip(".")
    message = message[:1].lower() + message[1:]
    command = error.ctx.command_path if error.ctx else "livechords"
    return message if "; " in message else f"{message}; see {command} --help"

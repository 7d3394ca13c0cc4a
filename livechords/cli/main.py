"""Choosing the command, and turning what goes wrong into one line and an exit status."""

import io
import os
import sys
import warnings
from contextlib import suppress

import livechords
from livechords.cli import corpus, demo, devices, evaluate, inspect, listen, train, transcribe
from livechords.cli.arguments import Parser, warn
from livechords.errors import AudioWarning, LivechordsError, SettingError

COMMANDS = (demo, devices, listen, transcribe, train, evaluate, corpus, inspect)
INTERRUPTED = 130


def build_parser() -> Parser:
    parser = Parser(prog="livechords", description="Real-time chord tracking.", allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"livechords {livechords.__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in COMMANDS:
        name, summary = module.__name__.rpartition(".")[2], module.__doc__
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser


def run(argv: list[str]) -> int:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", AudioWarning)
            warnings.showwarning = lambda message, *_: warn(message)
            arguments = build_parser().parse_args(argv or ["--help"])
            arguments.argv = argv
            status: int = arguments.run(arguments) or 0
        sys.stdout.flush()
    except LivechordsError as error:
        warn(error)
        return 2 if isinstance(error, SettingError) else 1
    except BrokenPipeError:
        return 0
    except OSError as error:
        warn(f"{error.filename or 'a file'} cannot be used: {error.strerror or error}; check the path and the disk")
        return 1
    except KeyboardInterrupt:
        return INTERRUPTED
    return status


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    status = run(sys.argv[1:])
    with suppress(OSError):
        sys.stdout.flush()
    # All is closed by now. Python's own exit would wait on any output that has stalled, and on unloading torch.
    if sys.argv[1:2] in (["listen"], ["demo"]):
        os._exit(status)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # after a closed pipe, the last flush would fail again
    sys.exit(status)

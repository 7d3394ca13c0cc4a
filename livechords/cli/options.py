"""What the commands share: a parser whose errors are one line, and common arguments."""

import argparse
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NoReturn, TypeVar

from livechords.errors import SettingError
from livechords.harmony.vocabulary import VOCABULARIES
from livechords.model.latency import LATENCIES
from livechords.support.printable import printable

T = TypeVar("T")


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise SettingError(message if ";" in message else f"{message}; see {self.prog} --help")


def say(line: str) -> None:
    """On stderr, where all but results go."""
    with suppress(OSError):  # the terminal may have hung up
        print(printable(line), file=sys.stderr, flush=True)


def warn(problem: object) -> None:
    say(f"livechords: {problem}")


def parsed_by(parse: Callable[[str], T]) -> Callable[[str], T]:
    """Lets the parser's own message through, where argparse would say only "invalid value"."""

    def convert(text: str) -> T:
        try:
            return parse(text)
        except ValueError as error:
            raise argparse.ArgumentTypeError(str(error)) from error

    return convert


def whole_number(lowest: int, highest: int) -> Callable[[str], int]:
    def convert(text: str) -> int:
        with suppress(ValueError):
            if lowest <= int(text) <= highest:
                return int(text)
        raise argparse.ArgumentTypeError(
            f"{text!r:.40} is not possible; give a whole number from {lowest} to {highest}"
        )

    return convert


def path(text: str) -> Path:
    """With ~ expanded, which no shell does for a value from a config file."""
    if "\0" not in text:
        with suppress(RuntimeError):
            return Path(text).expanduser()
    raise argparse.ArgumentTypeError(f"{text!r:.60} is not a path; write it out in full")


def latency(text: str) -> str | float:
    with suppress(ValueError):
        if text in LATENCIES or 0 <= float(text) < float("inf"):
            return text if text in LATENCIES else float(text)
    raise argparse.ArgumentTypeError(f"{text!r:.40} is not possible; use {', '.join(LATENCIES)} or a lag in seconds")


def add_device(parser: argparse._ActionsContainer) -> None:
    parser.add_argument("--device", default="auto", help="where torch computes: auto (default), cpu, cuda or mps")


def add_model(parser: argparse._ActionsContainer, live: bool) -> None:
    parser.add_argument("--model", default="live", help="live (default), paper, or a model file")
    parser.add_argument("--vocabulary", choices=VOCABULARIES, help="which chords to name (default: sevenths)")
    if live:
        parser.add_argument(
            "--latency", type=latency, default="balanced", help="fast, balanced (default), steady, or seconds"
        )
    add_device(parser)


def use_one_thread() -> None:
    """The model is too small to share out, and idle threads would spin on cores that a DAW needs."""
    import torch

    torch.set_num_threads(1)

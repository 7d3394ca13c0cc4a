"""The kinds of value that options take. Each refuses a wrong one with the cause and the remedy."""

import glob
import math
import os
from collections.abc import Callable, Collection, Iterable
from pathlib import Path
from typing import Any

import click

from livechords.model.presets import LATENCIES
from livechords.support.tables import suggestion


class Parsed(click.ParamType):  # type: ignore[type-arg]
    """Whatever a function makes of the text. The message of its ValueError is shown as it is."""

    def __init__(self, name: str, parse: Callable[[str], Any]) -> None:
        self.name = name
        self._parse = parse

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return self._parse(value) if isinstance(value, str) else value
        except ValueError as error:
            self.fail(str(error), param, ctx)


def whole_number(lowest: int, highest: int) -> Parsed:
    def parse(text: str) -> int:
        if not lowest <= _number(text, int) <= highest:
            raise ValueError(f"{text!r:.40} is not possible; give a whole number from {lowest} to {highest}")
        return int(text)

    return Parsed("N", parse)


def number(lowest: float, highest: float, name: str = "N") -> Parsed:
    def parse(text: str) -> float:
        value = _number(text.replace(",", "."), float)
        if not lowest <= value <= highest:
            raise ValueError(f"{text!r:.40} is not possible; give a number from {lowest:g} to {highest:g}")
        return value

    return Parsed(name, parse)


def _meter(text: str) -> int:
    beats = _number("2" if text == "6/8" else text.removesuffix("/4"), int)
    if text == "2/4" or not 2 <= beats <= 12:
        raise ValueError(f"{text!r:.40} is not possible; give the beats in a bar, from 3 to 12, or 2 for 6/8")
    return int(beats)


def one_of(choices: Collection[str], name: str = "NAME") -> Parsed:
    def parse(text: str) -> str:
        if text.lower() not in choices:
            raise ValueError(f"{text!r:.40} is not possible; {suggestion(text, choices)}")
        return text.lower()

    return Parsed(name, parse)


def expanded(paths: Iterable[Path]) -> list[Path]:
    """With wildcards matched, which Windows's shells leave to the program."""
    found = []
    for path in paths:
        is_pattern = any(mark in str(path) for mark in "*?") and not os.path.lexists(path)
        matches = sorted(glob.glob(str(path).replace("[", "[[]"))) if is_pattern else []
        found += [Path(match) for match in matches] or [path]
    return found


def _number(text: str, kind: Callable[[str], float]) -> float:
    """NaN if it is none."""
    try:
        return kind(text)
    except ValueError:
        return math.nan


def _path(text: str) -> Path:
    """With ~ expanded, which no shell does for a value from a config file."""
    if "\0" in text:
        raise ValueError(f"{text!r:.60} is not a path; write it out in full")
    return Path(os.path.expanduser(text))


def _latency(text: str) -> str | float:
    if text in LATENCIES:
        return text
    if not 0 <= _number(text, float) < math.inf:
        raise ValueError(f"{text!r:.40} is not possible; use {', '.join(LATENCIES)} or a lag in seconds")
    return float(text)


PATH = Parsed("PATH", _path)
METER = Parsed("N", _meter)
LATENCY = Parsed("LATENCY", _latency)

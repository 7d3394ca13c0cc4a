"""Filling a frozen dataclass from a table of plain values, as TOML and JSON give them."""

import dataclasses
import difflib
import math
import tomllib
import typing
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from livechords.errors import SettingError
from livechords.support.text_files import read_text

LARGEST_CONFIG_BYTES = 2**20
NO_LIMITS = (-math.inf, math.inf)
TYPE_NAMES = {int: "a whole number", float: "a number", bool: "true or false", str: "text in quotes"}
T = TypeVar("T")

_type_hints = cache(typing.get_type_hints)


def read_toml(path: Path) -> dict[str, Any]:
    """A config file's tables, less its `version`, which must be 1 if it is there."""
    text = read_text(path, LARGEST_CONFIG_BYTES).replace("\u00a0", " ")
    try:
        table = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise SettingError(f"{path} is not valid TOML: {error}; correct that line") from error
    if table.pop("version", 1) not in (1, "1"):
        raise SettingError(f"{path} is not a version 1 config; set version = 1, or upgrade livechords")
    return table


def flat_options(table: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Those of a `listen` config. `channel` under `[midi]` is `midi_channel`, and `port` there is `midi` itself."""
    for key, value in table.items():
        name = prefix + key.replace("-", "_")
        if prefix:
            yield name.removesuffix("_port"), value
        elif isinstance(value, dict):
            yield from flat_options(value, "" if name == "listen" else f"{name}_")
        else:
            yield name, value


def suggestion(word: str, known: Iterable[str]) -> str:
    known = list(known)
    close = difflib.get_close_matches(word[:100].lower(), known, 1)
    return f"did you mean {close[0]}?" if close else f"use one of {', '.join(known)}"


def bounded(default: T, lowest: float, highest: float) -> T:
    """A field whose number, or each of whose numbers, must lie in this range."""
    return dataclasses.field(default=default, metadata={"range": (lowest, highest)})


def from_table(kind: type[T], table: object, place: str, defaults: T | None = None) -> T:
    """`place` opens the message of any error: a file's name, say. What the table leaves out comes from `defaults`."""
    if not isinstance(table, dict):
        raise SettingError(f"{place} must be a table of settings, not {table!r:.40}")
    fields = {field.name: field for field in dataclasses.fields(kind)}  # type: ignore[arg-type]
    hints = _type_hints(kind)  # type: ignore[arg-type]
    values = {}
    for key, value in table.items():
        if key not in fields:
            raise SettingError(f"{place} has no setting {key!r:.60}; {suggestion(key, fields)}")
        if dataclasses.is_dataclass(hints[key]):
            # Two fields of one class may have different defaults, as the presets do.
            inner_defaults = getattr(defaults or kind, key, None)
            values[key] = from_table(hints[key], value, f"{place}: {key}", inner_defaults)
        else:
            values[key] = _checked(value, hints[key], fields[key].metadata.get("range", NO_LIMITS), f"{place}: {key}")
    try:
        return kind(**(vars(defaults) if defaults else {}) | values)
    except (TypeError, ValueError) as error:
        raise SettingError(f"{place}: {error}") from error


def _checked(value: Any, hint: Any, limits: tuple[float, float], place: str) -> Any:
    origin = typing.get_origin(hint)
    arguments = typing.get_args(hint)
    if origin is tuple:
        values = value if isinstance(value, list | tuple) else [value]
        if ... not in arguments and len(values) != len(arguments):
            raise SettingError(f"{place} must be a list of {len(arguments)}, not {value!r:.40}")
        return tuple(_checked(each, arguments[0], limits, place) for each in values)
    if origin is dict and isinstance(value, dict):
        return {key: _checked(each, arguments[1], limits, place) for key, each in value.items()}
    if origin is typing.Literal:
        if value not in arguments:
            raise SettingError(f"{place} cannot be {value!r:.40}; {suggestion(str(value), arguments)}")
        return value
    is_whole_float = type(value) is int and hint is float
    if type(value) is not hint and not is_whole_float:
        raise SettingError(f"{place} must be {TYPE_NAMES.get(hint, 'a table')}, not {value!r:.40}")
    lowest, highest = limits
    if hint in (int, float) and not lowest <= value <= highest:
        raise SettingError(f"{place} must be between {lowest:g} and {highest:g}, not {value!r:.40}")
    return value

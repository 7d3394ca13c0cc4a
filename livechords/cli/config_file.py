"""Taking options from a TOML file. Its keys are the flags' names, and its values go through the flags' own checks."""

import argparse
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from livechords.cli.arguments import Parser
from livechords.errors import SettingError
from livechords.support.shipped import shipped
from livechords.support.tables import read_toml, suggestion

PATH_OPTIONS = ("file", "record", "model")


def apply_config(
    arguments: argparse.Namespace, add_arguments: Callable[[argparse.ArgumentParser], None]
) -> argparse.Namespace:
    """The arguments, with whatever the command line left out taken from `--config`."""
    if not arguments.config:
        return arguments
    parser = Parser(allow_abbrev=False)
    add_arguments(parser)
    options = {action.dest: action for action in parser._actions if action.dest not in ("help", "config")}
    example = shipped("configs") / "listen" / f"{arguments.config}.toml"
    path = example if not arguments.config.is_file() and example.is_file() else arguments.config
    values = {}
    for key, value in _flattened(read_toml(path)):
        if key not in options:
            raise SettingError(f"{path} has an unknown option {key!r:.60}; {suggestion(key, options)}")
        try:
            values[key] = _converted(value, options[key], path.parent)
        except argparse.ArgumentTypeError as error:
            raise SettingError(f"{path}: {key}: {error}") from error
    for action in options.values():
        action.default = None
    flags = {key: value for key, value in vars(parser.parse_args(arguments.argv[1:])).items() if value is not None}
    if flags.keys() & {"file", "input"}:  # a source on the command line replaces either kind in the file
        values = {key: value for key, value in values.items() if key not in ("file", "input")}
    return argparse.Namespace(**(vars(arguments) | values | flags))


def _flattened(table: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """`channel` under `[midi]` is `midi_channel`, and `port` there is `midi` itself."""
    for key, value in table.items():
        name = prefix + key.replace("-", "_")
        if isinstance(value, dict) and not prefix:
            yield from _flattened(value, "" if name == "listen" else f"{name}_")
        else:
            yield name.removesuffix("_port") if prefix else name, value


def _converted(value: Any, action: argparse.Action, folder: Path) -> Any:
    if isinstance(action, argparse.BooleanOptionalAction):
        if not isinstance(value, bool):
            raise argparse.ArgumentTypeError(f"{value!r:.40} is not possible; write true or false, without quotes")
        return value
    if isinstance(value, bool) and action.const is not None:
        return action.const if value else None
    if isinstance(action, argparse._AppendAction):
        return [_one_value(each, action, folder) for each in (value if isinstance(value, list) else [value])]
    return _one_value(value, action, folder)


def _one_value(value: Any, action: argparse.Action, folder: Path) -> Any:
    if type(value) not in (str, int, float):
        raise argparse.ArgumentTypeError(f"{value!r:.40} is not possible; give one number, or text in quotes")
    text = str(value)
    if action.choices and text not in action.choices:
        raise argparse.ArgumentTypeError(f"{text!r:.40} is not possible; {suggestion(text, action.choices)}")
    if action.dest in PATH_OPTIONS and text not in ("-", "live", "paper") and not text.startswith("~"):
        text = str(folder / text)
    return action.type(text) if callable(action.type) else text

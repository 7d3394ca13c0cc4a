"""Taking options from a TOML file. Its keys are the flags' names, and its values go through the flags' own checks."""

import os
from pathlib import Path
from typing import Any

import click

from livechords.cli.values import PATH
from livechords.errors import SettingError
from livechords.support.files import shipped
from livechords.support.tables import flat_options, read_toml, suggestion

PATH_OPTIONS = ("file", "record", "songs", "model", "beat_model", "follow_model")
NOT_PATHS = ("-", "live", "paper", "beats", "follow")
NEED_OSC = ("osc", "osc_send", "osc_tempo")
"""`osc = false` leaves these out, so that a config can keep its messages while OSC is off."""
VIRTUAL_MIDI_PORT = ""


def _use_as_defaults(context: click.Context, _: click.Parameter, name: Path | None) -> None:
    if name is None:
        return
    example = shipped("configs") / "listen" / f"{name}.toml"
    path = example if not os.path.isfile(name) and os.path.isfile(example) else name
    options = {each.name: each for each in context.command.params if each.name and each.name != "config"}
    context.default_map = {}
    values = dict(flat_options(read_toml(path)))
    if values.get("osc") is False:
        values = {key: value for key, value in values.items() if key not in NEED_OSC}
    for key, value in values.items():
        if key not in options:
            raise SettingError(f"{path} has an unknown option {key!r:.60}; {suggestion(key, options)}")
        try:
            default = _as_if_typed(value, options[key], path.parent)
            options[key].type_cast_value(context, default)
        except click.BadParameter as error:
            raise SettingError(f"{path}: {key}: {error.message}") from error
        if default is not None:
            context.default_map[key] = default


config_option = click.option(
    "--config",
    type=PATH,
    metavar="TOML",
    is_eager=True,
    expose_value=False,
    callback=_use_as_defaults,
    help="A file of these options, or reaper, ableton or stage. Flags win over it.",
)


def _as_if_typed(value: Any, option: click.Parameter, folder: Path) -> Any:
    if isinstance(option, click.Option) and option.is_bool_flag:
        if not isinstance(value, bool):
            raise click.BadParameter(f"{value!r:.40} is not possible; write true or false, without quotes")
        return value
    if option.name == "midi" and isinstance(value, bool):
        return VIRTUAL_MIDI_PORT if value else None
    if option.multiple:
        return [_from_folder(_text(each), option, folder) for each in (value if isinstance(value, list) else [value])]
    return _from_folder(_text(value), option, folder)


def _from_folder(text: str, option: click.Parameter, folder: Path) -> str:
    is_relative_path = option.name in PATH_OPTIONS and text not in NOT_PATHS and not text.startswith("~")
    return str(folder / text) if is_relative_path else text


def _text(value: Any) -> str:
    if type(value) not in (str, int, float):
        raise click.BadParameter(f"{value!r:.40} is not possible; give one number, or text in quotes")
    return str(value)

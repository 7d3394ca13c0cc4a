"""The page's switches, as the keys of an ordinary `listen` config. Other keys, and comments, are left as they are."""

from functools import cache
from pathlib import Path
from typing import Any

import tomlkit

from livechords.errors import SettingError
from livechords.model.presets import LATENCIES
from livechords.support.address import Address
from livechords.support.files import shipped
from livechords.support.safe_write import SafeWriter, write_atomically
from livechords.support.tables import LARGEST_CONFIG_BYTES, flat_options, read_toml
from livechords.support.text_files import read_text
from livechords.web.home.folder import RECORDINGS, SONGS

NEW_CONFIG = "# The settings of livechords app. In a terminal: livechords listen --config listen.toml\nversion = 1\n"
RECIPES = ("standard", "reaper", "ableton")
RECIPE_KEYS = ("osc_standard", "osc_send", "osc_tempo_send")
USUAL_OSC_PORT = 9000

Values = dict[str, Any]
"""A key whose value is None is taken out."""


@cache
def recipe(name: str) -> Values:
    if name == "standard":
        return {"osc": USUAL_OSC_PORT}
    return dict(flat_options(read_toml(shipped("configs") / "listen" / f"{name}.toml")))


class Settings:
    """The file is read afresh each time, so a change keeps whatever another tab or an editor has saved."""

    def __init__(self, path: Path) -> None:
        self.path = path

    def values(self) -> Values:
        return dict(flat_options(read_toml(self.path))) if self.path.exists() else {}

    def switches(self) -> dict[str, Any]:
        values = self.values()
        midi = values.get("midi", False)
        fitting = [name for name in RECIPES if values.get("osc_send") == recipe(name).get("osc_send")]
        return {
            "input": str(values.get("input", "")),
            "channel": str(values.get("channel", "")),
            "latency": str(values.get("latency", "balanced")),
            "record": "record" in values,
            "osc": ", ".join(map(str, _as_list(values.get("osc") or []))),
            "recipe": fitting[0] if fitting else "own",
            "ports": {name: recipe(name)["osc"] for name in RECIPES},
            "midi_port": midi if isinstance(midi, str) else "",
            "midi_notes": midi is not False and values.get("midi_notes") is not False,
            "midi_clock": values.get("midi_clock") is True,
            "setlist": next(iter(_setlists(values)), ""),
        }

    def switch(self, asked: dict[str, Any]) -> None:
        match asked:
            case {"input": str(name), "channel": str(channel)} if not channel or channel.isdecimal():
                self.change({"input": name or None, "channel": int(channel) if channel else None})
            case {"latency": latency} if latency in LATENCIES:
                self.change({"latency": latency})
            case {"record": bool(is_on)}:
                self.change({"record": RECORDINGS if is_on else None})
            case {"osc": str(addresses), "recipe": name} if name in (*RECIPES, "own"):
                self.change(self._osc(addresses, name))
            case {"midi_port": str(port), "midi_notes": bool(notes), "midi_clock": bool(clock)}:
                midi = (port or True) if notes or clock else None
                self.change(
                    {"midi": midi, "midi_notes": False if clock and not notes else None, "midi_clock": clock or None}
                )
            case _:
                raise KeyError(asked)

    def follow(self, has_songs: bool, setlists: list[str], chosen: str | None = None) -> None:
        """Keeps `songs` true to the folder, since `listen` refuses an empty songbook and a setlist that has gone."""
        values = self.values()
        others = [each for each in _as_list(values.get("songs", [])) if Path(str(each)).parts[:1] != (SONGS,)]
        wanted = _setlists(values) if chosen is None else [chosen]
        songs = [SONGS] * has_songs + [f"{SONGS}/{name}" for name in wanted if name in setlists] + others
        if songs != _as_list(values.get("songs", [])) or not self.path.exists():
            self.change({"songs": songs or None})

    def change(self, changes: Values) -> None:
        self.values()  # it names any slip in the file
        text = read_text(self.path, LARGEST_CONFIG_BYTES) if self.path.exists() else NEW_CONFIG
        document = tomlkit.parse(text.replace("\u00a0", " "))
        flat = dict(flat_options(document.unwrap()))
        is_flat = list(flat) == list(document)
        if not is_flat:
            document = tomlkit.parse(tomlkit.dumps(flat))
        for key, value in changes.items():
            if value is None:
                document.pop(key, None)
            else:
                document[key] = value
        if is_flat:
            write_atomically(self.path, document.as_string())
        else:  # its tables have become plain keys, so the file as it was typed is kept
            SafeWriter(lambda _: None).write(self.path, document.as_string())

    def _osc(self, addresses: str, name: str) -> Values:
        try:
            parsed = [str(Address.parse(each)) for each in addresses.split(",") if each.strip()]
        except ValueError as error:
            raise SettingError(str(error)) from error
        present = self.switches()["recipe"]
        if name in (present, "own"):
            return {"osc": parsed or False}
        if present == "own":
            raise SettingError(f"{self.path} has OSC messages of your own; take osc_send out of it to use a recipe")
        return {"osc": parsed or False, "osc_tempo": None} | {key: recipe(name).get(key) for key in RECIPE_KEYS}


def _as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _setlists(values: Values) -> list[str]:
    named = map(str, _as_list(values.get("songs", [])))
    return [each.removeprefix(f"{SONGS}/") for each in named if each.startswith(f"{SONGS}/") and each != f"{SONGS}/"]

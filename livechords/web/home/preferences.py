"""What the app keeps outside its folder: where that is, where the app is running, and the leader's secret.

A band may well share the folder, so the secret must not be in it.
"""

import secrets
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

import platformdirs
import tomlkit

from livechords.support.safe_write import write_atomically
from livechords.support.tables import from_table, read_toml


def new_secret() -> str:
    return secrets.token_urlsafe(16)


def usual_folder() -> str:
    return str(platformdirs.user_music_path() / "livechords")


@dataclass(frozen=True)
class Preferences:
    folder: str = field(default_factory=usual_folder)
    url: str = ""
    leader_secret: str = field(default_factory=new_secret)


def preferences_path() -> Path:
    return platformdirs.user_config_path("livechords", appauthor=False) / "app.toml"


def read_preferences() -> Preferences:
    path = preferences_path()
    return from_table(Preferences, read_toml(path) if path.exists() else {}, str(path))


def change_preferences(**changes: str) -> Preferences:
    changed = replace(read_preferences(), **changes)
    preferences_path().parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    write_atomically(preferences_path(), tomlkit.dumps({"version": 1} | asdict(changed)))
    return changed

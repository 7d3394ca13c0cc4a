"""A file on the desktop that starts the app."""

import re
import shlex
import sys
from pathlib import Path

import platformdirs

from livechords.support.safe_write import SafeWriter

CALL = ("-P", "-m", "livechords", "app")


def make_shortcut() -> Path:
    name, content = shortcut_for(sys.platform, sys.executable)
    path = platformdirs.user_desktop_path() / name
    # Some Linux desktops show no files, so it goes in the menu too.
    menu = [platformdirs.user_data_path("applications") / name] * name.endswith(".desktop")
    for place in (path, *menu):
        SafeWriter(lambda _: None).write(place, content)
        place.chmod(0o755)
    return path


def shortcut_for(platform: str, python: str) -> tuple[str, str]:
    """Its name and its text."""
    call = " ".join(CALL)
    if platform == "win32":
        return "livechords.cmd", f'@chcp 65001 >nul\r\n@"{python.replace("%", "%%")}" {call} || pause\r\n'
    if platform == "darwin":
        return "livechords.command", f"#!/bin/sh\nexec {shlex.quote(python)} {call}\n"
    # The Desktop Entry Specification unescapes a value once as a string, and again as a quoted argument.
    quoted = re.sub(r'["`$\\]', r"\\\g<0>", python).replace("\\", "\\\\").replace("%", "%%")
    keys = ["Type=Application", "Name=livechords", "Comment=A music stand that listens", f'Exec="{quoted}" {call}']
    return "livechords.desktop", "\n".join(
        ["[Desktop Entry]", *keys, "Icon=audio-x-generic", "Categories=AudioVideo;Audio;", ""]
    )

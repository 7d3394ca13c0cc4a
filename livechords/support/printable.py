"""Making a file's or a device's name safe to print."""

import re

_DIRECTION_CONTROLS = re.compile("[\u202a-\u202e\u2066-\u2069]")
"""These would reorder whatever follows the name on its line."""
_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
"""What a terminal would obey, and what UTF-8 or XML cannot hold."""


def printable(text: str) -> str:
    """The text on one line. Joiners and direction marks stay, since Persian and emoji are written with them."""
    return _CONTROLS.sub("?", re.sub(r"\s", " ", _DIRECTION_CONTROLS.sub("", text)))

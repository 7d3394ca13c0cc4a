"""Text for a terminal: names that are safe to print, and pictures drawn with characters."""

import re

_DIRECTION_CONTROLS = re.compile("[\u202a-\u202e\u2066-\u2069]")
"""These would reorder whatever follows the name on its line."""
_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
"""What a terminal would obey, and what UTF-8 or XML cannot hold."""

_HALF_BLOCKS = {"00": " ", "10": "▀", "01": "▄", "11": "█"}


def printable(text: str) -> str:
    """The text on one line. Joiners and direction marks stay, since Persian and emoji are written with them."""
    return _CONTROLS.sub("?", re.sub(r"\s", " ", _DIRECTION_CONTROLS.sub("", text)))


def dots_as_text(rows: list[str], half_blocks: bool) -> list[str]:
    """`rows` have 1 for ink and 0 for none. Half blocks fit two rows in a line; plain ASCII fits one."""
    if not half_blocks:
        return [row.replace("0", " ").replace("1", "#") for row in rows]
    pairs = zip(rows[::2], [*rows[1::2], "0" * len(rows[0])], strict=False)
    return ["".join(_HALF_BLOCKS[top + bottom] for top, bottom in zip(*pair, strict=True)) for pair in pairs]

"""Drawing a picture of dots with characters."""

_HALF_BLOCKS = {"00": " ", "10": "▀", "01": "▄", "11": "█"}


def dots_as_text(rows: list[str], half_blocks: bool) -> list[str]:
    """`rows` have 1 for ink and 0 for none. Half blocks fit two rows in a line; plain ASCII fits one."""
    if not half_blocks:
        return [row.replace("0", " ").replace("1", "#") for row in rows]
    pairs = zip(rows[::2], [*rows[1::2], "0" * len(rows[0])], strict=False)
    return ["".join(_HALF_BLOCKS[top + bottom] for top, bottom in zip(*pair, strict=True)) for pair in pairs]

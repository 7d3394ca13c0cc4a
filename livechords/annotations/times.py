"""Reading a time as people and other programs write it."""

import re

LATEST_SECONDS = 7 * 24 * 3600
_TIME = re.compile(r"(?:(\d+):)??(?:(\d+):)?([-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?)\s*(?:s|secs?)?")
_MUSICAL_TIME = re.compile(r"\d+([.|])\d+\1\d+(\1\d+)?|\d+:\d+:\d+[:;]\d+")


def parse_seconds(cell: str) -> float | None:
    """Seconds, `m:ss` or `h:mm:ss`, with a decimal point or comma. None if it is no usable time."""
    match = _TIME.fullmatch(cell.replace("−", "-")) if len(cell) < 40 else None
    if not match:
        return None
    hours, minutes, seconds = (float((part or "0").replace(",", ".")) for part in match.groups())
    total = hours * 3600 + minutes * 60 + seconds
    return total if -1 < total < LATEST_SECONDS else None


def lasts(start: float, end: float) -> bool:
    """Whether a span still has some length once its times are written to the millisecond."""
    return round(end, 3) > round(start, 3)


def check_not_musical(cells: list[str]) -> None:
    """A DAW may export bars and beats, or video frames, which mean nothing without its project."""
    for cell in cells:
        if _MUSICAL_TIME.fullmatch(cell):
            raise ValueError(f"{cell} is in bars and beats, or in frames; export the times in seconds")

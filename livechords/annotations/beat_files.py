"""`.beats` files: a time in seconds, and the beat's place in its bar, on each line."""

from pathlib import Path

import numpy as np

from livechords.annotations.labels import LARGEST_FILE_BYTES
from livechords.annotations.times import check_not_musical, parse_seconds
from livechords.decoding.beats.pulse import MOST_BEATS_PER_BAR, Pulse
from livechords.errors import LivechordsError
from livechords.support.text_files import read_text, split_lines

BEATS_SUFFIX = ".beats"
SHORTEST_BEAT_SECONDS = 0.1
MISSING_VALUES = ("nan", "inf", "na", "n/a", "#n/a", "none", "null", "-", "?")


def format_beats(pulse: Pulse) -> str:
    return "".join(f"{time:.3f}\t{position}\n" for time, position in zip(pulse.times, pulse.positions, strict=True))


def read_beats(path: Path) -> Pulse:
    """A file with no lines says that its audio has no beat. A file may give only the times."""
    beats: dict[float, int | None] = {}
    without_place = []
    beats_in_bar = 0
    for line in split_lines(read_text(path, LARGEST_FILE_BYTES), spaces_divide=True):
        cells = [cell for cell in line.cells if cell]
        has_number = any(parse_seconds(cell) is not None for cell in cells)
        if line.is_comment or (not beats and parse_seconds(cells[0]) is None and not _is_row(cells, has_number)):
            continue
        try:
            time, position = _beat(cells)
        except ValueError as error:
            raise LivechordsError(f"{path}, line {line.number}: {error}") from error
        beats[max(0.0, time)] = position
        if position is None:
            without_place.append(line.number)
        beats_in_bar = beats_in_bar + 1 if position and position > 1 else 1
        if beats_in_bar > MOST_BEATS_PER_BAR:
            raise LivechordsError(
                f"{path}, line {line.number}: its bar has over {MOST_BEATS_PER_BAR} beats; "
                "give the first beat of each bar the place 1"
            )
    if without_place and any(beats.values()):
        remedy = "give a time and a place in the bar, or 0 if that is not known"
        raise LivechordsError(
            f"{path}, line {without_place[0]}: it has one number where other lines have two; {remedy}"
        )
    times = sorted(beats)
    if len(times) > 2 and np.median(np.diff(times)) < SHORTEST_BEAT_SECONDS:
        raise LivechordsError(
            f"{path} has over 600 beats a minute; give one line for each beat, with its time in seconds"
        )
    positions = np.array([beats[time] or 0 for time in times], int)
    return Pulse(np.array(times), positions + _counts_from_zero(positions))


def _counts_from_zero(positions: np.ndarray) -> bool:
    """As 0 1 2 3 does, bar after bar. Otherwise 0 means that the place is not known."""
    is_zero = positions[:-1] == 0
    return bool(is_zero.sum() > 2 and positions.max() > 1 and np.array_equal(is_zero, positions[1:] == 1))


def _is_row(cells: list[str], has_number: bool) -> bool:
    """Rather than a title or a header."""
    stands_for_number = any(map(str.isdigit, cells[0])) or cells[0].lower() in MISSING_VALUES
    return has_number and len(cells) <= 2 and stands_for_number


def _beat(cells: list[str]) -> tuple[float, int | None]:
    check_not_musical(cells[:1])
    numbers = [parse_seconds(cell) for cell in cells]
    if len(numbers) == 3 and numbers[0] == numbers[1]:  # a point label from Audacity
        del numbers[1]
    time, position, *rest = [*numbers, 0.0][: max(2, len(numbers))]
    if time is None or position is None or rest or position not in range(MOST_BEATS_PER_BAR + 1):
        raise ValueError(f"cannot read {' '.join(cells)[:60]!r}; give a time and a place in the bar, like: 1.52 3")
    return time, int(position) if len(numbers) > 1 else None

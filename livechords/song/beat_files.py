"""`.beats` files: a time in seconds, and the beat's place in its bar, on each line."""

from pathlib import Path

import numpy as np

from livechords.decoding.beats.pulse import Pulse
from livechords.errors import LivechordsError
from livechords.song.labels import LARGEST_FILE_BYTES
from livechords.song.times import check_not_musical, parse_seconds
from livechords.support.text_files import read_text, split_lines

BEATS_SUFFIX = ".beats"
MOST_BEATS_PER_BAR = 32
MISSING_VALUES = ("nan", "inf", "na", "n/a", "#n/a", "none", "null", "-", "?")


def format_beats(pulse: Pulse) -> str:
    return "".join(f"{time:.3f}\t{position}\n" for time, position in zip(pulse.times, pulse.positions, strict=True))


def beats_beside(path: Path) -> Path | None:
    """take.beats, for take.wav, take.lab and take.lab.txt alike."""
    once = path.with_suffix("")
    stems = [once, once.with_suffix("")] if once.suffix.lower() == ".lab" else [once]
    named = [stem.with_name(stem.name + suffix) for stem in stems for suffix in (BEATS_SUFFIX, BEATS_SUFFIX.upper())]
    return next((each for each in named if each.is_file()), None)


def read_beats(path: Path) -> Pulse:
    """A file with no lines says that its audio has no beat. A file may give only the times."""
    beats: dict[float, int | None] = {}
    without_place = []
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
    if without_place and any(beats.values()):
        remedy = "give a time and a place in the bar, or 0 if that is not known"
        raise LivechordsError(
            f"{path}, line {without_place[0]}: it has one number where other lines have two; {remedy}"
        )
    times = sorted(beats)
    return Pulse(np.array(times), np.array([beats[time] or 0 for time in times], int))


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

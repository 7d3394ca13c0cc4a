"""Giving a verse that is only words the chords of the verse that has them."""

import re
from bisect import bisect_right
from itertools import accumulate

from livechords.chart.chart import Line, Part, Written
from livechords.chart.headings import kind_of

COMPARED_PARTS = 24
SHORT_SHARE = 0.6
"""Words that are shorter than this share of their model's are only the start of it."""


def with_borrowed_chords(parts: list[Part]) -> tuple[list[Part], list[int]]:
    """Also gives the numbers of the parts that borrowed."""
    models: list[Part] = []
    borrowed = []
    for number, part in enumerate(parts):
        sung = _sung(part)
        has_first_line_only = len(sung) > 2 and bool(sung[0].chords) and not any(line.chords for line in sung[1:])
        if sung and (has_first_line_only or not part.chords) and (model := _model(part, models)):
            parts[number] = Part(part.name, _lines(part, model))
            borrowed.append(number)
        elif len(models) < COMPARED_PARTS and part.chords:
            models.append(part)
    return parts, borrowed


def _sung(part: Part) -> list[Line]:
    return [line for line in part.lines if line.words.strip() and not line.is_note]


def _letters(line: Line) -> str:
    return re.sub(r"\W|etc\b", "", line.words.casefold())


def _length(lines: list[Line]) -> int:
    return sum(len(line.words) for line in lines)


def _model(part: Part, models: list[Part]) -> Part | None:
    """One with the same words, or else of the same kind, or else, if this has no name, with as many lines."""
    sung = _sung(part)
    if part.chords:
        opening = [each.chord for each in part.chords]
        alike = [each for each in models if len(_sung(each)) == len(sung) and kind_of(each.name) == kind_of(part.name)]
        return next((each for each in alike if [c.chord for c in _sung(each)[0].chords] == opening), None)
    if same := next((each for each in models if _begins_as(sung, _sung(each))), None):
        return same
    if part.name:
        alike = [each for each in models if kind_of(each.name) == kind_of(part.name)]
        alike = alike or [each for each in models if not each.name and _sung(each) and kind_of(part.name) == "verse"]
    else:
        alike = [each for each in models if len(sung) > 1 and len(_sung(each)) == len(sung)]

    def distance(model: Part) -> tuple[bool, int, int]:
        own = _sung(model)
        return kind_of(model.name) == "chorus", abs(len(own) - len(sung)), abs(_length(own) - _length(sung))

    return min(alike, key=distance, default=None)


def _begins_as(sung: list[Line], model: list[Line]) -> bool:
    return bool(model) and len(_letters(sung[0])) > 5 and _letters(model[0]).startswith(_letters(sung[0]))


def _lines(part: Part, model: Part) -> tuple[Line, ...]:
    sung, own = _sung(part), _sung(model)
    if not own:
        return model.lines + part.lines
    if len(sung) == 1 and _begins_as(sung, own):
        return model.lines  # the first words of a chorus stand for all of it
    is_short = len(sung) < len(own) and _length(sung) < SHORT_SHARE * _length(own)
    turns = max(1, round(_length(sung) / _length(own)))
    if len(sung) != turns * len(own) and len(sung) != len(own) and not is_short:
        return _spread(sung, model, turns)
    lines: list[Line] = []
    left = sung[::-1]
    while left:
        for line in model.lines:
            if line in own and not left:
                break
            if line in own:
                lines.append(_under(line, left.pop()))
            elif line.chords:
                lines.append(line)
    return tuple(lines)


def _under(model: Line, line: Line) -> Line:
    scale = len(line.words) / max([len(model.words), *(each.at for each in model.chords)])
    return line._replace(chords=tuple(_moved(each, line, each.at * scale) for each in model.chords))


def _spread(sung: list[Line], model: Part, turns: int) -> tuple[Line, ...]:
    """The words are cut into other lines, so each chord goes as far through them as it was through the model's."""
    lines = [line for line in model.lines if not line.is_note] * turns
    starts = [0, *accumulate(len(line.words) for line in sung)]
    scale = starts[-1] / _length(lines)
    chords: list[list[Written]] = [[] for _ in sung]
    passed = 0
    for line in lines:
        for each in line.chords:
            place = (passed + min(each.at, len(line.words))) * scale
            row = min(bisect_right(starts, place), len(sung)) - 1
            chords[row].append(_moved(each, sung[row], place - starts[row]))
        passed += len(line.words)
    return tuple(line._replace(chords=tuple(own)) for line, own in zip(sung, chords, strict=True))


def _moved(chord: Written, line: Line, place: float) -> Written:
    """To the start of the nearest word."""
    starts = [word.start() for word in re.finditer(r"\S+", line.words)] + [len(line.words)]
    return chord._replace(at=min(starts, key=lambda start: abs(start - place)), line=line.number)

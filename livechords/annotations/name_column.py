"""Our CSV and JSON give each chord twice, as a label and as a name, and a person may have edited either."""

import warnings
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache

from livechords.annotations.label_tables import Row
from livechords.annotations.timeline import Timeline
from livechords.changes import Span
from livechords.errors import LabelWarning, LivechordsError
from livechords.harmony.chord import Chord
from livechords.harmony.key import Key
from livechords.harmony.parse import NUMBERED, judge_notation, parse_chord
from livechords.harmony.spelling import Spelling

ANY_KEY = Key.parse("C")
"""Numbers read in it differ from the labels by one interval throughout, as a capo's shapes do."""

Heard = Callable[[], list[Span]]
"""Gives the model's own chords for the recording, and is called only if they are needed."""


def with_edited_names(rows: list[Row], heard: Heard | None) -> list[Row]:
    """Where a name and its label disagree, the row takes the one that was edited, or is refused if that is unknown."""
    notation = "letters"
    with suppress(ValueError):
        notation = judge_notation({row.name for row in rows if row.name})
    if notation == "letters":  # B is a B flat in German, and there may be no H to show that
        notation = max((notation, "german"), key=lambda each: _agreement(rows, each))
    named = {row: _parsed(row.name, notation) for row in rows if row.name}
    pairs = [(_parsed(row.label, None), name) for row, name in named.items()]
    if 2 * sum(name is not None for _, name in pairs) < len(pairs):
        return rows  # another program's column, with titles or markers in it
    shifts = Counter((name.root - label.root) % 12 for label, name in pairs if label and name)
    shift = max(shifts, key=lambda each: (shifts[each], not each), default=0)
    timeline = cache(lambda: Timeline(heard() if heard else []))

    def resolved(row: Row) -> Row:
        label = _parsed(row.label, None)
        name = named.get(row)
        # A spreadsheet takes a number such as 5/7 for a date.
        is_unusable = not row.name or (name is None and notation in NUMBERED)
        if is_unusable or label is None or row.label != label.label:  # a label in another form was retyped
            return row
        if name is None:
            raise LivechordsError(f"{row.place}: the name {row.name[:40]!r} is not a chord; write it like Am7 or Bb/D")
        name = name.transposed(-shift)
        return row if _written(name) == _written(label) else _edited(row, name.label, timeline())

    return list(map(resolved, rows))


def _agreement(rows: list[Row], notation: str) -> int:
    """How many names, read in this notation, are their labels moved by one and the same interval."""
    pairs = [(_parsed(row.label, None), _parsed(row.name, notation)) for row in rows if row.name]
    shifts = Counter(
        (name.root - label.root) % 12
        for label, name in pairs
        if label and name and _written(name.transposed(label.root - name.root)) == _written(label)
    )
    return max(shifts.values(), default=0)


def _edited(row: Row, named: str, heard: Timeline) -> Row:
    """A row that came from the model still has the model's chord in the column that was left alone."""
    middle = (row.start + (row.end or row.start)) / 2
    unedited = [each.label for each in heard.covering(middle, middle + 0.001) if not row.is_checked]
    if row.label in unedited:
        warnings.warn(f"{row.place}: taking the name {row.name}, since it was edited", LabelWarning, stacklevel=1)
        return replace(row, label=named)
    if named in unedited:
        return row
    raise LivechordsError(
        f"{row.place}: the label says {row.label} and the name says {row.name}; make them agree, or empty the wrong one"
    )


def _parsed(text: str, notation: str | None) -> Chord | None:
    """None for text that names no chord."""
    try:
        return parse_chord(text, notation, ANY_KEY if notation else None)
    except ValueError:
        return None


def _written(chord: Chord) -> str:
    """A name says less than a label can, so the two are compared as names."""
    return Spelling().name(chord, None) if chord else chord.label

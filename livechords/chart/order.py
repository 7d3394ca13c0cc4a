"""Putting the sections of a typed chart in the order that they are played.

That is the order of the page, where a heading alone recalls a section, unless a line gives the order.
"""

import re
from collections import Counter
from dataclasses import dataclass, field, replace
from typing import Any

from livechords.chart.chart import Problem, check_length, checked_repeats
from livechords.chart.headings import kind_of
from livechords.chart.repeats import Measure

FREE_TIME, PICKUP, COUNT_IN = "Free time", "Pickup", "Count-in"
ASIDES = (FREE_TIME, PICKUP, COUNT_IN)
"""What our own charts have between their sections."""
_ORDER_COUNT = r"(?:\s*[(]?(?:repeat )?(?:[x×]\s?(\d+)|(\d+)\s?[x×])[)]?)?"


@dataclass(eq=False)
class Block:
    """A section as it is typed."""

    name: str = ""
    line: int = 0
    letter: str = ""
    times: int = 1
    measures: list[Measure] = field(default_factory=list)
    exceptions: dict[tuple[int, int], Measure] = field(default_factory=dict)
    """By the playing and the bar that each is for, from 1."""
    changes: dict[str, Any] = field(default_factory=dict)
    """Those that are typed over a heading that recalls a section."""

    @property
    def is_empty(self) -> bool:
        return all(each.is_note for each in self.measures)

    @property
    def has_own_endings(self) -> bool:
        """Endings with no repeat sign to go back from are for the playings of the whole section."""
        first = next((at for at, each in enumerate(self.measures) if each.endings), None)
        return first is not None and not any(each.times for each in self.measures[first:])

    def playing(self, number: int) -> list[Measure]:
        measures = list(self.measures)
        if self.has_own_endings:
            turns = frozenset([number])
            measures = [each for each in measures if number in (turns := each.endings or turns)]
            measures = [replace(each, endings=frozenset()) for each in measures]
        if any(playing == number for playing, _ in self.exceptions):
            measures = _written_out(measures)
            bars = [at for at, each in enumerate(measures) if each.timing != "free"]
            for bar, at in enumerate(bars, 1):
                if own := self.exceptions.get((number, bar)):
                    measures[at] = replace(own, row=measures[at].row)
        return measures


def _written_out(measures: list[Measure]) -> list[Measure]:
    played: list[Measure] = []
    start = 0
    for each in measures:
        start = len(played) if each.opens else start
        played.append(replace(each, opens=False, times=0))
        played += played[start:] * max(0, each.times - 1)
        check_length(len(played))
    return played


def in_order(
    blocks: list[Block], order: tuple[int, str] | None, opening: dict[str, Any], problems: list[Problem]
) -> list[Measure]:
    """`order` is the number and the text of the line that gives it."""
    for block in blocks:
        _settle_repeats(block)
    listed = _listed(blocks, *order, problems) if order else []
    played = listed or _recalled(blocks, opening)
    totals = Counter(block for block, _ in played)
    playings: Counter[Block] = Counter()
    measures: list[Measure] = []
    for block, heading in played:
        last_ending = max((turn for each in block.measures for turn in each.endings), default=1)
        for _ in range(last_ending if totals[block] == 1 and block.has_own_endings and not listed else 1):
            playings[block] += 1
            measures += [heading, *block.playing(playings[block])]
            check_length(len(measures) // 2)
    return measures


def _settle_repeats(block: Block) -> None:
    """A repeat sign with no opening goes back to the start of its section, or to the repeat sign before."""
    signs = [each for each in block.measures if each.opens or each.times]
    if signs and not signs[0].opens:
        block.measures[0].opens = True
    bars = [each for each in block.measures if not each.is_note]
    if block.times > 1 and signs and bars[0].opens and bars[-1].times and len(signs) <= 2:
        bars[0].opens, bars[-1].times = False, 0  # the heading and the signs say the same


def _heading(block: Block, changes: dict[str, Any] | None = None) -> Measure:
    return Measure(heading=block.name or block.letter, changes=changes or {}, is_coda=block.name.lower() == "coda")


def _recalled(blocks: list[Block], opening: dict[str, Any]) -> list[tuple[Block, Measure]]:
    """A section that is recalled has the tempo and the time that it had before."""
    played: list[tuple[Block, Measure]] = []
    state = {"bpm": opening.get("bpm", 0.0), "time": opening.get("time")}
    written: dict[str, tuple[Block, dict[str, Any]]] = {}
    for block in blocks:
        keys = [block.letter] if block.letter else [block.name.casefold(), f"any {kind_of(block.name)}"]
        earlier = next((written[key] for key in keys if key in written), None)
        if block.is_empty and earlier and (block.name or block.letter):
            played += [(earlier[0], _heading(block, earlier[1] | block.changes))] * block.times
            continue
        if any(each.chords for each in block.measures):
            written |= dict.fromkeys(keys, (block, dict(state)))
        played += [(block, _heading(block, state | block.changes))] * block.times
        for measure in block.measures:
            state |= {name: value for name, value in measure.changes.items() if name in state}
        check_length(len(played))
    return played


def _listed(blocks: list[Block], line: int, text: str, problems: list[Problem]) -> list[tuple[Block, Measure]]:
    """What stands before or after all that the order names is played there. It is empty if the order cannot be used."""
    blocks = [block for block in blocks if not block.is_empty]
    by_key = _by_key(blocks)
    first_named = min(map(blocks.index, by_key.values()), default=0)
    asides = [block for block in blocks[first_named:] if block.name in ASIDES and not block.letter]
    keys = "|".join(map(re.escape, sorted({*by_key, "free", "pickup"}, key=len, reverse=True)))
    played: list[Block] = []
    for match in re.finditer(rf"(?:({keys})(?=[x×]\d|\W|$)|([^\s,;>-]+)){_ORDER_COUNT}", text.casefold()):
        key = match[1] or match[2]
        block = by_key.get(key) or next((each for each in asides if each.name.casefold().split()[0] == key), None)
        if not block:
            problems.append(Problem(line, f"no section is called {key[:30]!r}, so the order of the page is used"))
            return []
        asides = [each for each in asides if each is not block]
        played += [block] * checked_repeats(match[3] or match[4] or "1", line)
        check_length(len(played))
    before = [block for block in blocks[:first_named] if block not in played]
    for block in {*blocks} - {*before, *played, *asides}:
        problems.append(Problem(max(block.line, block.measures[0].number), "the order leaves this section out"))
    return [(block, _heading(block)) for block in (*before, *played, *asides)]


def _by_key(blocks: list[Block]) -> dict[str, Block]:
    """Sections go by their letters, names or initials, and verses by their numbers too, even with no heading."""
    named = [block for block in blocks if block.letter or block.name not in ("", *ASIDES)]
    sung = [block for block in blocks if not block.letter and any(each.words for each in block.measures)]
    verses = [block for block in sung if not block.name or kind_of(block.name) == "verse"]
    by_key: dict[str, Block] = {}
    for keys in zip(*map(_keys, named), strict=True):
        by_key = dict(zip(keys[::-1], named[::-1], strict=True)) | by_key
    by_key = {f"{word}{n}": block for n, block in enumerate(verses, 1) for word in ("", "v", "verse ")} | by_key
    return {key: block for key, block in by_key.items() if key}


def _keys(block: Block) -> tuple[str, ...]:
    """From the surest to the loosest."""
    name = block.name.casefold()
    initials = "".join(word if word.isdigit() else word[0] for word in re.findall(r"\d+|[^\W\d]+", name))
    loose = (name.replace(" ", ""), name.rstrip(" 1"), initials.rstrip("1"), name[:2])
    return block.letter.casefold(), name, initials, *loose

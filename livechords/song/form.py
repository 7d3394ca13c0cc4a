"""Finding a piece's form: the passages that let its bars be written on the fewest lines."""

import math
from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

BARS_PER_LINE = 4
MOST_BARS = 400
"""That are compared with each other. A longer recording is taken in batches."""
PASSAGE_BARS = range(4, 33)
CANDIDATES_TRIED = 20
# What each thing costs a reader, in lines.
HEADING = 0.5
RECALL = 0.6
"""Looking back for a passage that was written earlier."""
RAGGED = 0.4
"""A passage that ends part of the way along a line."""

Word = tuple[int, ...]


@dataclass(frozen=True)
class Entry:
    """`length` bars from `start`, played so many `times` running. Entries with the same `word` have the same bars."""

    word: Word
    start: int
    times: int = 1

    @property
    def length(self) -> int:
        return len(self.word)


def fold(bars: Sequence[Hashable]) -> list[Entry]:
    """Nothing is lost: the entries cover the bars in order, and only bars that are equal count as repeats."""
    numbers = {bar: number for number, bar in enumerate(dict.fromkeys(bars))}
    entries = []
    for first in range(0, len(bars), MOST_BARS):
        batch = tuple(numbers[bar] for bar in bars[first : first + MOST_BARS])
        entries += [Entry(each.word, first + each.start, each.times) for each in _folded(batch)]
    return entries


@lru_cache(maxsize=32)
def _folded(batch: Word) -> list[Entry]:
    """Remembered, since `play` folds the whole chart again after each correction."""
    return _Folder(batch).best()


def _lines(length: int) -> float:
    return math.ceil(length / BARS_PER_LINE) + (RAGGED if length % BARS_PER_LINE else 0)


class _Folder:
    """Adds one passage at a time to a dictionary, for as long as that shortens the best spelling of the piece."""

    def __init__(self, bars: Word) -> None:
        self._count = len(bars)
        self._bars = bars
        places = defaultdict(list)
        for length in PASSAGE_BARS:
            for start in range(len(bars) - length + 1):
                places[bars[start : start + length]].append(start)
        self._places = {word: starts for word, starts in places.items() if starts[-1] - starts[0] >= len(word)}
        self._writing_costs = np.array([HEADING + _lines(length) for length in range(1, len(bars) + 1)])

    def best(self) -> list[Entry]:
        words: list[Word] = []
        cost, entries = self._spell(words)
        while True:
            trials = [self._spell([*words, word]) for word in self._promising(entries, words)]
            new_cost, new_entries = min(trials, key=lambda trial: trial[0], default=(cost, entries))
            if new_cost >= cost - 1e-9:
                return entries
            cost, entries = new_cost, new_entries
            played = [entry.word for entry in entries for _ in range(entry.times)]
            words = [word for word in dict.fromkeys(played) if played.count(word) > 1 and word in self._places]

    def _promising(self, entries: list[Entry], words: list[Word]) -> list[Word]:
        """The passages that seem to save most of what is still written out."""
        is_written = [False] * self._count
        for entry in {entry.word: entry for entry in reversed(entries)}.values():
            is_written[entry.start : entry.start + entry.length] = [True] * entry.length
        savings = {}
        for word, starts in self._places.items():
            saving = -_lines(len(word))
            reached = -1
            for start in starts:
                if start >= reached:
                    written = sum(is_written[start : start + len(word)])
                    saving += max(0.0, written / BARS_PER_LINE - (0 if start == reached else RECALL))
                    reached = start + len(word)
            if word not in words:
                savings[word] = saving
        return sorted(savings, key=savings.__getitem__, reverse=True)[:CANDIDATES_TRIED]

    def _spell(self, words: list[Word]) -> tuple[float, list[Entry]]:
        """The cheapest way to cover the piece with these passages and with bars written out, working backwards."""
        starting: list[list[Word]] = [[] for _ in range(self._count)]
        for word in words:
            for start in self._places[word]:
                starting[start].append(word)
        # For a passage at a start: the cost of all that follows its best run of playings, and how many those are.
        runs: dict[tuple[int, Word], tuple[float, int]] = {}
        costs = np.zeros(self._count + 1)
        choices: list[Entry | int] = [0] * self._count
        for start in reversed(range(self._count)):
            written = self._writing_costs[: self._count - start] + costs[start + 1 :]
            length = int(written.argmin()) + 1
            costs[start] = written[length - 1]
            choices[start] = length
            for word in starting[start]:
                end = start + len(word)
                rest, more_times = runs.get((end, word), (math.inf, 0))
                if costs[end] < rest:
                    rest, more_times = costs[end], 0
                runs[start, word] = (rest, more_times + 1)
                if RECALL + rest <= costs[start]:
                    costs[start] = RECALL + rest
                    choices[start] = Entry(word, start, more_times + 1)
        dictionary_cost = sum(HEADING - RECALL + _lines(len(word)) for word in words)
        return float(costs[0]) + dictionary_cost, self._follow(choices)

    def _follow(self, choices: list[Entry | int]) -> list[Entry]:
        entries = []
        start = 0
        while start < self._count:
            choice = choices[start]
            entry = choice if isinstance(choice, Entry) else Entry(self._bars[start : start + choice], start)
            entries.append(entry)
            start += entry.times * entry.length
        return entries

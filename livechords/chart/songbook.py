"""A songbook: the charts in some folders and files, what has been learned of them, and a setlist."""

import difflib
import os
import re
import unicodedata
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from livechords.chart.arrangement import Arrangement
from livechords.chart.chart import Chart, Problem
from livechords.chart.files import (
    CHART_SUFFIXES,
    LARGEST_TYPED_BYTES,
    MOST_CHARTS,
    no_chords,
    not_a_chart,
    read_charts,
    warn_of_unread,
)
from livechords.chart.timing import arranged
from livechords.errors import ChartWarning, LivechordsError, SettingError
from livechords.support.files import Paths, find_files
from livechords.support.terminal_text import printable
from livechords.support.text_files import read_text

Reader = Callable[[Path], list[Chart]]
DOCUMENT_SUFFIXES = (".pdf", ".doc", ".docx", ".odt", ".rtf", ".pages", ".mscz", ".gp", ".gp5", ".gpx")
"""A folder's files of these kinds are probably charts, so we say that we cannot read them."""
MOST_BOOK_CHORDS = 1_000_000
MOST_LISTED = 500
_NUMBERING = re.compile(r"^\s*(?:[-*•]|\d{1,3}\s*[.):-]|\d{1,3}(?=\s))\s*")
_BREAK = re.compile(r"(?i)(?:\W*(?:set(?: ?list)?|encores?|break|interval|pause|zugabe)\b[\w\W]{0,40}|\W*|#.*|.*:)")


class Listed(NamedTuple):
    number: int
    """Its place among the titles of the setlist, from 1."""
    song: int


@dataclass
class Songbook:
    songs: list[Arrangement] = field(default_factory=list)
    setlist: list[Listed] = field(default_factory=list)
    setlists: dict[Path, list[Listed]] = field(default_factory=dict)
    """All that were found. Only one that was named is followed."""
    troubles: list[str] = field(default_factory=list)
    """A line for each file, timing or title that was passed over."""

    @property
    def in_order(self) -> list[int]:
        """The numbers of the songs as they are offered: those of the setlist, and then the rest by their titles."""
        by_title = sorted(range(len(self.songs)), key=lambda song: plain_title(self.songs[song].chart.title))
        return list(dict.fromkeys([*(each.song for each in self.setlist), *by_title]))

    def search(self, text: str) -> int | None:
        """The first song whose title begins with the text, or else has it."""
        titles = {song: plain_title(self.songs[song].chart.title) for song in self.in_order}
        found = [song for song, title in titles.items() if plain_title(text) in title]
        return min(found, key=lambda song: not titles[song].startswith(plain_title(text)), default=None)

    def song_named(self, line: str) -> int | None:
        """By a line of a setlist, which may have a slip in it."""
        song = _find(line, self._titles)
        if song is not None:
            return song
        close = difflib.get_close_matches(plain_title(_NUMBERING.sub("", line)), self._titles, 1, 0.88)
        return self._titles[close[0]] if close else None

    def line_for(self, song: int) -> str:
        """What names it on a setlist: its title, or its file if another song has that title."""
        chart = self.songs[song].chart
        return next((name for name in (chart.title, chart.path.stem) if _find(name, self._titles) == song), chart.title)

    @cached_property
    def _titles(self) -> dict[str, int]:
        return _titles([song.chart for song in self.songs])

    def warn(self) -> None:
        """Of all that was passed over."""
        for message in self.troubles:
            warnings.warn(printable(message), ChartWarning, stacklevel=2)
        warn_of_unread(song.chart for song in self.songs)


def open_songbook(paths: Paths) -> Songbook:
    """With a warning for whatever was passed over."""
    try:
        named = [Path(paths)] if isinstance(paths, str | os.PathLike) else list(map(Path, paths))
    except TypeError as error:
        raise SettingError(f"songs must be a path or a list of paths, not {paths!r:.40}") from error
    book = read_songbook([path.expanduser() for path in named])
    book.troubles += [no_songs(named)] * (bool(named) and not book.songs)
    book.warn()
    return book


def no_songs(paths: Sequence[Path]) -> str:
    return f"there is no chart in {', '.join(map(str, paths))}; put .cho or .txt files there, or run livechords learn"


def read_songbook(paths: Sequence[Path], read: Reader = read_charts) -> Songbook:
    """A file that is named must be readable, while a folder's bad files are passed over.

    A setlist that is named alone brings in the charts of its own folder. `read` may be one that remembers files.
    """
    book = Songbook()
    charts: dict[Path, list[Chart]] = {}
    for path in paths:
        if path.is_dir():
            _read_folder(path, charts, book, read)
        elif not path.exists():
            raise LivechordsError(f"there is no chart or folder at {path}; check the path")
        elif not any(map(path.samefile, [each for each in charts if each.name == path.name])):
            charts[path] = read(path)
    named = [path for path in charts if any(each.name == path.name and path.samefile(each) for each in paths)]
    if named and not any(charts.values()):
        _read_folder(named[0].parent, charts, book, read)
    titles = _titles([chart for own in charts.values() for chart in own])
    setlists = {path: lines for path in charts if (lines := _setlist_lines(path, charts[path], titles))}
    for path, own in charts.items():
        if own and path not in setlists:
            book.songs += arranged(own, book.troubles)
        elif path in named and path not in setlists:
            raise LivechordsError(f"{no_chords(path)}. If it is a setlist, give the folder of its charts too")
        elif path not in setlists:
            book.troubles.append(no_chords(path))
    for path, lines in setlists.items():
        book.setlists[path] = _listed(path, lines, book, book.troubles if path in named else [])
    if len(followed := [path for path in named if path in setlists]) > 1:
        raise SettingError(f"{followed[0]} and {followed[1]} are both setlists; give one")
    book.setlist = book.setlists[followed[0]] if followed else []
    return book


def _read_folder(folder: Path, charts: dict[Path, list[Chart]], book: Songbook, read: Reader) -> None:
    known = {path.resolve() for path in charts}
    files = [path for path in find_files(folder, CHART_SUFFIXES + DOCUMENT_SUFFIXES) if path.is_file()]
    songs = sum(map(len, charts.values()))
    chords = sum(len(chart.chords) for own in charts.values() for chart in own)
    for path in files:
        if max(songs, len(files)) > MOST_CHARTS or chords > MOST_BOOK_CHORDS:
            limits = f"{MOST_CHARTS:,} charts or {MOST_BOOK_CHORDS:,} chords"
            raise LivechordsError(f"{folder} has over {limits}; give a folder with just the band's songs")
        if path.suffix.lower() in DOCUMENT_SUFFIXES:
            if not any(path.with_suffix(suffix).exists() for suffix in CHART_SUFFIXES):
                book.troubles.append(not_a_chart(path))
        elif not known or path.resolve() not in known:
            try:
                charts[path] = read(path)
            except LivechordsError as error:
                book.troubles.append(str(error))
            else:
                songs += len(charts[path])
                chords += sum(len(chart.chords) for chart in charts[path])


def plain_title(text: str) -> str:
    """As it is compared: with no case, accents, punctuation or article."""
    letters = unicodedata.normalize("NFKD", text.casefold().replace("&", "and"))
    return re.sub(r"[\W_]", "", re.sub(r"^the |, the$", "", letters.strip()))


def is_break(line: str) -> bool:
    """Whether a line of a setlist is blank, or a heading such as "Set 2"."""
    return bool(_BREAK.fullmatch(line.strip()))


def _titles(charts: Sequence[Chart]) -> dict[str, int]:
    """The number of the chart that each title or file name stands for."""
    titles: dict[str, int] = {}
    for names in zip(
        *((chart.title, chart.path.stem, re.sub(r"\(.*?\)", "", chart.title)) for chart in charts), strict=True
    ):
        titles = {plain_title(name): number for number, name in reversed(list(enumerate(names)))} | titles
    titles.pop("", None)
    return titles


def _find(line: str, titles: dict[str, int]) -> int | None:
    """A line may have a number before its title, and an artist, a key or a remark after it."""
    for text in (line, _NUMBERING.sub("", line)):
        cuts = [len(text), *(cut.start() for cut in re.finditer(r"\s[-–—/]\s|\s*[(\[,;|\t]|\s\s|\s(?:in|by)\s", text))]
        for name in (text.rsplit(".", 1)[0], *(text[:cut] for cut in sorted(cuts, reverse=True)[:8])):
            if plain_title(name) in titles:
                return titles[plain_title(name)]
    return None


def _setlist_lines(path: Path, own: list[Chart], titles: dict[str, int]) -> list[Problem]:
    """Its lines that are titles, if it is a setlist. Keys beside the titles may have made it look like a chart."""
    if path.suffix.lower() not in (".txt", ".text", ".md") or sum(len(chart.chords) for chart in own) > MOST_LISTED:
        return []
    if any(
        len(line.chords) > 1 or (line.chords and line.chords[0].beats) for c in own for p in c.parts for line in p.lines
    ):
        return []
    rows = enumerate(read_text(path, LARGEST_TYPED_BYTES).split("\n"), 1)
    lines = [
        Problem(n, text.strip()[:200])
        for n, text in rows
        if _find(text[:200], titles) is not None or not is_break(text)
    ]
    found = {_find(text, titles) for _, text in lines[:MOST_LISTED]} - {None}
    return lines if len(lines) <= MOST_LISTED and len(found) > max(bool(own), len(lines) / 4) else []


def _listed(path: Path, lines: list[Problem], book: Songbook, troubles: list[str]) -> list[Listed]:
    listed = []
    for number, (line, text) in enumerate(lines, 1):
        song = book.song_named(text)
        if song is None:
            troubles.append(f"{path}, line {line}: no chart is called {text[:60]!r}; add one, or correct the title")
        else:
            listed.append(Listed(number, song))
    return listed

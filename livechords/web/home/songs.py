"""The songbook as the home page sees it: the list, how a chart is read, and saving charts and setlists."""

import hashlib
import os
import threading
from pathlib import Path
from typing import Any

from livechords.chart import ireal
from livechords.chart.arrangement import Arrangement
from livechords.chart.chart import Chart
from livechords.chart.files import (
    CHART_SUFFIXES,
    LARGEST_FILE_BYTES,
    LARGEST_TYPED_BYTES,
    SCORE_SUFFIXES,
    charts_in,
    no_chords,
    not_a_chart,
    read_charts,
)
from livechords.chart.songbook import DOCUMENT_SUFFIXES, Songbook, is_break, read_songbook
from livechords.chart.summary import facts
from livechords.chart.timing import TIMING_SUFFIX, arranged
from livechords.errors import LivechordsError
from livechords.harmony.spelling import Spelling
from livechords.song.rehearsal import disagreements
from livechords.support.files import Stamp, find_files, stamp
from livechords.support.safe_write import write_atomically
from livechords.support.text_files import decoded, read_bytes
from livechords.web.home.folder import Folder, claim, existing, file_name, uploaded_name
from livechords.web.stand import stand_view

NOT_TYPED = (*SCORE_SUFFIXES, *DOCUMENT_SUFFIXES, ".irealb", ".irealbook", ".html", ".htm")
"""These are shown, and are edited in the program that wrote them."""


class ChangedElsewhere(LivechordsError):
    """The file is no longer as the page last saw it."""


class Songs:
    """It is used from several threads. Only the files that have changed are read again."""

    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        self._lock = threading.RLock()
        self._charts: dict[Path, tuple[Stamp, list[Chart]]] = {}
        self._book = Songbook()
        self._view: dict[str, Any] = {"revision": ""}

    def view(self) -> dict[str, Any]:
        with self._lock:
            files = find_files(self._folder.songs, (*CHART_SUFFIXES, *DOCUMENT_SUFFIXES, TIMING_SUFFIX))
            revision = _digest(ascii([(str(path), stamp(path)) for path in files]).encode())
            if revision != self._view["revision"]:
                self._folder.songs.mkdir(parents=True, exist_ok=True)
                self._charts = {path: self._charts[path] for path in files if path in self._charts}
                self._book = read_songbook([self._folder.songs], self._read)
                self._view = self._listed(files) | {"revision": revision}
            return self._view

    def book(self) -> Songbook:
        with self._lock:
            self.view()
            return self._book

    def open(self, name: str) -> dict[str, Any]:
        path, book = self._path(name), self.book()
        content = read_bytes(path, LARGEST_FILE_BYTES)
        is_typed = path.suffix.lower() not in NOT_TYPED and len(content) <= LARGEST_TYPED_BYTES
        is_link = any(song.chart.path == path and song.chart.form == ireal.FORM for song in book.songs)
        text = decoded(content, path) if is_typed and not is_link else None
        opened: dict[str, Any] = {"name": name, "revision": _digest(content), "text": text}
        if text and path in book.setlists:
            lines = text.rstrip("\n").split("\n")
            opened["lines"] = [
                {"text": line, "is_song": book.song_named(line[:200]) is not None, "is_break": is_break(line)}
                for line in lines
            ]
        return opened

    def preview(self, name: str, text: str | None, title: str, number: int) -> dict[str, Any]:
        """Of the text, as if it were saved under the `name`, or as a new chart if there is none."""
        path = self._path(name) if name else self._place_for(text or "", title)
        try:
            with self._lock:
                charts = self._read(path) if text is None else charts_in(text.encode(), path)
            if not charts:
                raise LivechordsError(no_chords(path))
        except LivechordsError as error:
            return {"titles": [], "problems": [self._folder.sentence(str(error))]}
        number = min(max(0, number), len(charts) - 1)
        troubles: list[str] = []
        chart = charts[number]
        song = arranged(charts, troubles)[number] if name else Arrangement.as_written(chart)
        notation = chart.notation if chart.opening.key or chart.notation in ("german", "solfege") else "letters"
        remarks = [f"{chart.parts[part].name} has no chords, and borrows another section's." for part in chart.borrowed]
        remarks += map(self._folder.sentence, disagreements(song) if song.rehearsed_semitones is not None else [])
        return {
            "titles": [each.title for each in charts],
            "facts": facts(song),
            "chart": stand_view(Arrangement.as_written(chart), 0, None, Spelling(notation)),
            "problems": [f"Line {line} is not all read: {text}." for line, text in chart.problems]
            + list(map(self._folder.sentence, troubles)),
            "remarks": list(dict.fromkeys(remarks)),
        }

    def add_file(self, name: str, content: bytes) -> str:
        path = self._folder.songs / uploaded_name(name)
        if path.suffix.lower() not in CHART_SUFFIXES:
            raise LivechordsError(not_a_chart(path))
        return self._add(path, content)

    def add_text(self, text: str, title: str) -> str:
        return self._add(self._place_for(text, title), text.encode(), may_be_setlist=False)

    def add_setlist(self, title: str, lines: list[str]) -> str:
        return self._add(self._folder.songs / file_name(title, ".txt"), _as_text(lines).encode())

    def save(self, name: str, text: str | list[str], revision: str) -> str:
        """The text of a chart, whose earlier version goes to the trash, or a setlist's lines. Returns its revision."""
        content = (text if isinstance(text, str) else _as_text(text)).encode()
        with self._lock:
            path = self._path(name)
            if path.suffix.lower() in NOT_TYPED or len(content) > LARGEST_TYPED_BYTES:
                raise LivechordsError(f"{name} cannot be saved from here; edit it in the program that made it")
            earlier = read_bytes(path, LARGEST_FILE_BYTES)
            if _digest(earlier) != revision:
                raise ChangedElsewhere(f"{name} has been changed elsewhere since this page opened it")
            if isinstance(text, str) and content != earlier:
                self._folder.keep_earlier(path)
            write_atomically(path, content)
        return _digest(content)

    def delete(self, name: str) -> str:
        with self._lock:
            return self._folder.delete(self._path(name))

    def _add(self, wanted: Path, content: bytes, may_be_setlist: bool = True) -> str:
        """The very same file, dropped again, is not added twice. A text file with no chords may be a setlist."""
        if not charts_in(content, wanted) and not (
            may_be_setlist and wanted.suffix.lower() == ".txt" and content.strip()
        ):
            raise LivechordsError(no_chords(wanted))
        with self._lock:
            if wanted.is_file() and wanted.stat().st_size == len(content) and wanted.read_bytes() == content:
                return wanted.name
            write_atomically(path := claim(wanted), content)
            return path.name

    def _place_for(self, text: str, title: str) -> Path:
        try:
            first, *_ = charts_in(text.encode(), Path(file_name(title, ".txt")))
        except (ValueError, LivechordsError):
            return self._folder.songs / file_name(title, ".txt")
        suffix = {"ChordPro": ".cho", ireal.FORM: ".irealb"}.get(first.form, ".txt")
        return self._folder.songs / file_name(title or first.title, suffix)

    def _path(self, name: str) -> Path:
        path = existing(self._folder.songs, name)
        if path.suffix.lower() not in CHART_SUFFIXES + DOCUMENT_SUFFIXES:
            raise LivechordsError(f"{name} is not a chart or a setlist; choose a file from the list")
        return path

    def _read(self, path: Path) -> list[Chart]:
        now = stamp(path)
        if path not in self._charts or self._charts[path][0] != now:
            self._charts[path] = (now, read_charts(path))
        return self._charts[path][1]

    def _listed(self, files: list[Path]) -> dict[str, Any]:
        book, base = self._book, f"{self._folder.songs}{os.sep}"
        names = {path: str(path).removeprefix(base).replace(os.sep, "/") for path in files}
        songs = []
        for number in book.in_order:
            chart = book.songs[number].chart
            songs.append(
                {
                    "title": chart.title,
                    "artist": chart.artist,
                    "name": names.get(chart.path, chart.path.name),
                    "number": self._charts[chart.path][1].index(chart),
                    "line": book.line_for(number),
                    "is_rehearsed": book.songs[number].rehearsed_semitones is not None,
                    "unread_lines": len(chart.problems),
                }
            )
        understood = {song.chart.path for song in book.songs} | book.setlists.keys()
        unread = [path for path in files if path not in understood and path.suffix != TIMING_SUFFIX]
        troubles = []
        for text in book.troubles:
            name = next((names[path] for path in unread if text.startswith(str(path))), "")
            troubles.append({"name": name, "text": self._folder.sentence(text)})
        setlists = [
            {"name": names.get(path, path.name), "title": path.stem, "songs": len(own)}
            for path, own in book.setlists.items()
        ]
        return {"songs": songs, "setlists": setlists, "troubles": troubles}


def _as_text(lines: list[str]) -> str:
    return "\n".join([*lines, ""])


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]

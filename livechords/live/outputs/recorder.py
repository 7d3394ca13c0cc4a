"""Keeping the take: a WAV file, its .lab, its .beats, its .checked and its .songs, all whole at every moment."""

import itertools
import math
import os
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO, NamedTuple

from livechords.annotations.beat_files import BEATS_SUFFIX
from livechords.annotations.checks import CHECKS_SUFFIX, Checks, format_checks, format_rows
from livechords.annotations.labels import format_labels
from livechords.audio.wav import HEADER_BYTES, SAMPLE_BYTES, packed_samples, wav_header
from livechords.changes import ChordHeard, Span
from livechords.decoding.follow.place import SongPlace
from livechords.errors import LivechordsError
from livechords.harmony.chord import NO_CHORD
from livechords.live.events import Audio, BeatDue, OutputEvent, Status
from livechords.live.output import Output
from livechords.support.safe_write import lock

SAVE_EVERY_SECONDS = 0.5
OPENING_CONFIDENCE = 0.99
"""Of the silence before the first chord."""
SONGS_SUFFIX = ".songs"
SONGS_HEADER = "# livechords songs 1\n"
SUFFIXES = (".wav", ".lab", BEATS_SUFFIX, CHECKS_SUFFIX, SONGS_SUFFIX)
SHORTEST_SONG_SECONDS = 20.0
"""A song that gave way to another sooner than this was a mistake of the follower's."""


class PlayedSong(NamedTuple):
    """A line of a .songs file."""

    start: float
    end: float
    title: str

    def row(self) -> str:
        return f"{self.start:.3f}\t{self.end:.3f}\t{self.title}\n"


class _GrowingText:
    """A text file whose finished lines only grow, and whose last line may be rewritten.

    If another program writes to it, that version is left alone, and the whole text goes on in NAME-live.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self._file: BinaryIO | None = None
        self._finished = bytearray()
        self._saved_tail = b""
        self.unsaved = ""
        self.notice = ""

    def save(self, tail: str = "") -> None:
        """The file is made when there is first something to put in it."""
        if not self._file and not self.unsaved and not tail:
            return
        if self._was_changed():
            self._move_aside()
        if not self._file:
            self._file = self._path.open("xb", buffering=0)
            lock(self._file)
        finished = self.unsaved.encode()
        try:
            _write_at(self._file, len(self._finished), finished + tail.encode())
            self._finished += finished
            self._saved_tail = tail.encode()
            self.unsaved = ""
        except OSError:
            _write_at(self._file, len(self._finished), self._saved_tail)  # in place of half a line
            raise
        finally:
            self._file.truncate(len(self._finished) + len(self._saved_tail))

    def close(self) -> None:
        if self._file:
            self._file.close()

    def _was_changed(self) -> bool:
        """A file that was only moved or renamed is still this one."""
        try:
            status = self._path.stat()
        except FileNotFoundError:
            return False
        is_same_file = self._file is not None and os.path.samestat(status, os.fstat(self._file.fileno()))
        return not is_same_file or status.st_size != len(self._finished) + len(self._saved_tail)

    def _move_aside(self) -> None:
        self.close()
        changed = self._path
        self._path = changed.with_stem(f"{changed.stem}-live")
        self._file = None
        self.unsaved = self._finished.decode() + self.unsaved
        self._finished.clear()
        self._saved_tail = b""
        self.notice = f"another program changed {changed.name}, so the whole of it is being kept in {self._path.name}"


class Recorder(Output):
    """Audio is written at its place in time, so whatever was lost, to a stall or a full disk, reads as silence."""

    name = "recording"
    takes = (Audio, ChordHeard, BeatDue, SongPlace, Status)
    keeps_record = True
    writes_to_disk = True

    def __init__(self, folder: Path, sample_rate: int, channels: int) -> None:
        self._rate = sample_rate
        self._channels = channels
        self._frame_bytes = channels * SAMPLE_BYTES
        self._samples = 0
        self._saved_samples = 0
        self._lost_samples = 0
        self._audio_failed = False
        self._sounding = Span(0.0, 0.0, NO_CHORD, OPENING_CONFIDENCE)
        try:
            folder.mkdir(parents=True, exist_ok=True)
            self.path, self._audio = _create(folder)
            lock(self._audio)
            _write_at(self._audio, 0, wav_header(sample_rate, channels, 0))
        except OSError as error:
            raise LivechordsError(f"cannot record in {folder}: {error.strerror}; choose another folder") from error
        self._labels = _GrowingText(self.path.with_suffix(".lab"))
        self._beats = _GrowingText(self.path.with_suffix(BEATS_SUFFIX))
        self._checks = _GrowingText(self.path.with_suffix(CHECKS_SUFFIX))
        self._checks.unsaved = format_checks(Checks(is_live=True))
        self._songs = _GrowingText(self.path.with_suffix(SONGS_SUFFIX))
        self._song: PlayedSong | None = None
        """The last one. While it is being played, it has no end."""
        self._found_at = 0.0

    def handle(self, event: OutputEvent) -> None:
        match event:
            case Audio():
                self._write_audio(event)
            case ChordHeard():
                ended = [replace(self._sounding, end=event.start)]
                self._labels.unsaved += format_labels(ended)
                self._checks.unsaved += format_rows(ended)
                self._sounding = Span(event.start, event.start, event.chord, event.confidence)
            case BeatDue():
                self._beats.unsaved += f"{event.beat.time:.3f}\t{event.beat.position}\n"
            case SongPlace():
                self._note_song(event)
            case Status() if self.problem or self._samples - self._saved_samples >= SAVE_EVERY_SECONDS * self._rate:
                self._save()

    def close(self) -> None:
        self._save()
        if self._labels.unsaved and not self.loss:
            self.loss = "some of its labels"
        with suppress(OSError):
            self._audio.truncate(HEADER_BYTES + self._samples * self._frame_bytes)
        for file in (self._audio, self._labels, self._beats, self._checks, self._songs):
            file.close()

    def _note_song(self, place: SongPlace) -> None:
        last, title = self._song, place.song.chart.title if place.song else ""
        if last and last.end == math.inf and last.title != title:
            last = self._song = last._replace(end=place.decided)
        if not title or (last and last.title == title and last.end > place.began):
            self._song = last._replace(end=math.inf) if last and title else last
            return
        start = place.began
        if not last:
            self._songs.unsaved = SONGS_HEADER
        elif last.end - self._found_at >= SHORTEST_SONG_SECONDS:
            self._songs.unsaved += last.row()
            start = max(start, last.end)
        elif last.end > start:
            start = last.start
        self._song, self._found_at = PlayedSong(start, math.inf, title), place.decided

    def _write_audio(self, audio: Audio) -> None:
        offset = HEADER_BYTES + audio.first_sample * self._frame_bytes
        fitted = len(audio.samples)
        try:
            _write_at(self._audio, offset, packed_samples(audio.samples))
            self._audio_failed = False
        except OSError as error:
            fitted = max(0, self._audio.tell() - offset) // self._frame_bytes
            self._lost_samples += len(audio.samples) - fitted
            self.loss = f"{self._lost_samples / self._rate:.1f} s of audio"
            self._audio_failed = True
            self._complain(error)
        if fitted:
            self._samples = audio.first_sample + fitted

    def _save(self) -> None:
        """Bring the header up to date, and the labels, whose last line grows until its chord ends."""
        self._saved_samples = self._samples
        try:
            _write_at(self._audio, 0, wav_header(self._rate, self._channels, self._samples))
            sounding = [replace(self._sounding, end=self._samples / self._rate)]
            self._labels.save(format_labels(sounding))
            self._checks.save(format_rows(sounding))
            self._beats.save()
            if song := self._song:
                self._songs.save(song._replace(end=min(song.end, self._samples / self._rate)).row())
        except OSError as error:
            self._complain(error)
        else:
            if not self._audio_failed:
                self.problem = self._labels.notice or self._beats.notice

    def _complain(self, error: OSError) -> None:
        self.problem = f"cannot write ({error.strerror}); free some space, and it will carry on"


def _write_at(file: BinaryIO, offset: int, content: bytes) -> None:
    file.seek(offset)
    while content:
        content = content[file.write(content) :]


def _create(folder: Path) -> tuple[Path, BinaryIO]:
    stamp = time.strftime("take-%Y%m%d-%H%M%S")
    for count in itertools.count(1):
        path = folder / (f"{stamp}.wav" if count == 1 else f"{stamp}-{count}.wav")
        if not any(os.path.lexists(path.with_suffix(suffix)) for suffix in SUFFIXES):
            with suppress(FileExistsError):
                return path, path.open("xb", buffering=0)
    raise AssertionError("unreachable")

"""Keeping the take: a WAV file and its .lab, both whole at every moment."""

import itertools
import struct
import time
from pathlib import Path
from typing import BinaryIO

import numpy as np

from livechords.errors import LivechordsError
from livechords.live.outputs.output import Announcement, Output, Status

SAMPLE_BYTES = 3
SAVE_EVERY_SECONDS = 0.5
LARGEST_RIFF_BYTES = 0xFFFFFFFF


def wav_header(sample_rate: int, channels: int, samples: int) -> bytes:
    """Of 24-bit audio. It keeps room for RF64's sizes, and becomes RF64 once the take passes 4 GB.

    It is ours because soundfile writes the length only on closing, which a killed program never does.
    """
    frame = channels * SAMPLE_BYTES
    data = samples * frame
    layout = struct.pack(
        "<4sIHHIIHH", b"fmt ", 16, 1, channels, sample_rate, sample_rate * frame, frame, 8 * SAMPLE_BYTES
    )
    if (riff := data + 72) < LARGEST_RIFF_BYTES:
        return (
            struct.pack("<4sI4s4sI28x", b"RIFF", riff, b"WAVE", b"JUNK", 28)
            + layout
            + struct.pack("<4sI", b"data", data)
        )
    sizes = struct.pack("<4sI4s4sIQQQI", b"RF64", LARGEST_RIFF_BYTES, b"WAVE", b"ds64", 28, riff, data, samples, 0)
    return sizes + layout + struct.pack("<4sI", b"data", LARGEST_RIFF_BYTES)


def _write_at(file: BinaryIO, offset: int, content: bytes) -> None:
    file.seek(offset)
    while content:
        content = content[file.write(content) :]


class Recorder(Output):
    """Audio is written at its place in time, so whatever was lost, to a stall or a full disk, reads as silence."""

    name = "recording"
    keeps_record = True
    wants_audio = True

    def __init__(self, folder: Path, sample_rate: int, channels: int) -> None:
        self._rate, self._channels = sample_rate, channels
        self._header_bytes = len(wav_header(sample_rate, channels, 0))
        self._samples = self._saved_samples = self._label_bytes = 0
        self._finished_lines, self._saved_tail = "", b""
        self._start, self._label = 0.0, "N"
        self._audio_failed = False
        try:
            folder.mkdir(parents=True, exist_ok=True)
            self.path, self._audio, self._labels = _create(folder)
            _write_at(self._audio, 0, wav_header(sample_rate, channels, 0))
        except OSError as error:
            raise LivechordsError(f"cannot record in {folder}: {error.strerror}; choose another folder") from error

    def hear(self, first_sample: int, block: np.ndarray) -> None:
        scaled = np.clip(np.nan_to_num(block), -1, 1 - 2**-23) * 2**23
        packed = np.round(scaled).astype("<i4").reshape(-1, 1).view(np.uint8)[:, :SAMPLE_BYTES].tobytes()
        offset = self._header_bytes + first_sample * self._channels * SAMPLE_BYTES
        try:
            _write_at(self._audio, offset, packed)
            self._samples, self._audio_failed = first_sample + len(block), False
        except OSError as error:
            if fitted := (self._audio.tell() - offset) // (self._channels * SAMPLE_BYTES):
                self._samples = first_sample + fitted
            self._audio_failed = True
            self._complain(error)

    def announce(self, announcement: Announcement) -> None:
        change = announcement.change
        self._finished_lines += self._line(change.start)
        self._start, self._label = change.start, change.label

    def update(self, status: Status) -> None:
        if self._samples - self._saved_samples >= SAVE_EVERY_SECONDS * self._rate or self._audio_failed:
            self._save()

    def close(self) -> None:
        with self._audio, self._labels:
            self._save()
            self._audio.truncate(self._header_bytes + self._samples * self._channels * SAMPLE_BYTES)

    def _line(self, end: float) -> str:
        return f"{self._start:.3f}\t{end:.3f}\t{self._label}\n" if end - self._start >= 0.001 else ""

    def _save(self) -> None:
        """Bring the header up to date, and the labels, whose last line grows until its chord ends."""
        finished, tail = self._finished_lines.encode(), self._line(self._samples / self._rate).encode()
        try:
            _write_at(self._audio, 0, wav_header(self._rate, self._channels, self._samples))
            _write_at(self._labels, self._label_bytes, finished + tail)
            self._label_bytes += len(finished)
            self._finished_lines, self._saved_tail, self._saved_samples = "", tail, self._samples
            self.problem = self.problem if self._audio_failed else ""
        except OSError as error:
            self._complain(error)
            _write_at(self._labels, self._label_bytes, self._saved_tail)  # in place of half a line
        self._labels.truncate(self._label_bytes + len(self._saved_tail))

    def _complain(self, error: OSError) -> None:
        self.problem = f"cannot write ({error.strerror}); free some space, and it will carry on"


def _create(folder: Path) -> tuple[Path, BinaryIO, BinaryIO]:
    stamp = time.strftime("take-%Y%m%d-%H%M%S")
    for count in itertools.count(1):
        path = folder / (f"{stamp}.wav" if count == 1 else f"{stamp}-{count}.wav")
        if not path.with_suffix(".lab").exists():
            try:
                return path, path.open("xb", buffering=0), path.with_suffix(".lab").open("xb", buffering=0)
            except FileExistsError:
                continue
    raise AssertionError("unreachable")

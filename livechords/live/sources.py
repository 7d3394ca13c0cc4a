"""Where live audio comes from. Each source fills a ring buffer from a thread of its own."""

import io
import json
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from livechords.audio.capture import PACKET
from livechords.audio.files import AudioFile
from livechords.audio.ring import RingBuffer
from livechords.audio.samples import check_format
from livechords.audio.wav_stream import WavStream
from livechords.errors import LivechordsError
from livechords.support.helper_process import HelperProcess

RING_SECONDS = 4
BLOCK_SECONDS = 0.01
RETRY_SECONDS = 0.5
PIPE_BYTES = 2**16


class Source:
    name: str
    sample_rate: int
    channels: int
    keeps_time: bool
    """Its audio comes at the pace of the clock, whether or not it is used."""

    def __init__(self) -> None:
        self.connected = True
        self.finished = False
        self.overflows = 0
        self.failure: Exception | None = None
        self._closing = threading.Event()

    def start(self) -> RingBuffer:
        ring = RingBuffer(RING_SECONDS * self.sample_rate, self.channels)

        def run() -> None:
            try:
                self._fill(ring)
            except Exception as error:  # raised again by the thread that reads the ring
                self.failure = error
            self.finished = True

        threading.Thread(target=run, name="source", daemon=True).start()
        return ring

    def close(self) -> None:
        self._closing.set()

    def _fill(self, ring: RingBuffer) -> None:
        raise NotImplementedError


class RecordingSource(Source):
    """A file, or WAV on standard input for None. A stream is taken as it comes."""

    def __init__(self, path: Path | None, channel: int | None, paced: bool) -> None:
        super().__init__()
        self.keeps_time = paced and path is not None and path.is_file()
        if path is None:
            if sys.stdin is None or sys.stdin.isatty():
                raise LivechordsError("nothing is piped to standard input; pipe a WAV stream in, or give a file")
            pipe = io.BufferedReader(io.FileIO(0, closefd=False), PIPE_BYTES)
            stream = WavStream(pipe, "standard input")
            self.name, self.sample_rate, channels = "standard input", stream.samplerate, stream.channels
            check_format(self.sample_rate, channels)
            self._blocks = _stream_blocks(stream, pipe)
        else:
            audio = AudioFile(path)
            self.name, self.sample_rate, channels = path.name, audio.sample_rate, audio.channels
            self._blocks = _file_blocks(audio, BLOCK_SECONDS if paced else 0.5)
        if channel and channel > channels:
            raise LivechordsError(f"{self.name} has no channel {channel}; use --channel 1 to {channels}")
        self._taken = slice(channel - 1, channel) if channel else slice(None)
        self.channels = 1 if channel else channels

    def _fill(self, ring: RingBuffer) -> None:
        due = time.monotonic()
        for block in self._blocks:
            due += len(block) / self.sample_rate
            if self._closing.wait(max(0.0, due - time.monotonic()) if self.keeps_time else 0):
                return
            while not ring.wait_for_room(len(block), RETRY_SECONDS):
                if self._closing.is_set():
                    return
            ring.write(block[:, self._taken])


def _file_blocks(audio: AudioFile, seconds: float) -> Iterator[np.ndarray]:
    with audio:
        yield from audio.blocks(seconds)


def _stream_blocks(stream: WavStream, pipe: "io.BufferedReader[Any]") -> Iterator[np.ndarray]:
    """Whatever has arrived, so that nothing waits for a block to fill."""
    room = np.zeros((stream.samplerate // 2, stream.channels), np.float32)
    while len(block := stream.read(room[: max(1, len(pipe.peek()) // stream.sample_bytes)])):
        yield block


class DeviceSource(Source):
    """An audio input, opened again whenever it comes back. Call `wait_until_open` before anything else."""

    keeps_time = True

    def __init__(self, name: str | None, channel: int | None) -> None:
        super().__init__()
        self._request: dict[str, Any] = {"name": name, "channel": channel, "rate": None, "channels": None}
        self._capture = self._launch()

    def wait_until_open(self) -> None:
        opening = self._capture.opening("audio")
        self.name, self.sample_rate, self.channels = opening["name"], opening["rate"], opening["channels"]
        self._request |= {"rate": self.sample_rate, "channels": self.channels}
        # By name, so that a laptop's microphone does not silently stand in for an interface that was unplugged.
        if not self._request["name"] or self._request["name"].isdigit():
            self._request["name"] = f"{self.name} ({opening['host']})"

    def close(self) -> None:
        super().close()
        self._capture.dismiss()

    def _launch(self) -> HelperProcess:
        return HelperProcess("livechords.audio.capture", json.dumps(self._request))

    def _fill(self, ring: RingBuffer) -> None:
        while True:
            with suppress(LivechordsError, OSError, ValueError):
                if not self.connected:
                    self._capture.opening("audio")
                self._relay(ring)
            self.connected = False
            self._capture.end()
            if self._closing.wait(RETRY_SECONDS):
                return
            self._capture = self._launch()

    def _relay(self, ring: RingBuffer) -> None:
        self._capture.input.write(b"\n")
        self._capture.input.flush()
        pipe = self._capture.output
        while len(head := pipe.read(PACKET.size)) == PACKET.size:
            count, overflows = PACKET.unpack(head)
            if len(raw := pipe.read(4 * count * self.channels)) < 4 * count * self.channels:
                return
            self.overflows += overflows
            if count:
                self.connected = True
                ring.write(np.frombuffer(raw, np.float32).reshape(count, self.channels))

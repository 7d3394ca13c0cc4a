"""Where live audio comes from. Each source fills a ring buffer from a thread of its own."""

import io
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from livechords.audio.capture import PACKET, launch_capture
from livechords.audio.ring import RingBuffer
from livechords.audio.samples import check_format
from livechords.errors import LivechordsError
from livechords.support.helper_process import HelperProcess

RING_SECONDS = 4
PACED_BLOCK_SECONDS = 0.01
FAST_BLOCK_SECONDS = 0.5
RETRY_SECONDS = 0.5
PIPE_BYTES = 2**16


class Source:
    """`start` gives a ring buffer, which `_fill` keeps filled until the audio ends or the source is closed."""

    name: str
    sample_rate: int
    channels: int
    keeps_time: bool
    """Its audio comes at the pace of the clock, whether or not it is used."""
    has_gain = False
    """The player can turn it down."""

    def __init__(self, channel: int | None) -> None:
        """`channel` counts from 1, and is None for all."""
        self.connected = True
        self.finished = False
        self.overflows = 0
        self.failure: Exception | None = None
        self._channel = channel
        self._taken = slice(channel - 1, channel) if channel else slice(None)
        self._closing = threading.Event()

    def start(self) -> RingBuffer:
        ring = RingBuffer(RING_SECONDS * self.sample_rate, self.channels)
        threading.Thread(target=self._run, args=[ring], name="source", daemon=True).start()
        return ring

    def close(self) -> None:
        self._closing.set()

    def _run(self, ring: RingBuffer) -> None:
        try:
            self._fill(ring)
        except Exception as error:  # raised again by the thread that reads the ring
            self.failure = error
        self.finished = True

    def _fill(self, ring: RingBuffer) -> None:
        raise NotImplementedError


class RecordingSource(Source):
    """A file, or WAV on standard input for None. A stream is taken as it comes."""

    def __init__(self, path: Path | None, channel: int | None, paced: bool) -> None:
        super().__init__(channel)
        self.keeps_time = paced and path is not None and path.is_file()
        channels = self._open_standard_input() if path is None else self._open_file(path, paced)
        if channel and channel > channels:
            raise LivechordsError(f"{self.name} has no channel {channel}; use --channel 1 to {channels}")
        self.channels = 1 if channel else channels

    def _open_file(self, path: Path, paced: bool) -> int:
        from livechords.audio.files import AudioFile  # a device starts sooner without libsndfile

        audio = AudioFile(path)

        def blocks() -> Iterator[np.ndarray]:
            with audio:
                yield from audio.blocks(PACED_BLOCK_SECONDS if paced else FAST_BLOCK_SECONDS)

        self.name = path.name
        self.sample_rate = audio.sample_rate
        self._blocks = blocks()
        return audio.channels

    def _open_standard_input(self) -> int:
        from livechords.audio.wav import open_wav_stream

        if sys.stdin is None or sys.stdin.isatty():
            raise LivechordsError("nothing is piped to standard input; pipe a WAV stream in, or give a file")
        self.name = "standard input"
        pipe = io.BufferedReader(io.FileIO(0, closefd=False), PIPE_BYTES)
        stream = open_wav_stream(pipe, self.name)
        check_format(stream.sample_rate, stream.channels)

        def blocks() -> Iterator[np.ndarray]:
            """Whatever has arrived, so that nothing waits for a block to fill."""
            while len(
                block := stream.read(min(stream.sample_rate // 2, max(1, len(pipe.peek()) // stream.sample_bytes)))
            ):
                yield block

        self.sample_rate = stream.sample_rate
        self._blocks = blocks()
        return stream.channels

    def _fill(self, ring: RingBuffer) -> None:
        due = time.monotonic()
        for block in self._blocks:
            due += len(block) / self.sample_rate
            wait_seconds = max(0.0, due - time.monotonic()) if self.keeps_time else 0.0
            if self._closing.wait(wait_seconds):
                return
            while not ring.wait_for_room(len(block), RETRY_SECONDS):
                if self._closing.is_set():
                    return
            ring.write(block[:, self._taken])


class DeviceSource(Source):
    """An audio input, opened again whenever it comes back.

    Only the very same input will do, so that a laptop's microphone never stands in for an unplugged interface.
    """

    keeps_time = True
    has_gain = True

    def __init__(self, capture: HelperProcess, channel: int | None) -> None:
        super().__init__(channel)
        self._capture = capture
        self._opening: dict[str, Any] = capture.opening("audio")
        self.name = self._opening["identity"]["name"]
        self.sample_rate = self._opening["rate"]
        self.channels = 1 if channel else self._opening["channels"]

    def close(self) -> None:
        super().close()
        self._capture.dismiss()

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
            self._capture = launch_capture(None, self._channel, self._opening)

    def _relay(self, ring: RingBuffer) -> None:
        self._capture.input.write(b"\n")
        self._capture.input.flush()
        pipe = self._capture.output
        while len(head := pipe.read(PACKET.size)) == PACKET.size:
            size, overflows = PACKET.unpack(head)
            raw = pipe.read(size)
            if len(raw) < size:
                return
            self.overflows += overflows
            self.connected = True
            samples = np.frombuffer(raw, np.float32).reshape(-1, self._opening["channels"])
            ring.write(samples[:, self._taken])

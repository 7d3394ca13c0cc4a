"""Reading compressed audio, and the sound of a video, through PyAV."""

from collections.abc import Callable, Generator, Iterator
from itertools import chain, groupby
from pathlib import Path

import av
import numpy as np

from livechords.errors import LivechordsError

GATHERED_SAMPLES = 2**16
"""Decoded frames are converted this many samples at a time, since each conversion is slow to start."""
GAP_SECONDS = 0.06
"""A later timestamp than this is a gap, which is filled with silence so that the times after it stay true."""
LONGEST_GAP_SECONDS = 3600
SHORTFALL_SECONDS = 0.5
TAGS = (b"ID3", b"TAG", b"APETAGEX", b"LYRICS")
"""A packet that fails to decode is no loss if it holds only padding and one of these."""


class CompressedAudio:
    """Plays some byte ranges of a file in turn, each a whole recording, at the rate and the channels of the first."""

    def __init__(self, path: Path, parts: list[range], warn: Callable[[str], None]) -> None:
        self._path = path
        self._warn = warn
        self._seconds = 0.0
        self._layout: av.AudioLayout | None = None
        self.sample_rate = 0
        self.stated_seconds = 0.0
        self.title = ""
        self._chunks = self._read_parts(parts)
        self._unread = next(self._chunks, np.zeros(0))
        if not self._layout:
            raise LivechordsError(f"{path} holds no audio that can be read; export it as WAV or FLAC")
        self.channels = self._layout.nb_channels

    def read(self, count: int) -> np.ndarray:
        """Up to so many samples, as (samples, channels)."""
        chunks = [self._unread]
        while sum(map(len, chunks)) < count and (chunk := next(self._chunks, None)) is not None:
            chunks.append(chunk)
        samples = np.concatenate(chunks) if chunks[1:] else self._unread
        self._unread = samples[count:]
        return samples[:count]

    def close(self) -> None:
        self._chunks.close()

    def _read_parts(self, parts: list[range]) -> Generator[np.ndarray, None, None]:
        # The whitelist keeps a playlist that poses as audio from fetching anything.
        options = {"protocol_whitelist": "file,subfile"}
        for part in parts:
            address = f"subfile,,start,{part.start},end,{part.stop},,:file:{self._path}"
            try:
                with av.open(address, options=options, metadata_errors="replace") as media:
                    yield from self._converted(self._decoded(media))
            except av.FFmpegError:
                if self._layout or parts[1:]:
                    self._warn_of_damage()

    def _decoded(self, media: av.container.InputContainer) -> Iterator[av.AudioFrame]:
        """The frames of the best audio stream, with silence in any gap, so that a video's times follow its picture."""
        stream = media.streams.best("audio")
        if not isinstance(stream, av.AudioStream):
            return
        tags = {name.lower(): value for name, value in (stream.metadata | media.metadata).items()}
        self.title = self.title or tags.get("title", "")
        self.stated_seconds = self._seconds + (media.duration or 0) / av.time_base
        has_picture = any(av.stream.Disposition.attached_pic not in each.disposition for each in media.streams.video)
        tick = float(stream.time_base or 0)
        begins = (media.start_time or 0) / av.time_base
        due = reached = begins
        has_begun = False
        audio_bytes = 0
        index = stream.index
        decode = stream.codec_context.decode
        for packet in media.demux():
            if packet.stream_index != index:
                if packet.pts is not None and packet.time_base:
                    reached = max(reached, (packet.pts + (packet.duration or 0)) * float(packet.time_base))
                continue
            audio_bytes += packet.size
            try:
                frames = decode(packet)
            except av.FFmpegError:
                frames = []
                content = bytes(packet).strip(b"\0")
                packet.is_corrupt = bool(content) and not content.startswith(TAGS)
            if packet.is_corrupt:
                self._warn_of_damage()
            for frame in frames:
                gap = 0.0 if frame.pts is None else frame.pts * tick - due
                if abs(gap) > GAP_SECONDS:
                    due += gap
                    if 0 < gap < LONGEST_GAP_SECONDS and (has_picture or has_begun):
                        if not has_picture:
                            self._warn_of_damage()
                        yield from _silence(gap, frame)
                seconds = frame.samples / frame.sample_rate
                due += seconds
                self._seconds += seconds
                has_begun = True
                yield frame
        stated = (media.duration or 0) / av.time_base - SHORTFALL_SECONDS
        # Where no header gives the length, it is guessed from the size, and all those bytes will have been read.
        is_a_guess = stream.bit_rate and 8 * audio_bytes / stream.bit_rate >= stated
        if max(due, reached) - begins < stated and not is_a_guess:
            self._warn("is shorter than its header says")

    def _converted(self, frames: Iterator[av.AudioFrame]) -> Iterator[np.ndarray]:
        """Float32 (samples, channels). The format may change at any frame, as it does in MP3s that were joined."""
        for _, alike in groupby(
            _gathered(frames), lambda frame: (frame.sample_rate, frame.format.name, frame.layout.name)
        ):
            first = next(alike)
            self._layout = self._layout or first.layout
            self.sample_rate = self.sample_rate or first.sample_rate
            resampler = av.AudioResampler("fltp", self._layout, self.sample_rate)
            for frame in chain([first], alike, [None]):
                yield from (each.to_ndarray().T for each in resampler.resample(frame))

    def _warn_of_damage(self) -> None:
        self._warn(f"is damaged or cut short after {self._seconds:.1f} s")


def _gathered(frames: Iterator[av.AudioFrame]) -> Iterator[av.AudioFrame]:
    fifo = av.AudioFifo()
    for frame in frames:
        frame.pts = None
        try:
            fifo.write(frame)
        except ValueError:  # its format is not that of the frames before it
            yield from filter(None, [fifo.read()])
            fifo = av.AudioFifo()
            fifo.write(frame)
        if fifo.samples >= GATHERED_SAMPLES:
            yield from filter(None, [fifo.read()])
    yield from filter(None, [fifo.read()])


def _silence(seconds: float, like: av.AudioFrame) -> Iterator[av.AudioFrame]:
    """A little at a time, since it may be long."""
    wanted = round(seconds * like.sample_rate)
    for start in range(0, wanted, GATHERED_SAMPLES):
        frame = av.AudioFrame("flt", like.layout, min(GATHERED_SAMPLES, wanted - start))
        frame.sample_rate = like.sample_rate
        frame.planes[0].update(bytes(frame.planes[0].buffer_size))
        yield frame

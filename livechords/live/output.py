"""What every output must do, and the thread that each gets so that a slow or dead one holds nothing else up."""

import threading
from collections import deque
from collections.abc import Callable
from functools import partial

from livechords.changes import ChordHeard
from livechords.live import clock
from livechords.live.events import Audio, BeatDue, OutputEvent, Status

MOST_WAITING_EVENTS = 100_000
"""A day of chords and beats."""
MOST_WAITING_AUDIO_BYTES = 256 * 2**20
"""Ten minutes of stereo."""


class Output:
    """A destination. Its methods are called in order from a thread of its own, so they may block."""

    name = ""
    takes: tuple[type, ...] = (ChordHeard, Status)
    """The kinds of event that it is given. Forecasts and beats are worked out only if some output takes them."""
    acts_on_the_beat = False
    """It is given each beat at its moment, rather than as soon as it is known."""
    keeps_record = False
    """It is told of every change, even while the player holds a chord, and to lose one is a failure."""
    writes_to_disk = False
    """It is waited for at the end, however slow it is."""
    shows_status = False
    """It has the terminal, so warnings must not be printed over it."""
    problem = ""
    """What is wrong just now, and what to do about it."""
    loss = ""
    """What it has failed to keep."""

    def handle(self, event: OutputEvent) -> None:
        raise NotImplementedError

    def close(self) -> None:
        """Called last, on every way out."""


class OutputThread:
    """Queues events for one output. What will not fit is dropped and counted, and audio never displaces a chord."""

    def __init__(self, output: Output, sample_rate: int) -> None:
        self.output = output
        self._sample_rate = sample_rate
        self._events: deque[OutputEvent] = deque()
        self._status: Status | None = None
        self._beat: BeatDue | None = None
        """Waiting for its moment."""
        # Each of these is written by one thread only.
        self._queued_audio_bytes = 0
        self._handled_audio_bytes = 0
        self._dropped_samples = 0
        self._dropped_events = 0
        self._failed_events = 0
        self._failure = ""
        self._closing = False
        self._wake = threading.Event()
        self._thread = threading.Thread(target=self._serve, name=output.name, daemon=True)
        self._thread.start()

    @property
    def problem(self) -> str:
        """What is wrong just now."""
        is_full = self._audio_bytes > MOST_WAITING_AUDIO_BYTES * 0.9 or self.waiting >= MOST_WAITING_EVENTS
        return self._failure or self.output.problem or ("it cannot keep up; use a faster disk" if is_full else "")

    @property
    def loss(self) -> str:
        """What an output that keeps a record has lost."""
        unwritten = self._dropped_events + self._failed_events
        losses = [self.output.loss]
        if self._dropped_samples:
            losses.append(f"{self._dropped_samples / self._sample_rate:.1f} s of audio")
        if unwritten:
            losses.append(f"{unwritten} events")
        return " and ".join(filter(None, losses)) if self.output.keeps_record else ""

    @property
    def waiting(self) -> int:
        return len(self._events)

    def send(self, event: OutputEvent) -> None:
        if not isinstance(event, self.output.takes):
            return
        if isinstance(event, Status):
            self._status = event
        elif isinstance(event, Audio):
            self._queue_audio(event)
            return  # it can wait for the next status, which spares waking the thread for every block
        elif self.waiting < MOST_WAITING_EVENTS:
            self._events.append(event)
        else:
            self._dropped_events += 1
        self._wake.set()

    def close(self) -> None:
        """The output closes once it has dealt with what is waiting."""
        self._closing = True
        self._wake.set()

    def closed(self, timeout: float) -> bool:
        self._thread.join(timeout)
        return not self._thread.is_alive()

    @property
    def _audio_bytes(self) -> int:
        return self._queued_audio_bytes - self._handled_audio_bytes

    def _queue_audio(self, audio: Audio) -> None:
        if self._audio_bytes + audio.samples.nbytes > MOST_WAITING_AUDIO_BYTES:
            self._dropped_samples += len(audio.samples)
            return
        self._queued_audio_bytes += audio.samples.nbytes
        self._events.append(audio)

    def _serve(self) -> None:
        closing = False
        shown = None
        while not closing:
            self._wake.wait(max(0.0, self._beat.moment - clock.now()) if self._beat else None)
            self._wake.clear()
            closing = self._closing
            if self._beat and self._beat.moment <= clock.now():
                self._release_beat()
            while self._events:
                self._take(self._events.popleft())
            status = self._status
            if status and status is not shown:
                shown = status
                self._failure = _attempt(partial(self.output.handle, status)) or self._failure
        self._failure = _attempt(self.output.close) or self._failure

    def _take(self, event: OutputEvent) -> None:
        if isinstance(event, BeatDue) and self.output.acts_on_the_beat:
            self._release_beat()  # audio that comes faster than the clock cannot wait for it
            self._beat = event
            return
        self._handle(event)
        if isinstance(event, Audio):
            self._handled_audio_bytes += event.samples.nbytes

    def _release_beat(self) -> None:
        if self._beat:
            self._handle(self._beat)
        self._beat = None

    def _handle(self, event: OutputEvent) -> None:
        self._failure = _attempt(partial(self.output.handle, event))
        if self._failure:
            self._failed_events += 1


def _attempt(call: Callable[[], None]) -> str:
    """What went wrong, if anything. Whatever it is, the show goes on in the other outputs."""
    try:
        call()
    except OSError as error:
        return f"{error.strerror or error}; check where it goes"
    except Exception as error:
        return str(error) or type(error).__name__
    return ""

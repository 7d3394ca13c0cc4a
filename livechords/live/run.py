"""A live run: from the source, through the pipeline and the announcer, to the outputs."""

import math
import time
from collections.abc import Sequence

import numpy as np

from livechords.changes import Beat, ChordExpected, ChordHeard
from livechords.decoding.follow.place import SongPlace
from livechords.live import clock
from livechords.live.announcer import Announcer, Delivery
from livechords.live.clock import Timekeeper, Verdict
from livechords.live.dispatcher import Dispatcher
from livechords.live.events import Audio, BeatDue, Controls, Status
from livechords.live.meter import Meter
from livechords.live.sources import Source
from livechords.tracker import LivePipeline, News

UPDATE_SECONDS = 0.1
STALLED_SECONDS = 2.0
BACKLOG_EVENTS = 16
WELL_OFF_CENTS = 15
INPUT_LOST = "The input has gone. Plug it in again, or restart the sound server: tracking resumes by itself"
STALLED = "No audio is arriving, so this is not the current chord. Check the program that sends it"


class LiveRun:
    """The one loop that reads the ring buffer. It tells the pipeline of any audio that is lost or comes too late."""

    def __init__(
        self, source: Source, pipeline: LivePipeline, announcer: Announcer, outputs: Dispatcher, controls: Controls
    ) -> None:
        self._source = source
        self._pipeline = pipeline
        self._announcer = announcer
        self._outputs = outputs
        self._controls = controls
        self._meter = Meter(source.sample_rate, source.has_gain)
        self._timekeeper = Timekeeper(source.sample_rate)
        self._clock = clock.AudioClock()
        self._samples = 0
        self._dropped_samples = 0
        self._input_lost = False
        self._is_marked = False
        self._heard_at = clock.now()
        self._updated_at = -math.inf

    def run(self) -> None:
        """Until the source ends or the controls say stop. The outputs are closed on every way out."""
        try:
            self._listen()
        finally:
            self._source.close()
            self._update()
            self._outputs.close(self._controls)

    @property
    def _seconds(self) -> float:
        return self._samples / self._source.sample_rate

    def _listen(self) -> None:
        source = self._source
        ring = source.start()
        while not self._controls.stops:
            finished = source.finished
            overwritten, block = ring.read(0 if finished else UPDATE_SECONDS / 2)
            if len(block):
                self._take(overwritten, block)
            elif finished:
                break
            elif not source.connected and not self._input_lost:
                self._lose_input()
            self._obey_controls()
            if clock.now() - self._updated_at >= UPDATE_SECONDS:
                self._update()
            self._wait_for_record()
        if source.failure:
            raise source.failure
        if not self._controls.stops:
            self._announce(self._pipeline.flush())

    def _take(self, overwritten: int, block: np.ndarray) -> None:
        self._heard_at = clock.now()
        self._input_lost = False
        verdict = Verdict()
        if self._source.keeps_time:
            verdict = self._timekeeper.judge(overwritten + len(block), self._heard_at)
        missing = overwritten + verdict.missing
        skipped = missing
        if verdict.stale:
            skipped += len(block)
        self._samples += missing + len(block)
        self._dropped_samples += skipped
        self._pipeline.skip(skipped)
        self._clock.arrived(self._seconds, self._heard_at)
        if not verdict.stale:
            self._announce(self._pipeline.feed(block))
        self._outputs.deliver(self._announcer.reach(self._seconds))
        self._meter.hear(block)
        self._outputs.send(Audio(self._samples - len(block), block))

    def _announce(self, news: Sequence[News]) -> None:
        for event in news:
            match event:
                case ChordHeard():
                    deliveries = self._announcer.chord(event)
                case ChordExpected():
                    deliveries = self._announcer.forecast(event)
                case Beat():
                    deliveries = self._announcer.beat(
                        BeatDue(event, self._clock.moment_of(event.time), self._is_marked)
                    )
                    self._is_marked = False
                case SongPlace():
                    deliveries = [Delivery(event)]
            self._outputs.deliver(deliveries)

    def _lose_input(self) -> None:
        self._input_lost = True
        self._controls.held = False
        self._outputs.deliver(self._announcer.silence(self._seconds))
        self._pipeline.restart()

    def _obey_controls(self) -> None:
        self._outputs.deliver(self._announcer.hold(self._controls.held, self._seconds))
        while self._controls.cues:
            self._announce(self._pipeline.obey(*self._controls.cues.popleft()))
        while self._controls.tempo_requests:
            request, moment = self._controls.tempo_requests.popleft()
            beats = self._pipeline.beats
            if beats and request == "one":
                self._pipeline.mark_downbeat(moment - self._clock.moment_of(0.0))
                self._is_marked = True
            elif beats:
                beats.scale_tempo(2.0 if request == "double" else 0.5)

    def _wait_for_record(self) -> None:
        """Audio that is not live can wait for a slow disk or pipe, rather than be lost."""
        while not self._source.keeps_time and not self._controls.stops and self._outputs.backlog > BACKLOG_EVENTS:
            self._heard_at = clock.now()
            self._update()
            time.sleep(0.005)

    def _update(self) -> None:
        self._updated_at = clock.now()
        status = self._status()
        self._outputs.send(status)
        skipped = ""
        if status.dropped_seconds and not self._timekeeper.catching_up and not self._input_lost:
            skipped = f"Skipped to the present: {status.dropped_seconds:.1f} s of audio dropped so far"
        self._outputs.warn_of(status.warning, skipped)

    def _status(self) -> Status:
        is_stalled = not self._source.keeps_time and self._updated_at - self._heard_at > STALLED_SECONDS
        warning = STALLED if is_stalled else self._meter.warning
        tuning_hz = self._pipeline.tuning_hz
        return Status(
            source=self._source.name,
            seconds=self._seconds,
            level_db=self._meter.level_db,
            warning=INPUT_LOST if self._input_lost else warning,
            dropped_seconds=self._dropped_samples / self._source.sample_rate,
            overflows=self._source.overflows,
            held=self._announcer.held,
            outputs=self._outputs.problems(),
            is_stalled=is_stalled,
            is_recording=self._outputs.takes(Audio),
            tuning_hz=round(tuning_hz) if abs(1200 * math.log2(tuning_hz / 440)) > WELL_OFF_CENTS else None,
        )

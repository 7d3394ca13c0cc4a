"""A live run: source to tracker to outputs, with its faults and its shutdown."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from livechords.changes import ChordChange, chord_of
from livechords.harmony.key import Key
from livechords.harmony.key_tracker import KeyTracker
from livechords.live.meter import Meter
from livechords.live.outputs.outlet import Outlet
from livechords.live.outputs.output import Announcement, Output, Status
from livechords.live.sources import Source
from livechords.live.timekeeper import Timekeeper, Verdict

if TYPE_CHECKING:
    from livechords.tracker import Tracker

UPDATE_SECONDS = 0.1
CLOSING_SECONDS = 0.7
WARNING_QUIET_SECONDS = 30.0
"""A warning that comes and goes is printed again only once it has been away this long."""
BACKLOG_CALLS = 16
INPUT_LOST = "The input has gone. Plug it in again, or restart the sound server: tracking resumes by itself"


class Controls:
    """Plain flags, because signal handlers set them, and a handler that took a lock could deadlock."""

    def __init__(self) -> None:
        self.stopping = self.held = False

    def stop(self) -> None:
        self.stopping = True

    def toggle_hold(self) -> None:
        self.held = not self.held


class LiveRun:
    def __init__(
        self, source: Source, make_tracker: Callable[[], "Tracker"], key: Key | None, controls: Controls,
        warn: Callable[[str], None],
    ) -> None:  # fmt: skip
        """`key` is None to follow it from the chords."""
        self._source, self._make_tracker, self._controls, self._warn = source, make_tracker, controls, warn
        self._tracker = make_tracker()
        self._given_key, self._keys = key, KeyTracker()
        self._meter, self._timekeeper = Meter(source.sample_rate), Timekeeper(source.sample_rate)
        self._outlets: list[Outlet] = []
        self._samples = self._dropped = self._untracked = 0
        """Since the start: all samples, those dropped, and those that the present tracker has not been fed."""
        self._latest: Announcement | None = None
        self._shown: Announcement | None = None
        self._input_lost = False
        self._updated_at = 0.0
        self._warned_at: dict[str, float] = {}

    def run(self, outputs: Sequence[Output]) -> None:
        """Until the source ends or the controls say stop. The outputs are closed on every way out."""
        self._outlets = [Outlet(output) for output in outputs]
        try:
            self._listen()
        finally:
            self._close()

    @property
    def _seconds(self) -> float:
        return self._samples / self._source.sample_rate

    def _listen(self) -> None:
        source, ring = self._source, self._source.start()
        while not self._controls.stopping:
            finished = source.finished
            overwritten, block = ring.read(0 if finished else UPDATE_SECONDS / 2)
            if len(block):
                self._take(overwritten, block)
            elif finished:
                break
            elif not source.connected and not self._input_lost:
                self._lose_input()
            if time.monotonic() - self._updated_at >= UPDATE_SECONDS:
                self._update()
            # Audio that is not live can wait for a slow disk or pipe, rather than be lost.
            while not source.keeps_time and not self._controls.stopping and self._backlog() > BACKLOG_CALLS:
                self._update()
                time.sleep(0.005)
        if source.failure:
            raise source.failure
        if not self._controls.stopping:
            self._publish(self._tracker.flush())

    def _backlog(self) -> int:
        return max((outlet.waiting for outlet in self._outlets if outlet.output.keeps_record), default=0)

    def _take(self, overwritten: int, block: np.ndarray) -> None:
        verdict = (
            self._timekeeper.judge(overwritten + len(block), time.monotonic()) if self._source.keeps_time else Verdict()
        )
        missing, self._input_lost = overwritten + verdict.missing, False
        skipped = missing + len(block) * verdict.stale
        self._samples += missing + len(block)
        self._dropped += skipped
        self._untracked += skipped
        if not verdict.stale:
            self._publish(self._tracker.feed(block))
        self._meter.hear(block)
        for outlet in self._outlets:
            if outlet.output.wants_audio:
                outlet.hear(self._samples - len(block), block)

    def _lose_input(self) -> None:
        """Nothing is sounding that we know of, so end the chord, even a held one, and begin afresh."""
        self._input_lost, self._controls.held = True, False
        self._tracker, self._untracked = self._make_tracker(), self._samples
        self._publish([ChordChange("N", 0.0, 0.0, 1.0)])

    def _publish(self, changes: list[ChordChange]) -> None:
        offset = self._untracked / self._source.sample_rate
        for tracked in changes:
            latest, chord = self._latest, chord_of(tracked)
            if latest and latest.chord == chord:
                continue
            change = replace(tracked, start=tracked.start + offset, decided=tracked.decided + offset)
            completes = latest is not None and latest.change.start == change.start
            number = (latest.number if latest else 0) + (bool(chord) and not completes)
            self._latest = Announcement(change, chord, self._given_key or self._keys.hear(chord, change.start), number)
            self._show()
            for outlet in self._outlets:
                if outlet.output.keeps_record:
                    outlet.announce(self._latest)

    def _show(self) -> None:
        if self._latest and self._latest is not self._shown and not self._controls.held:
            self._shown = self._latest
            for outlet in self._outlets:
                if not outlet.output.keeps_record:
                    outlet.announce(self._latest)

    def _update(self) -> None:
        self._updated_at = time.monotonic()
        self._show()
        status = Status(
            self._source.name, self._seconds, self._meter.level_db, self._input_warning(),
            self._dropped / self._source.sample_rate, self._source.overflows, self._controls.held,
            {outlet.output.name: outlet.problem for outlet in self._outlets if not outlet.output.shows_status},
        )  # fmt: skip
        for outlet in self._outlets:
            outlet.update(status)
        if not any(outlet.output.shows_status for outlet in self._outlets):
            self._warn_of(status.warning, *self._output_problems())
            if status.dropped_seconds and not self._timekeeper.catching_up and not self._input_lost:
                self._warn_of(f"Skipped to the present: {status.dropped_seconds:.1f} s of audio dropped so far")

    def _input_warning(self) -> str:
        return INPUT_LOST if self._input_lost else self._meter.warning

    def _output_problems(self) -> list[str]:
        return [f"{outlet.output.name}: {outlet.problem}" for outlet in self._outlets if outlet.problem]

    def _warn_of(self, *warnings: str) -> None:
        now = time.monotonic()
        self._warned_at = {text: at for text, at in self._warned_at.items() if now - at < WARNING_QUIET_SECONDS}
        for warning in filter(None, warnings):
            if warning not in self._warned_at:
                self._warn(warning)
            self._warned_at[warning] = now

    def _close(self) -> None:
        self._source.close()
        self._update()
        for outlet in self._outlets:
            outlet.close()
        deadline = time.monotonic() + CLOSING_SECONDS
        for outlet in self._outlets:
            # At the end of a file, a slow reader gets all its lines, unless the user stops waiting.
            while not outlet.closed(0.02) and (
                time.monotonic() < deadline or (outlet.output.keeps_record and not self._controls.stopping)
            ):
                pass
        self._warn_of(*self._output_problems())

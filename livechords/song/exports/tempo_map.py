"""The tempos and time signatures that put a recording's bars on a MIDI file's bar lines."""

from bisect import bisect_right
from itertools import groupby

import numpy as np

from livechords.song.bars import Bar
from livechords.song.lead_sheet import LeadSheet, Setting

TICKS_PER_QUARTER = 480
DEFAULT_MICROSECONDS = 500_000
FASTEST_MICROSECONDS = 62_500
"""A tempo of 960, which is REAPER's highest. Only two beats that a file puts too close together can ask for more."""
SLOWEST_MICROSECONDS = 2**24 - 1
SHORTEST_QUARTER_SECONDS = 0.2
"""A tempo of 300, which every DAW allows."""
SHORTEST_BAR_SECONDS = SHORTEST_QUARTER_SECONDS / 4
"""One sixteenth at that tempo. A shorter gap is added to the beat after it."""
EVEN_SECONDS = 0.008
"""A bar whose beats are this near to evenly spaced gets one tempo."""
CLICK_SECONDS = 0.02
"""So does a whole passage, if all but a few of its beats are this near to a metronome's. It was played to a click."""
LEAD_IN_SECONDS = 0.025
"""How far such a take may be moved, so that the time before it is a whole number of sixty-fourth notes.

Longer notes are used if they move it by less than EVEN_SECONDS.
"""


class TempoMap:
    """Time outside the bars is filled with bars of its own, so that tick 0 is the start of the recording."""

    def __init__(self, sheet: LeadSheet) -> None:
        self._sheet = sheet
        self.tempos: list[tuple[int, int]] = []
        """From each tick on, the microseconds in a quarter note."""
        self.signatures: list[tuple[int, tuple[int, int]]] = []
        self._tempo_seconds: list[float] = []
        self._beat_ticks: dict[float, int] = {}
        """By each beat's time, so that a chord on a beat lands on its very tick."""
        self._ticks = 0
        self._seconds = 0.0
        for _, run in groupby(sheet.bars, lambda bar: sheet.setting(bar).bpm):
            bars = list(run)
            steady = _steady_times(bars)
            for bar in bars:
                self._add_bar(bar, steady)
        if not self.tempos:
            self._set_tempo(DEFAULT_MICROSECONDS)

    def ticks(self, seconds: float) -> int:
        if seconds in self._beat_ticks:
            return self._beat_ticks[seconds]
        index = max(0, bisect_right(self._tempo_seconds, seconds) - 1)
        ticks, microseconds = self.tempos[index]
        return ticks + round((seconds - self._tempo_seconds[index]) * 1e6 / microseconds * TICKS_PER_QUARTER)

    def _add_bar(self, bar: Bar, steady: dict[float, float]) -> None:
        setting = self._sheet.setting(bar)
        played = [*(slot.start for slot in bar.slots), bar.end]
        edges = [steady.get(time, time) for time in played]
        period = (edges[-1] - edges[0]) / len(bar.slots)
        beat_ticks = _bar_ticks(setting.signature(1))
        gap = edges[0] - self._seconds
        missing = max(0, setting.metre - len(bar.slots)) if bar.is_pickup else 0
        if steady and not self.tempos and self._lead_in_tempo(gap, period, beat_ticks, setting):
            self._set_signature(setting.signature(len(bar.slots)))
        elif missing and gap >= missing * self._shortest_beat(beat_ticks):
            # The silence before a pickup makes up the rest of its bar.
            beats = missing + setting.metre * max(0, round((gap / period - missing) / setting.metre))
            self._set_signature(setting.signature())
            self._advance(beats * beat_ticks, edges[0])
        else:
            self._fill(gap, period, beat_ticks, setting)
            self._set_signature(setting.signature(len(bar.slots)))
        self._beat_ticks |= {time: self._ticks + beat * beat_ticks for beat, time in enumerate(played)}
        microseconds = round(period * 1e6 * TICKS_PER_QUARTER / beat_ticks)
        is_in_step = abs(edges[0] - self._seconds) < 2 * LEAD_IN_SECONDS
        if steady and self.tempos and abs(microseconds - self.tempos[-1][1]) <= 1 and is_in_step:
            self._advance(len(bar.slots) * beat_ticks, self._seconds + edges[-1] - edges[0])
        elif np.abs(np.linspace(self._seconds, edges[-1], len(edges)) - edges)[1:].max() < EVEN_SECONDS:
            self._advance(len(bar.slots) * beat_ticks, edges[-1])
        else:
            for end in edges[1:]:
                self._advance(beat_ticks, end)

    def _lead_in_tempo(self, gap: float, period: float, beat_ticks: int, setting: Setting) -> bool:
        """Fills the time before a take that was made to a click, at the take's own tempo, if a short bar can."""
        tick_seconds = period / beat_ticks
        bars, left = divmod(max(0.0, gap) / tick_seconds, _bar_ticks(setting.signature()))
        for unit in (4, 8, 16, 32, 64):
            count = round(left / _bar_ticks((1, unit)))
            moved_seconds = abs(left - _bar_ticks((count, unit))) * tick_seconds
            if moved_seconds < (LEAD_IN_SECONDS if unit == 64 else EVEN_SECONDS) and count < 100:
                self._set_tempo(round(tick_seconds * TICKS_PER_QUARTER * 1e6))
                for signature, times in (((count, unit), count > 0), (setting.signature(), int(bars))):
                    if ticks := times * _bar_ticks(signature):
                        self._set_signature(signature)
                        self._advance(ticks, self._seconds + ticks * tick_seconds)
                return True
        return False

    def _fill(self, gap: float, period: float, beat_ticks: int, setting: Setting) -> None:
        """With whole bars if a DAW can play them fast enough, and otherwise with one short bar."""
        if gap < SHORTEST_BAR_SECONDS:
            return
        if gap >= setting.metre * self._shortest_beat(beat_ticks):
            signature = setting.signature()
            bars = max(1, round(gap / period / setting.metre))
        else:
            in_tempo = round(gap / period * beat_ticks * 4 / TICKS_PER_QUARTER)
            sixteenths = max(1, min(in_tempo, int(gap / SHORTEST_BAR_SECONDS)))
            signature = (sixteenths, 16) if sixteenths % 4 else (sixteenths // 4, 4)
            bars = 1
        self._set_signature(signature)
        self._advance(bars * _bar_ticks(signature), self._seconds + gap)

    @staticmethod
    def _shortest_beat(beat_ticks: int) -> float:
        return SHORTEST_QUARTER_SECONDS * beat_ticks / TICKS_PER_QUARTER

    def _advance(self, ticks: int, until_seconds: float) -> None:
        quarters = ticks / TICKS_PER_QUARTER
        exact = round((until_seconds - self._seconds) * 1e6 / quarters)
        microseconds = min(SLOWEST_MICROSECONDS, max(FASTEST_MICROSECONDS, exact))
        # A steady tempo stays one tempo, though its beats' times were rounded.
        if not self.tempos or abs(microseconds - self.tempos[-1][1]) * quarters > 200:
            self._set_tempo(microseconds)
        self._ticks += ticks
        self._seconds += quarters * self.tempos[-1][1] / 1e6

    def _set_tempo(self, microseconds: int) -> None:
        self.tempos.append((self._ticks, microseconds))
        self._tempo_seconds.append(self._seconds)

    def _set_signature(self, signature: tuple[int, int]) -> None:
        if not self.signatures or self.signatures[-1][1] != signature:
            self.signatures.append((self._ticks, signature))


def _steady_times(bars: list[Bar]) -> dict[float, float]:
    """For bars that were played to a click, the click's time by that of each beat; otherwise nothing."""
    times = np.array([*(slot.start for bar in bars for slot in bar.slots), bars[-1].end])
    if len(bars) < 2:
        return {}
    beats = np.arange(len(times))
    period, first = np.polyfit(beats, times, 1)
    # A click is nearly always set to a whole number.
    for candidate in (60 / max(1, round(60 / period)), period):
        clicks = first + period * beats.mean() + candidate * (beats - beats.mean())
        errors = np.abs(clicks - times)
        if abs(candidate - period) * len(beats) < CLICK_SECONDS and np.quantile(errors, 0.95) < CLICK_SECONDS:
            return dict(zip(times.tolist(), clicks.tolist(), strict=True)) if errors.max() < 4 * CLICK_SECONDS else {}
    return {}


def _bar_ticks(signature: tuple[int, int]) -> int:
    count, unit = signature
    return count * 4 * TICKS_PER_QUARTER // unit

"""Predicting each beat just before it sounds."""

import cmath
import math
from dataclasses import replace

import numpy as np

from livechords.changes import Beat
from livechords.decoding.beats.bar_counter import BarCounter
from livechords.decoding.beats.paths import CHANGE_REACH
from livechords.decoding.beats.phase_filter import Estimate, PhaseFilter
from livechords.decoding.beats.settings import BeatHints
from livechords.features.rhythm import HOP_SECONDS
from livechords.model import beat_model
from livechords.model.layers import softmax

LEAD_SECONDS = 0.1
"""A beat is given in the first frame that ends this near to it, which leaves outputs at least half as long."""
LATEST_SECONDS = 0.03
SHORTEST_GAP = 0.6
"""Of a beat's length, between two that are given."""
PULSE_RATE = 0.12
"""How fast the belief that there is a pulse follows the network, in each frame."""
STARTS_FROM = 0.6
STOPS_BELOW = 0.3
FIT_RATE = 0.05
LEAST_FIT = 0.4
"""With no chord, beats begin only once the network's phase has kept this well to a steady one, as drums do.
The syllables of speech can pass for a pulse, but they keep no time."""
PHASE_DIRECTIONS = np.exp(1j * beat_model.PHASE_ANGLES)
TEMPO_RATE = 0.3
"""How fast the tempo that is given follows the length of each beat."""
FORGET_SECONDS = 3.0
"""After this long with no pulse, whatever comes is another piece."""


class BeatFollower:
    """Turns the network's outputs, frame by frame, into beats."""

    def __init__(self, hints: BeatHints) -> None:
        self._given_hints = hints
        self._use(hints)
        self._filter = PhaseFilter()
        self._bar = BarCounter(hints.place_scores())
        self._pulse = 0.0
        self._fit = 0.0
        self._is_running = False
        self.has_chord = False
        self._last: Beat | None = None
        self._change_start = -math.inf
        self._places = np.zeros((2, len(beat_model.PLACES)), np.float32)
        """The network's logits, summed over each half of the beat now passing."""
        self._place_frames = [0, 0]
        self.idle_until = math.inf
        """No beat is to be expected from frames that end before this time."""

    def follow(self, logits: np.ndarray, ends: list[float]) -> Beat | None:
        """Some frames, with the times at which they end."""
        for frame_logits, now in zip(logits, ends, strict=True):
            time, bpm = self._step(frame_logits, now)
        self.idle_until = time - LEAD_SECONDS - HOP_SECONDS / 2
        if time - now > LEAD_SECONDS:
            return None
        self.idle_until += 60 / bpm
        return self._give(time, now, bpm)

    def chord_changed(self, start: float) -> None:
        self._change_start = start

    def scale_tempo(self, factor: float) -> None:
        """The player says that the tempo is so many times the present one. That holds for this piece."""
        bpm = self._hints.bpm or (self._last and self._last.bpm)
        if bpm and beat_model.SLOWEST_BPM <= bpm * factor <= beat_model.FASTEST_BPM:
            self._use(replace(self._hints, bpm=bpm * factor))

    def mark_downbeat(self, seconds: float) -> None:
        """The player says that the beat nearest this time begins a bar."""
        if self._last:
            self._bar.mark(round((self._last.time - seconds) * self._last.bpm / 60))

    def _use(self, hints: BeatHints) -> None:
        self._hints = hints
        self._allowed_tempos = np.exp(hints.tempo_scores())
        self.cues = hints.cues()

    def _step(self, logits: np.ndarray, now: float) -> tuple[float, float]:
        """When the next beat to be given falls, which is never if there is no pulse, and the tempo."""
        estimate = self._filter.step(logits, self._allowed_tempos)
        self._weigh_pulse(logits, estimate, now)
        if not self._is_running:
            return math.inf, estimate.bpm
        period = 60 / estimate.bpm
        time = now + (1 - estimate.phase) * period
        if estimate.phase * period < LATEST_SECONDS:
            time -= period
        is_new = not self._last or time - self._last.time > SHORTEST_GAP * period
        # What the network says between a beat's being given and its sounding is about that beat too.
        half = int(is_new and estimate.phase >= 0.5)
        self._places[half] += logits[beat_model.PLACE]
        self._place_frames[half] += 1
        return time if is_new else time + period, estimate.bpm

    def _weigh_pulse(self, logits: np.ndarray, estimate: Estimate, now: float) -> None:
        chance = 0.5 + 0.5 * math.tanh(logits.item(beat_model.HAS_PULSE) / 2)
        self._pulse += PULSE_RATE * (chance * estimate.sureness - self._pulse)
        if self._is_running:
            self._fit = 0.0
            self._is_running = self._pulse > STOPS_BELOW
        else:
            self._fit += FIT_RATE * (_phase_fit(logits, estimate) - self._fit)
            self._is_running = self._pulse > STARTS_FROM and (self.has_chord or self._fit > LEAST_FIT)
        if self._last and not self._is_running and now - self._last.time > FORGET_SECONDS:
            self._last = None
            self._use(self._given_hints)
            self._bar = BarCounter(self._hints.place_scores())

    def _give(self, time: float, now: float, bpm: float) -> Beat:
        last = self._last
        had_change = False
        if last:
            had_change = abs(self._change_start - last.time) < CHANGE_REACH * 60 / bpm
            # The filter's tempos are 3% apart, and the beats themselves tell it more finely.
            measured = 60 / (time - last.time)
            if abs(math.log(last.bpm / bpm)) < 0.06:
                target = (measured + bpm) / 2 if abs(math.log(measured / bpm)) < 0.06 else bpm
                bpm = last.bpm + TEMPO_RATE * (target - last.bpm)
        after_last, before_next = self._places / np.maximum(1, self._place_frames)[:, None]
        metre, position = self._bar.count(after_last, before_next, had_change)
        self._places[:] = 0
        self._place_frames = [0, 0]
        self._last = Beat(round(time, 6), now, position, metre, bpm)
        return self._last


def _phase_fit(logits: np.ndarray, estimate: Estimate) -> float:
    """1 if the network is sure of the very phase that the filter has reached, and about 0 if the two are unrelated."""
    heard = softmax(logits[beat_model.PHASE]).dot(PHASE_DIRECTIONS)
    return (heard * cmath.exp(-2j * math.pi * estimate.phase)).real

"""Live beat tracking: predicting each beat just before it sounds."""

import cmath
import math
from dataclasses import replace

import numpy as np

from livechords.changes import Beat
from livechords.decoding.beats.clicks import ClickTracker
from livechords.decoding.beats.filters import BarCounter, Estimate, PhaseFilter
from livechords.decoding.beats.metre import CHANGE_REACH
from livechords.decoding.beats.pulse import MOST_GIVEN_BEATS_PER_BAR, BeatHints, is_recount, is_same_tempo
from livechords.decoding.rules import ONLINE_BEAT_RULES, OnlineBeatRules
from livechords.features.rhythm import HOP_SECONDS, REACH_FRAMES, RhythmFrontEnd
from livechords.harmony.chord import NO_CHORD, Chord
from livechords.model.beat_model import (
    FASTEST_BPM,
    HAS_PULSE,
    PHASE,
    PHASE_ANGLES,
    PLACE,
    PLACES,
    SLOWEST_BPM,
    TEMPO,
    TEMPOS,
    BeatModel,
    mark_change,
)
from livechords.model.layers import softmax
from livechords.model.recurrent import RecurrentRuntime

PHASE_DIRECTIONS = np.exp(1j * PHASE_ANGLES)


class OnlineBeatTracker:
    """Runs the beat network beside the chords, and turns its activations into beats.

    It lets frames gather while no beat is near, since several together cost little more than one.
    """

    def __init__(
        self, model: BeatModel, hints: BeatHints, front_end: RhythmFrontEnd, rules: OnlineBeatRules = ONLINE_BEAT_RULES
    ) -> None:
        self.front_end = front_end
        self.last: Beat | None = None
        self._runtime = RecurrentRuntime(model.weights)
        self._rules = rules
        self._given_hints = hints
        self._hints = hints
        self._use(hints)
        self._filter = PhaseFilter(rules)
        self._bar = BarCounter(hints.meter, rules)
        self._clicks = ClickTracker(hints.meter)
        self._waiting: list[np.ndarray] = []
        """The frames that the network has yet to hear."""
        self._idle_until = math.inf
        """No beat is to be expected from frames that end before this time."""
        self._chord = NO_CHORD
        self._change_starts: dict[int, float] = {}
        """The start of each recent chord change, keyed by the index in `_waiting` of the frame that reported it."""
        self._last_change = -math.inf
        self._pulse = 0.0
        self._fit = 0.0
        self._is_running = False
        self._places = np.zeros((2, len(PLACES)), np.float32)
        """The network's logits, summed over each half of the beat now passing."""
        self._place_frames = [0, 0]

    def hear_chord(self, chord: Chord, start: float) -> None:
        if chord and not chord.shares_triad(self._chord):
            self._change_starts[len(self._waiting)] = start
        self._chord = chord

    def step(self, frame: np.ndarray, now: float) -> Beat | None:
        """`frame` is the front end's newest, as (1, windows, bands), and it ends at the time `now`."""
        self._waiting.append(frame)
        if now < self._idle_until and len(self._waiting) < REACH_FRAMES:
            return None
        ends = [now - later * HOP_SECONDS for later in reversed(range(len(self._waiting)))]
        logits = self._activations(ends)
        for row, estimate in enumerate(self._filter.steps(logits, self._allowed_tempos)):
            time = self._next_beat(logits[row], estimate, ends[row])
        click = None if self._is_running and self._chord else self._next_click(now)
        time = click.time if click else time
        self._idle_until = time - self._rules.lead_seconds - HOP_SECONDS / 2
        if time - now > self._rules.lead_seconds:
            return None
        self.last = click or self._counted(time, now, estimate.bpm)
        self._idle_until += 60 / self.last.bpm
        if not click:
            self._settle(softmax(logits[-1, TEMPO]), self.last.bpm)
        return self.last

    def scale_tempo(self, factor: float) -> None:
        """The player says that the tempo is so many times the present one. That holds for this piece."""
        bpm = self._hints.bpm or (self.last and self.last.bpm)
        if bpm and SLOWEST_BPM <= bpm * factor <= FASTEST_BPM:
            self._use(replace(self._hints, bpm=bpm * factor))

    def expect(self, bpm: float, meter: int | None) -> None:
        """A chart says so, with 0 for no tempo. The player's word comes first, and the band may still differ."""
        given = self._given_hints
        meter = given.meter or (meter if meter and 2 <= meter <= MOST_GIVEN_BEATS_PER_BAR else None)
        if meter != self._hints.meter:
            self._hints = replace(self._hints, meter=meter)
            self._bar = BarCounter(meter, self._rules)
        self._cues = (self._hints.at_tempo(bpm) if bpm and not self._hints.bpm else self._hints).cues()[None]

    def mark_downbeat(self, seconds: float) -> None:
        """The player says that the beat nearest this time begins a bar."""
        if self.last:
            self._bar.mark(round((self.last.time - seconds) * self.last.bpm / 60))

    def _use(self, hints: BeatHints) -> None:
        self._hints = hints
        self._allowed_tempos = np.exp(hints.tempo_scores())
        self._cues = hints.cues()[None]
        self._last_bpm = 1.0
        self._is_held = False
        self._sure_seconds = 0.0
        """For how long in all the network has favoured the present tempo over its recounts."""

    def _settle(self, chances: np.ndarray, bpm: float) -> None:
        """Once a tempo has settled and the network wavers over it, the network is told it, as if by the player.

        It then keeps its count through a verse in half time, and still takes a real change over what it was told.
        """
        rules = self._rules
        own = float(chances[is_same_tempo(TEMPOS, bpm)].sum())
        recounted = float(chances[is_recount(TEMPOS, bpm)].sum())
        if self._sure_seconds < rules.settling_seconds:
            is_new = abs(math.log(bpm / self._last_bpm)) > rules.same_tempo
            self._sure_seconds = 0.0 if is_new else max(0.0, self._sure_seconds + (own - recounted) * 60 / bpm)
        elif not self._hints.bpm and (self._is_held or min(own, recounted) > rules.wavering_chance):
            self._is_held = True
            self._cues = self._hints.at_tempo(bpm).cues()[None]
        self._last_bpm = bpm

    def _next_click(self, now: float) -> Beat | None:
        clicks = self._clicks
        if not clicks.is_running or now - clicks.times[-1] > 1.5 * clicks.period:
            return None
        earliest = max(now, self.last.time + self._rules.shortest_gap * clicks.period if self.last else 0.0)
        ahead = math.ceil((earliest - clicks.times[-1]) / clicks.period)
        metre, one = clicks.count()
        position = (len(clicks.times) - 1 + ahead - one) % metre + 1
        return Beat(round(clicks.times[-1] + ahead * clicks.period, 6), now, position, metre, 60 / clicks.period)

    def _activations(self, ends: list[float]) -> np.ndarray:
        """The network's logits for the waiting frames, which end at these times."""
        features = self.front_end.features(np.concatenate(self._waiting))
        if not self._is_running or not self._chord:
            self._clicks.hear(features, round(ends[0] / HOP_SECONDS) - 1)
        cues = self._cues.repeat(len(features), axis=0)
        for row, start in self._change_starts.items():
            mark_change(cues[row], ends[row] - start)
            self._last_change = start
        self._waiting.clear()
        self._change_starts.clear()
        return self._runtime.live(np.concatenate((features, cues), axis=1)[:, None])[:, 0]

    def _next_beat(self, logits: np.ndarray, estimate: Estimate, now: float) -> float:
        """When the next beat to be given falls, which is never if there is no pulse."""
        self._weigh_pulse(logits, estimate, now)
        if not self._is_running:
            return math.inf
        period = 60 / estimate.bpm
        time = now + (1 - estimate.phase) * period
        is_new = not self.last or time - self.last.time > self._rules.shortest_gap * period
        # What the network says between a beat's being given and its sounding is about that beat too.
        half = int(is_new and estimate.phase >= 0.5)
        self._places[half] += logits[PLACE]
        self._place_frames[half] += 1
        return time if is_new else time + period

    def _weigh_pulse(self, logits: np.ndarray, estimate: Estimate, now: float) -> None:
        rules = self._rules
        chance = 0.5 + 0.5 * math.tanh(logits.item(HAS_PULSE) / 2)
        self._pulse += rules.pulse_rate * (chance * estimate.sureness - self._pulse)
        self._fit = 0.0 if self._is_running else self._fit + rules.fit_rate * (_phase_fit(logits, estimate) - self._fit)
        is_music = self._is_running or bool(self._chord) or self._fit > rules.least_fit
        self._is_running = is_music and self._pulse > rules.least_pulse
        if self.last and not self._is_running and now - self.last.time > rules.forget_seconds:
            self.last = None
            self._use(self._given_hints)
            self._bar = BarCounter(self._hints.meter, rules)

    def _counted(self, time: float, now: float, bpm: float) -> Beat:
        last = self.last
        had_change = last is not None and abs(self._last_change - last.time) < CHANGE_REACH * 60 / bpm
        if last and abs(math.log(last.bpm / bpm)) < self._rules.same_tempo:
            # The filter's tempos are 3% apart, and lag at the ends of their range. The beats themselves tell it better.
            measured = 60 / (time - last.time)
            target = measured if abs(math.log(measured / bpm)) < self._rules.same_tempo else bpm
            bpm = last.bpm + self._rules.tempo_rate * (target - last.bpm)
        has_chords = now - self._last_change < self._rules.longest_chord_beats * 60 / bpm
        halves = self._places / np.maximum(1, self._place_frames)[:, None]
        metre, position = self._bar.count(halves, had_change, has_chords)
        self._places[:] = 0
        self._place_frames = [0, 0]
        return Beat(round(time, 6), now, position, metre, bpm)


def _phase_fit(logits: np.ndarray, estimate: Estimate) -> float:
    """1 if the network is sure of the very phase that the filter has reached, and about 0 if the two are unrelated."""
    heard = softmax(logits[PHASE]).dot(PHASE_DIRECTIONS)
    return (heard * cmath.exp(-2j * math.pi * estimate.phase)).real

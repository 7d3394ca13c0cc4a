"""Whole-file beat tracking: running the network over a recording, and again wherever its count needs holding."""

from dataclasses import dataclass
from itertools import chain

import numpy as np

from livechords.decoding.beats.clicks import ClickTracker
from livechords.decoding.beats.metre import (
    CHANGE_REACH,
    OfflineBarCounter,
)
from livechords.decoding.beats.paths import beat_fits, beat_steps, peak_times
from livechords.decoding.beats.pulse import (
    NO_PULSE,
    OCTAVES,
    RULED_OUT,
    BeatHints,
    Doubt,
    Pulse,
    is_recount,
    is_same_tempo,
)
from livechords.decoding.rules import OFFLINE_BEAT_RULES, OfflineBeatRules
from livechords.features.rhythm import HOP_SECONDS, SUBFRAMES
from livechords.model.beat_model import (
    FASTEST_BPM,
    HAS_PULSE,
    OUTPUTS,
    PLACE,
    TEMPO,
    TEMPOS,
    BeatModel,
    mark_change,
)
from livechords.model.layers import softmax
from livechords.model.recurrent import RecurrentRuntime

STRETCH_FRAMES = 600
MARGIN_FRAMES = 200
"""The network hears stretches side by side, each with this much of the music around it."""
STRETCHES_AT_ONCE = 12
RELATED_BEATS = 33


@dataclass(frozen=True, eq=False)
class _Run:
    """Unbroken beats."""

    times: np.ndarray
    positions: np.ndarray
    tempo_chances: np.ndarray
    """(beats, TEMPOS), by the network."""
    doubts: tuple[str, ...] = ()

    def between(self, start: float, end: float) -> "_Run":
        kept = slice(*np.searchsorted(self.times, (start, end)))
        return _Run(self.times[kept], self.positions[kept], self.tempo_chances[kept], self.doubts)


class OfflineBeatTracker:
    """Gathers the beat network's input for a whole recording. The beats are found once its chords are known."""

    def __init__(self, model: BeatModel, hints: BeatHints, rules: OfflineBeatRules = OFFLINE_BEAT_RULES) -> None:
        self._model = model
        self._hints = hints
        self._rules = rules
        self._bars = OfflineBarCounter(hints.meter, rules)
        self._features: list[np.ndarray] = []

    def add(self, features: np.ndarray) -> None:
        self._features.append(features.astype(np.float16))

    def pulse(self, changes: np.ndarray) -> Pulse:
        """Of all that was added, given the times at which the chord changes."""
        if not self._features:
            return NO_PULSE
        self._features = [np.concatenate(self._features)] if self._features[1:] else self._features
        frames = range(len(self._features[0]))
        runs = [
            run
            for piece in self._pieces(self._runs(frames, changes, self._hints))
            for run in self._steadied(piece, changes)
        ]
        runs = self._with_clicks(frames, runs, changes)
        if not runs:
            return NO_PULSE
        return Pulse(
            np.concatenate([run.times for run in runs]).round(3),
            np.concatenate([run.positions for run in runs]),
            tuple(Doubt(subject, run.times[0], run.times[-1]) for run in runs for subject in run.doubts),
        )

    def _pieces(self, runs: list[_Run]) -> list[list[_Run]]:
        pieces: list[list[_Run]] = []
        for run in runs:
            if not pieces or run.times[0] - pieces[-1][-1].times[-1] > self._rules.same_piece_seconds:
                pieces.append([])
            pieces[-1].append(run)
        return pieces

    def _steadied(self, piece: list[_Run], changes: np.ndarray) -> list[_Run]:
        """The network's count of a piece may halve in a verse, or miss every chord. It is then told a tempo."""
        if self._hints.bpm:
            return piece
        periods = np.concatenate([np.diff(run.times) for run in piece])
        bpm = 60 / float(np.quantile(periods, 0.5, weights=periods, method="inverted_cdf"))
        wavers = np.concatenate([run.tempo_chances[1:] for run in piece]) @ is_same_tempo(TEMPOS, bpm)
        is_recounted = is_recount(60 / periods, bpm) & (wavers > self._rules.wavering_chance)
        if (is_recounted | is_recount(60 / periods, bpm, OCTAVES)).sum() >= self._rules.fewest_beats:
            piece = self._held(piece, changes, bpm)
        inside = changes[(changes > piece[0].times[0]) & (changes < piece[-1].times[-1])]
        if (
            len(inside) > 3
            and 2 * bpm < FASTEST_BPM
            and _missed(piece, inside, first_beats=False) > self._rules.most_missed
        ):
            doubled = self._runs(
                self._around(piece[0].times[0], piece[-1].times[-1]), changes, self._hints.at_tempo(2 * bpm)
            )
            if doubled and _missed(doubled, inside, first_beats=True) < 1 - self._rules.most_missed:
                return doubled
        return piece

    def _held(self, piece: list[_Run], changes: np.ndarray, bpm: float) -> list[_Run]:
        """A stretch at either end whose tempo has nothing to do with this one, such as another song, is left alone."""
        times = np.concatenate([run.times[1:] for run in piece])
        bpms = 60 / np.concatenate([np.diff(run.times) for run in piece])
        is_related = _running_mean(1.0 * (is_same_tempo(bpms, bpm) | is_recount(bpms, bpm)), RELATED_BEATS) > 0.5
        if not is_related.any():
            return piece
        start = piece[0].times[0] if is_related[0] else times[is_related][0]
        held = self._runs(self._around(start, times[is_related][-1]), changes, self._hints.at_tempo(bpm), is_held=True)
        if not held:
            return piece
        before = [run.between(0, held[0].times[0] - 30 / bpm) for run in piece]
        after = [run.between(held[-1].times[-1] + 30 / bpm, np.inf) for run in piece]
        return [run for run in before + held + after if len(run.times) >= self._rules.fewest_beats]

    def _around(self, start: float, end: float) -> range:
        first = max(0, round((start - 1) / HOP_SECONDS))
        return range(first, min(len(self._features[0]), round((end + 1) / HOP_SECONDS)))

    def _runs(self, frames: range, changes: np.ndarray, hints: BeatHints, is_held: bool = False) -> list[_Run]:
        """A tempo that `is_held` rules out only its own octaves, where the player's rules out all others."""
        rules = self._rules
        if len(frames) * HOP_SECONDS < 1:
            return []
        start = frames.start * HOP_SECONDS
        logits = self._activations(frames, changes - start, hints)
        if not hints.bpm:
            tempo_prior = -rules.octave_cost * np.log2(TEMPOS / rules.usual_bpm, dtype=np.float32) ** 2
        elif is_held:
            tempo_prior = np.where(is_recount(TEMPOS, hints.bpm, OCTAVES), RULED_OUT, 0).astype(np.float32)
        else:
            tempo_prior = hints.tempo_scores()
        fits = beat_fits(logits, tempo_prior)
        steps = beat_steps(logits, fits, tempo_prior, rules)
        heard = logits[np.clip(np.round(steps / SUBFRAMES).astype(int) - 1, 0, len(logits) - 1)]
        is_kept = (heard[:, HAS_PULSE] > 0) & (_running_mean(fits[steps], rules.judged_beats) > rules.least_fit)
        runs = []
        for first, end in np.flatnonzero(np.diff(is_kept, prepend=False, append=False)).reshape(-1, 2):
            fit = float(fits[steps[first:end]].mean())
            least_fit = rules.steady_fit if end - first >= rules.long_run_beats else rules.sure_fit
            if end - first >= rules.fewest_beats and (fit > least_fit or hints.bpm):
                times = start + peak_times(fits, steps[first:end])
                positions, metre_is_sure = self._bars.count(times, heard[first:end, PLACE], changes)
                chances = softmax(heard[first:end, TEMPO])
                chance = (chances * is_same_tempo(TEMPOS, 60 / np.gradient(times)[:, None])).sum(axis=1).mean()
                tempo_is_sure = bool(self._hints.bpm) or (fit > rules.sure_fit and chance > rules.sure_chance)
                doubts = ("tempo",) * (not tempo_is_sure) + ("metre",) * (not metre_is_sure)
                runs.append(_Run(times, positions, chances, doubts))
        return runs

    def _activations(self, frames: range, changes: np.ndarray, hints: BeatHints) -> np.ndarray:
        """The network's logits with hindsight, as (frames, OUTPUTS). The changes count from the first frame."""
        features = self._features[0][frames.start : frames.stop]
        count = len(features)
        cues = np.tile(hints.cues(), (count, 1))
        age_seconds = self._rules.change_age_seconds
        for frame in np.round((changes + age_seconds) / HOP_SECONDS).astype(int) - 1:
            if 0 <= frame < count:
                mark_change(cues[frame], age_seconds)
        length = min(count, STRETCH_FRAMES + 2 * MARGIN_FRAMES)
        firsts = range(0, count, STRETCH_FRAMES if length < count else count)
        logits = np.zeros((count, OUTPUTS), np.float32)
        for batch in range(0, len(firsts), STRETCHES_AT_ONCE):
            wanted = firsts[batch : batch + STRETCHES_AT_ONCE]
            starts = np.clip(np.array(wanted) - MARGIN_FRAMES, 0, count - length)
            rows = starts + np.arange(length)[:, None]
            outputs = RecurrentRuntime(self._model.weights, len(wanted)).with_hindsight(
                np.dstack((features[rows], cues[rows]))
            )
            for column, (first, start) in enumerate(zip(wanted, starts, strict=True)):
                logits[first : start + length] = outputs[first - start :, column]
        return logits

    def _with_clicks(self, frames: range, runs: list[_Run], changes: np.ndarray) -> list[_Run]:
        """A bare click may be wherever there is no run with chords. It takes the place of any run that it overlaps."""
        music = [run.times[[0, -1]] for run in runs if np.ptp(np.searchsorted(changes, run.times[[0, -1]]))]
        edges = [frames.start, *(round(time / HOP_SECONDS) for ends in music for time in ends), frames.stop]
        found = []
        for first, end in zip(edges[::2], edges[1::2], strict=True):
            tracker = ClickTracker(self._hints.meter)
            first += 3 * (first > frames.start)
            features = self._features[0][first : max(first, end - 3)].astype(np.float32)
            for clicks in chain(tracker.ended_runs(features, first), [tracker]):
                if clicks.is_running and len(clicks.times) >= self._rules.fewest_beats:
                    metre, one = clicks.count()
                    positions = (np.arange(len(clicks.times)) - one) % metre + 1
                    found.append(_Run(np.array(clicks.times), positions, np.zeros((len(positions), len(TEMPOS)))))
        kept = [run for run in runs if not any(_overlap(run, clicks) for clicks in found)]
        return sorted(kept + found, key=lambda run: run.times[0])


def _overlap(one: _Run, other: _Run) -> bool:
    return bool(one.times[0] <= other.times[-1] and other.times[0] <= one.times[-1])


def _missed(piece: list[_Run], changes: np.ndarray, first_beats: bool) -> float:
    """The share of these changes that fall on no beat, or on no first beat of a bar."""
    times = np.concatenate([run.times for run in piece])
    places = np.interp(changes, times, np.arange(len(times)))
    nearest = places.round().astype(int)
    is_missed = np.abs(places - nearest) > CHANGE_REACH
    if first_beats:
        is_missed |= np.concatenate([run.positions for run in piece])[nearest] != 1
    return float(is_missed.mean())


def _running_mean(values: np.ndarray, count: int) -> np.ndarray:
    return np.convolve(np.pad(values, count // 2, "edge"), np.ones(count) / count, "valid")

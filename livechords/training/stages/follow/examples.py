"""What the chart follower learns from: the product's own stages, run over a recording with damaged charts of it."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.random import Generator

from livechords.annotations.beat_files import BEATS_SUFFIX, read_beats
from livechords.annotations.labels import read_labels, within
from livechords.annotations.pairing import Pair, beside
from livechords.audio.files import read_mono
from livechords.changes import Span
from livechords.chart.arrangement import Arrangement
from livechords.chart.files import charts_in
from livechords.decoding.beats.pulse import NO_HINTS, NO_PULSE, Pulse
from livechords.decoding.follow.heard import Ears
from livechords.decoding.follow.route import chart_state
from livechords.decoding.follow.song import SongFollower
from livechords.decoding.forecasts import ForecastState, Prediction
from livechords.decoding.memory.recall import Features
from livechords.decoding.online import Observation
from livechords.harmony.chord import MAJMIN_STATES
from livechords.model.beat_model import load_beat_model
from livechords.networks.device import open_model
from livechords.tracker import LivePipeline
from livechords.training.stages.follow.charts import Damage, as_chordpro, bar_lines, sheet_lines, without_rare_chords
from livechords.training.stages.memory_examples import Example, next_state, stacked

RATE = 22050
LONGEST_SECONDS = 240
FEWEST_CHORDS = 8
WITHOUT_MEMORY = 0.12
IN_WRONG_KEY = 0.04
"""The share of the charts that are no guide at all, as when the wrong song has been claimed."""
KEPT_FRAMES = 0.5


class _Pupil:
    """Follows one chart beside the pipeline, and keeps what the weighers would have been given."""

    def __init__(self, rng: Generator, song: Arrangement, true: np.ndarray, ears: Ears, hop_seconds: float) -> None:
        self._rng = rng
        self._true = true
        self._ears = ears
        self._follower = SongFollower(song, hop_seconds, ears.lag_frames)
        self._follower.transpose(int(rng.integers(1, 12)) if rng.random() < IN_WRONG_KEY else 0)
        self._frame = -1
        self._first_head = np.zeros(MAJMIN_STATES)
        self.present: list[tuple[Features, int]] = []
        self.next: list[tuple[Features, int]] = []

    def observe(self, observation: Observation) -> None:
        self._frame += 1
        self._first_head = observation.triads[0]
        evidence, onset = self._ears.hear(observation.triads, observation.beat)
        self._follower.hear(evidence)
        if onset:
            self._follower.learn_lengths(self._ears.chords.so_far)

    def reweigh(self, chances: np.ndarray) -> np.ndarray:
        target = self._true[self._frame + self._follower.lead_frames]
        if target >= 0 and self._rng.random() < KEPT_FRAMES:
            given = chances if self._ears.has_memory else self._first_head
            self.present.append((self._follower.present_features(given, self._ears.features()), target))
        return chances

    def predict(self, shown: ForecastState, frame: int, earlier: Prediction | None) -> Prediction | None:
        if earlier and (target := next_state(self._true, frame, shown.current)) > 0:
            given = earlier.chances if self._ears.has_memory else None
            self.next.append((self._follower.forecast_features(given, shown, frame), target))
        return earlier


@dataclass(frozen=True)
class Study:
    seed: int
    noise: float
    """The share of the recordings that get some."""
    scratch: Path

    def write_examples(self, numbered: tuple[int, Pair]) -> Path:
        """By way of a file: a pool that is interrupted with a long message in its pipes never ends."""
        number, pair = numbered
        arrays: dict[str, np.ndarray] = {}
        for name, example in self._examples(np.random.default_rng([self.seed, number]), pair).items():
            arrays |= {f"{name}{at}": part.astype(np.float16) for at, part in enumerate(example)}
        np.savez(path := self.scratch / f"{number}.npz", allow_pickle=False, **arrays)
        return path

    def _examples(self, rng: Generator, pair: Pair) -> dict[str, Example]:
        sound = read_mono(pair.audio, RATE)[: LONGEST_SECONDS * RATE]
        spans = within(read_labels(pair.labels), 0, len(sound) / RATE)
        if sum(bool(span.chord) for span in spans) < FEWEST_CHORDS:
            return {}
        if rng.random() < self.noise:
            rumble = np.convolve(rng.normal(0, 1, len(sound)), np.hanning(rng.integers(3, 30)), "same")
            sound = sound + (rumble * sound.std() / rumble.std() / 10 ** rng.uniform(0.1, 0.8)).astype(np.float32)
        placed = open_model("live")
        settings = placed.model.settings
        hop = settings.spectrogram.hop_seconds
        true = np.full(round(len(sound) / RATE / hop) + 4, -1)
        for span in spans:
            state = chart_state(span.chord)
            true[round(span.start / hop) : round(span.end / hop)] = (
                state if span.chord.is_known and state < MAJMIN_STATES else -1
            )
        beats = beside(pair.labels, BEATS_SUFFIX)
        songs = _charts(rng, spans, read_beats(beats).before(len(sound) / RATE) if beats else NO_PULSE)
        pupils = [_Pupil(rng, song, true, Ears(settings, rng.random() >= WITHOUT_MEMORY), hop) for song in songs]
        pipeline = LivePipeline(placed, RATE, "majmin")
        pipeline.priors += pupils
        pipeline.add_beats(load_beat_model(), NO_HINTS)
        pipeline.add_forecasts()
        pipeline.feed(sound[:, None])
        kept = {name: [row for pupil in pupils for row in getattr(pupil, name)] for name in ("present", "next")}
        return {
            name: (*stacked([features for features, _ in rows]), np.eye(MAJMIN_STATES)[[target for _, target in rows]])
            for name, rows in kept.items()
            if rows
        }


def _charts(rng: Generator, spans: list[Span], pulse: Pulse) -> list[Arrangement]:
    """A sheet, and a chart in bars if there are beats."""
    spans = without_rare_chords(rng, spans)
    damage = Damage.at_random(rng, is_sheet=True)
    texts = [as_chordpro(rng, sheet_lines(rng, spans, damage, has_words=rng.random() < 0.85), damage)]
    if np.count_nonzero(pulse.positions == 1) > FEWEST_CHORDS:
        damage = Damage.at_random(rng, is_sheet=False)
        bpm = 60 / np.median(np.diff(pulse.times)) * rng.lognormal(0, 0.06) * (rng.random() < 0.9)
        texts.append(as_chordpro(rng, bar_lines(rng, spans, pulse, damage), damage, bpm))
    return [Arrangement.as_written(chart) for text in texts for chart in charts_in(text.encode(), Path("song.cho"))]

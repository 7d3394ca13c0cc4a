"""What the song memory learns from: the product's own stages, run over sets of whole pieces."""

import pickle
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import groupby
from pathlib import Path
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.random import Generator

from livechords.annotations import billboard
from livechords.annotations.labels import LABEL_SUFFIXES, read_labels
from livechords.changes import Span
from livechords.decoding.forecasts import ForecastState
from livechords.decoding.memory.next_chord import find_precedents, forecast_features
from livechords.decoding.memory.recall import Features, Recall
from livechords.decoding.memory.song_memory import SongMemory
from livechords.decoding.online import Observation, OnlineDecoder
from livechords.decoding.posteriors import PLAIN_STATES, AcousticModel, as_majmin, join_posteriors
from livechords.errors import LivechordsError
from livechords.harmony.chord import MAJMIN_STATES, state_of
from livechords.model.file import Model
from livechords.model.live_runtime import LiveRuntime
from livechords.networks.device import CPU_BATCH_FRAMES
from livechords.support.files import find_files
from livechords.support.parallel import in_processes, usable_cores
from livechords.support.progress import Report
from livechords.training.batches import Batches
from livechords.training.sets import Sound, random_set
from livechords.training.targets import TRIAD

EXAMPLE_SECONDS = 0.3
"""Between two examples of a forecast."""

Example = tuple[np.ndarray, np.ndarray, np.ndarray]
"""Features by state, shared features and targets, each with a row for each frame."""

SETS_WORTH_A_PROCESS = 30

Lesson = TypeVar("Lesson")


@dataclass(frozen=True, eq=False)
class Heard:
    """A stretch of music, once the network has heard it."""

    frames: np.ndarray
    triads: np.ndarray
    """The posteriors, in the full vocabulary."""
    extensions: np.ndarray
    targets: np.ndarray
    """Of the triads."""

    def observations(self, vocabulary: str) -> Iterator[Observation]:
        triads = self.triads if vocabulary == "full" else as_majmin(self.triads)
        return map(Observation, self.frames, triads, self.extensions)

    @property
    def plain_states(self) -> np.ndarray:
        """The major or minor triad of each frame; -1 where it is masked."""
        return np.where(self.targets.any(axis=1), PLAIN_STATES[self.targets.argmax(axis=1)], -1)


def hear(model: Model, frames: np.ndarray, targets: np.ndarray) -> Heard:
    acoustic_model = AcousticModel(LiveRuntime(model), "full")
    starts = range(0, len(frames), CPU_BATCH_FRAMES)
    batches = [acoustic_model.posteriors(frames[start : start + CPU_BATCH_FRAMES]) for start in starts]
    return Heard(frames, *join_posteriors(batches), targets[:, TRIAD])


def present_examples(model: Model, heard: Heard) -> Example:
    """The target is the chord of the next frame, since that is when the display is seen."""
    recall = Recall(model.settings)
    features = list(map(recall.present_features, heard.frames, as_majmin(heard.triads)))
    following = np.concatenate((heard.targets[1:], heard.targets[-1:]))
    return *stacked(features), as_majmin(following)


def next_examples(model: Model, heard: Heard) -> Example | None:
    """At each change and every so often, about whatever chord the decoder then shows."""
    every_frames = max(1, round(EXAMPLE_SECONDS / model.settings.spectrogram.hop_seconds))
    memory = SongMemory(model)
    decoder = OnlineDecoder.for_latency(model, "balanced", "majmin", [memory])
    prior = model.memory_weights["prior"]
    shown = ForecastState(model.settings)
    true = heard.plain_states
    features = []
    targets = []
    for frame, observation in enumerate(heard.observations("majmin")):
        memory.observe(observation)
        decision = decoder.step(observation)
        is_due = (decision and shown.follow(decision)) or frame % every_frames == 0
        if is_due and shown.current and (target := next_state(true, frame, shown.current)) >= 0:
            precedents = find_precedents(memory.recall, shown.current)
            features.append(forecast_features(memory.recall, precedents, prior, shown, frame))
            targets.append(target)
    if not targets:
        return None
    return *stacked(features), np.eye(MAJMIN_STATES)[targets]


def next_state(true: np.ndarray, frame: int, shown: int) -> int:
    """The triad after the true one. While the display is merely late or early, the one after that on display."""
    nearby = true[max(0, frame - 6) : frame + 3]
    current = shown if shown in nearby else true[frame]
    ahead = true[frame:]
    if true[frame] != current and current in ahead[:3]:
        ahead = ahead[int(np.argmax(ahead == current)) :]
    different = ahead != current
    return int(ahead[different.argmax()]) if current >= 0 and different.any() else -1


def stacked(features: list[Features]) -> tuple[np.ndarray, np.ndarray]:
    return np.stack([each.by_state for each in features]), np.stack([each.shared for each in features])


def read_progressions(paths: list[Path]) -> list[list[int]]:
    """The triads of each label file or Billboard annotation in these files and folders."""
    return [plain_sequence(spans) for path in paths for spans in _labelled_songs(path)]


def plain_sequence(spans: list[Span]) -> list[int]:
    states = [state_of(span.chord) for span in spans]
    return [state for state, _ in groupby(int(PLAIN_STATES[state]) for state in states if state >= 0)]


def _labelled_songs(path: Path) -> Iterator[list[Span]]:
    files = [path] if path.is_file() else find_files(path, LABEL_SUFFIXES)
    if not files:
        raise LivechordsError(f"there are no progressions at {path}; give label files, or their folder")
    for file in files:
        yield billboard.read_annotated_song(file).spans() if billboard.is_annotated_song(file) else read_labels(file)


@dataclass(frozen=True)
class SetStudy(Generic[Lesson]):
    """Each set depends only on the seed, the salt and its number, so the count of processes changes nothing."""

    model: Model
    batches: Batches
    seed: int
    salt: int
    learn: Callable[[Model, Heard], Lesson]

    def count(self, minutes: int) -> int:
        """Of the sets that fill this time."""
        sets = 0
        seconds = 0.0
        while seconds < 60 * minutes:
            _, (_, targets) = self._drawn(sets)
            seconds += len(targets) * self.model.settings.spectrogram.hop_seconds
            sets += 1
        return sets

    def lesson(self, number: int) -> Lesson:
        rng, sound = self._drawn(number)
        magnitudes, targets = self.batches.augmented(rng, *sound)
        return self.learn(self.model, hear(self.model, self.batches.network_input(magnitudes), targets))

    def lessons(self, sets: int, scratch: Path, report: Report, what: str) -> Iterator[Lesson]:
        """Of the first so many sets, in order."""
        processes = min(usable_cores(), 1 + sets // SETS_WORTH_A_PROCESS)
        # All goes by way of files: a pool that is interrupted with a long message in its pipes never ends.
        study_file = scratch / f"study-{self.salt}"
        study_file.write_bytes(pickle.dumps(self))
        work = partial(_write_lesson, study_file)
        paths = in_processes(work, range(sets), processes, remedy="close other programs, and add --resume")
        for path in report.each(what, paths, sets):
            yield pickle.loads(path.read_bytes())
            path.unlink()

    def _drawn(self, number: int) -> tuple[Generator, Sound]:
        rng = np.random.default_rng([self.seed, number, self.salt])
        return rng, random_set(rng, self.batches, self.model.settings.spectrogram.hop_seconds)


@lru_cache(maxsize=1)
def _read_study(path: Path) -> SetStudy[Any]:
    return pickle.loads(path.read_bytes())


def _write_lesson(study_file: Path, number: int) -> Path:
    path = study_file.with_suffix(f".{number}")
    path.write_bytes(pickle.dumps(_read_study(study_file).lesson(number)))
    return path

"""Making the song memory's examples from hours of random sets, on several cores."""

import pickle
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.random import Generator

from livechords.model.file import Model
from livechords.support.parallel import in_processes, usable_cores
from livechords.support.progress import Report
from livechords.training.batches import Batches
from livechords.training.memory_examples import Heard, hear
from livechords.training.sets import Sound, random_set

SETS_WORTH_A_PROCESS = 30

Lesson = TypeVar("Lesson")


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

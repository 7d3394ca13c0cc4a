"""Training one of the song memory's two small networks."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor

from livechords.networks.weigher import Weigher
from livechords.training.config import StageSettings
from livechords.training.memory_examples import Example
from livechords.training.stage import Stage

VALIDATION_ROWS = 4096
"""At once."""


class Examples:
    """Frames that stand alone, kept on disk."""

    def __init__(self, path: Path, examples: Iterable[Example | None]) -> None:
        self._path = path
        self._shapes: list[tuple[int, ...]] = []
        self.count = 0
        with path.open("wb") as file:
            for parts in filter(None, examples):
                self._shapes = [part.shape[1:] for part in parts]
                rows = np.concatenate([part.reshape(len(part), -1) for part in parts], axis=1)
                file.write(rows.astype(np.float16).tobytes())
                self.count += len(rows)

    def read(self, rows: np.ndarray, device: torch.device) -> list[Tensor]:
        # Mapped afresh each time: pages of a map that stayed open would pile up as resident memory.
        stored = np.memmap(self._path, np.float16, "r").reshape(self.count, -1)
        chosen = torch.from_numpy(stored[rows].astype(np.float32)).to(device)
        parts = chosen.split([int(np.prod(shape)) for shape in self._shapes], dim=1)
        return [part.reshape(len(rows), *shape) for part, shape in zip(parts, self._shapes, strict=True)]


def weigher_stage(weigher: Weigher, settings: StageSettings, training: Examples, validation: Examples) -> Stage:
    device = next(weigher.parameters()).device

    def loss(rng: Generator) -> Tensor:
        rows = np.sort(rng.integers(training.count, size=settings.batch * settings.frames))
        by_state, shared, targets = training.read(rows, device)
        return -(weigher(by_state, shared).log_softmax(-1) * targets).sum() / targets.sum().clamp(min=1)

    def accuracy() -> float:
        """The mean chance that it gives the right triad, which rewards honest odds as well as right guesses."""
        log_chances = 0.0
        scored = 0.0
        for start in range(0, validation.count, VALIDATION_ROWS):
            rows = np.arange(start, min(validation.count, start + VALIDATION_ROWS))
            by_state, shared, targets = validation.read(rows, device)
            log_chances += float((weigher(by_state, shared).log_softmax(-1) * targets).sum())
            scored += float(targets.sum())
        return float(np.exp(log_chances / max(scored, 1.0)))

    return Stage(weigher, settings, training.count, loss, accuracy)

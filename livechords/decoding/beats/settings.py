"""What the player knows about the beat."""

import numbers
from dataclasses import dataclass

import numpy as np

from livechords.errors import SettingError
from livechords.model import beat_model

TEMPO_LEEWAY = 0.22
"""As a log of the ratio: a band may stray this far from the tempo that it was given."""
RULED_OUT = -30.0


@dataclass(frozen=True)
class BeatHints:
    """The network is told them, and the decoder keeps to them."""

    bpm: float | None = None
    meter: int | None = None

    def __post_init__(self) -> None:
        bpm = self.bpm
        if bpm is not None and not (
            isinstance(bpm, numbers.Real) and beat_model.SLOWEST_BPM <= bpm <= beat_model.FASTEST_BPM
        ):
            allowed = f"{beat_model.SLOWEST_BPM} to {beat_model.FASTEST_BPM}"
            raise SettingError(f"a tempo of {bpm!r:.40} is not possible; use {allowed} beats a minute")
        if self.meter is not None and self.meter not in beat_model.METRES:
            raise SettingError(f"a meter of {self.meter!r:.40} is not possible; use 3, 4, or 2 for 6/8")

    def cues(self) -> np.ndarray:
        cues = np.zeros(beat_model.CUES, np.float32)
        if self.bpm:
            cues[beat_model.TEMPO_HINT] = beat_model.tempo_hint(self.bpm)
        if self.meter:
            cues[beat_model.METRE_HINT.start + beat_model.METRES.index(self.meter)] = 2
        return cues

    def tempo_scores(self) -> np.ndarray:
        """To add to the log of each tempo's chance."""
        distances = np.abs(np.log(beat_model.TEMPOS / self.bpm)) if self.bpm else np.zeros(len(beat_model.TEMPOS))
        return np.where(distances > TEMPO_LEEWAY, RULED_OUT, 0).astype(np.float32)

    def place_scores(self) -> np.ndarray:
        """To add to the log of each place's chance."""
        return np.array([0 if self.meter in (None, metre) else RULED_OUT for metre, _ in beat_model.PLACES], np.float32)

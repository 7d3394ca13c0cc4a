"""Following a bare click, such as a metronome's. The beat network hears no music in one, and gives it no beat."""

from collections.abc import Iterator

import numpy as np

from livechords.features.rhythm import BANDS, HOP_SECONDS, SUBFRAMES
from livechords.model.beat_model import FASTEST_BPM, SLOWEST_BPM

STEP_SECONDS = HOP_SECONDS / SUBFRAMES
LEAST_RISE = 15.0
"""Of all the bands together, in one step."""
ATTACK_STEPS = 3
RINGING_STEPS = 12
LEEWAY_STEPS = 2
MOST_SOUND_BETWEEN = 0.0125
"""The mean rise between two clicks, as a share of a click's. Speech and playing have much more."""
FEWEST_CLICKS = 4
JUDGED_CLICKS = 28
MOST_DIFFERENCE = 0.2
LEAST_ACCENT = 2.5
"""A first beat must differ from the other clicks this many times as much as they do from each other."""


class ClickTracker:
    """Gathers sharp attacks that are alike and evenly spaced, with next to nothing between them."""

    def __init__(self, meter: int | None) -> None:
        self._meter = meter
        self.times: list[float] = []
        """Of the present run of clicks, in seconds."""
        self._sounds: list[np.ndarray] = []
        self._last_step = -(10**9)
        self._rise_since = 0.0

    @property
    def is_running(self) -> bool:
        """A drummer's strokes may be as even and as dry, but they differ from each other."""
        return len(self.times) >= FEWEST_CLICKS and np.quantile(self._differences(), 0.6) < MOST_DIFFERENCE

    @property
    def period(self) -> float:
        recent = self.times[-JUDGED_CLICKS:]
        return (recent[-1] - recent[0]) / (len(recent) - 1)

    def hear(self, features: np.ndarray, first_frame: int) -> None:
        for _ in self.ended_runs(features, first_frame):
            pass

    def ended_runs(self, features: np.ndarray, first_frame: int) -> Iterator["ClickTracker"]:
        """Takes some frames of the beat network's input. It yields itself just before each run of clicks is dropped."""
        rises = features[:, : SUBFRAMES * BANDS].reshape(-1, BANDS)
        for row, rise in enumerate(rises.sum(axis=1).tolist()):
            step = first_frame * SUBFRAMES + row
            if step - self._last_step < ATTACK_STEPS:
                self._sounds[-1] += rises[row]
            elif step - self._last_step < RINGING_STEPS:
                continue
            elif rise < LEAST_RISE:
                self._rise_since += rise
            else:
                if not self._is_due(step):
                    if self.is_running:
                        yield self
                    kept = int(self._may_follow(step))
                    del self.times[: len(self.times) - kept], self._sounds[: len(self._sounds) - kept]
                self.times.append((step + 0.5) * STEP_SECONDS)
                self._sounds.append(rises[row].astype(np.float32))
                self._last_step = step
                self._rise_since = 0.0

    def count(self) -> tuple[int, int]:
        """The metre, and the index of a click that begins a bar. With no accent, the run begins one."""
        distances = self._differences()
        first = len(self._sounds) - 1 - len(distances)
        for metre in [self._meter] if self._meter else (4, 3, 5, 6, 7):
            for one in range(metre if len(distances) > metre else 0):
                is_one = np.arange(len(distances)) % metre == one
                if is_one.sum() > 1 and distances[is_one].min() > LEAST_ACCENT * np.median(distances[~is_one]):
                    return metre, first + one
        return self._meter or 4, 0

    def _differences(self) -> np.ndarray:
        """Of each recent click from the usual one, as a share of its size. The newest may not be over yet."""
        sounds = np.array(self._sounds[-1 - JUDGED_CLICKS : -1])
        usual = np.median(sounds, axis=0)
        return np.linalg.norm(sounds - usual, axis=1) / np.linalg.norm(usual)

    def _may_follow(self, step: int) -> bool:
        steps = step - self._last_step
        shortest = 60 / FASTEST_BPM / STEP_SECONDS - LEEWAY_STEPS
        longest = 60 / SLOWEST_BPM / STEP_SECONDS + LEEWAY_STEPS
        return shortest <= steps <= longest and self._rise_since / steps < MOST_SOUND_BETWEEN * self._sounds[-1].sum()

    def _is_due(self, step: int) -> bool:
        is_in_time = len(self.times) > 1 and abs(step - self._last_step - self.period / STEP_SECONDS) <= LEEWAY_STEPS
        return is_in_time and self._may_follow(step)

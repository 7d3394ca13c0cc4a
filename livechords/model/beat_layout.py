"""What the beat network is told beside the sound, and what its outputs mean. Each is about the end of its frame."""

import numpy as np

SLOWEST_BPM = 40
FASTEST_BPM = 240
TEMPOS = np.geomspace(SLOWEST_BPM, FASTEST_BPM, 64)
PHASES = 24
"""Bin k is k / PHASES of the way from one beat to the next."""
PHASE_ANGLES = 2 * np.pi * np.arange(PHASES) / PHASES
METRES = (2, 3, 4)
PLACES = [(metre, position) for metre in METRES for position in range(1, metre + 1)]
"""Of the nearest beat: the beats in its bar, and which of them it is."""

PHASE = slice(0, PHASES)
TEMPO = slice(PHASE.stop, PHASE.stop + len(TEMPOS))
PLACE = slice(TEMPO.stop, TEMPO.stop + len(PLACES))
HAS_PULSE = PLACE.stop
OUTPUTS = HAS_PULSE + 1

# The cues: that a chord change has just been decided, how long ago it began, and whatever the player has said.
CHANGE = 0
CHANGE_AGE = 1
_HINT_TEMPOS = np.geomspace(SLOWEST_BPM, FASTEST_BPM, 10)
TEMPO_HINT = slice(2, 2 + len(_HINT_TEMPOS))
METRE_HINT = slice(TEMPO_HINT.stop, TEMPO_HINT.stop + len(METRES))
CUES = METRE_HINT.stop
OLDEST_CHANGE_SECONDS = 0.6
"""A change that is decided later than this is too old to tell of."""


def tempo_hint(bpm: float | np.ndarray) -> np.ndarray:
    """Shared between the two nearest of a few tempos."""
    steps = np.log(np.divide.outer(bpm, _HINT_TEMPOS)) / np.log(_HINT_TEMPOS[1] / _HINT_TEMPOS[0])
    return 2 * np.maximum(0, 1 - np.abs(steps))


def mark_change(cues: np.ndarray, age_seconds: float) -> None:
    """In one frame's cues."""
    if age_seconds <= OLDEST_CHANGE_SECONDS:
        cues[CHANGE] = 2
        cues[CHANGE_AGE] = 8 * age_seconds

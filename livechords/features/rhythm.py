"""What the beat network hears: attacks, four times to a frame, beside the notes of the chord front end."""

import math
from functools import lru_cache

import numpy as np

from livechords.features.filters import Filterbank, leaning_window
from livechords.features.front_end import FrontEnd, GainControl
from livechords.features.settings import SpectrogramSettings, pitch_class_folding
from livechords.features.spectrogram import Spectrogram

SPECTROGRAM = SpectrogramSettings()
"""The live model's own, so that the two can share it."""
HOP_SECONDS = SPECTROGRAM.hop_seconds
SUBFRAMES = 4
WINDOW_SECONDS = 0.032
FALL_SECONDS = 0.008
REACH_FRAMES = 6
"""How many frames' attacks can still be taken from the sound that the spectrogram keeps."""
BANDS = 26
EDGES_HZ = np.geomspace(300 + 20, 300 + 5000, BANDS + 2) - 300
ATTACK_SHAPE = (SUBFRAMES, BANDS)
NOTE_RANGES_HZ = (0, 180, 520, math.inf)
SEMITONES = SPECTROGRAM.frame_shape[1] // 3
FEATURES = (SUBFRAMES + 1) * BANDS + 12 * (len(NOTE_RANGES_HZ) - 1) + SEMITONES


@lru_cache(maxsize=16)
def _filterbank(rate: float) -> Filterbank:
    window = leaning_window(round(WINDOW_SECONDS * rate), round(FALL_SECONDS * rate))
    size = 2 ** math.ceil(math.log2(len(window)))
    return Filterbank(window, size, EDGES_HZ * size / rate, height=None)


def attack_magnitudes(spectrogram: Spectrogram, frames: int) -> np.ndarray:
    """(frames, SUBFRAMES, BANDS), for the newest frames: those just given, or up to REACH_FRAMES."""
    rate = spectrogram.decimated_rate
    earlier = [round(rate * HOP_SECONDS * step / SUBFRAMES) for step in reversed(range(SUBFRAMES))]
    ends = [end - samples for end in spectrogram.window_ends(frames) for samples in earlier]
    return _filterbank(rate).magnitudes(spectrogram.last_audio, ends).reshape(-1, *ATTACK_SHAPE)


class RhythmFeatures:
    """How much each band and each note has risen, and the levels that they now have."""

    def __init__(self) -> None:
        self._gain = GainControl(SPECTROGRAM)
        self._fold = pitch_class_folding(SPECTROGRAM, NOTE_RANGES_HZ) / 12
        self._last_attacks = np.zeros((2, BANDS), np.float32)
        self._last_semitones = np.zeros((1, SEMITONES), np.float32)

    def features(self, frames: np.ndarray, attacks: np.ndarray) -> np.ndarray:
        """The front end's frames and their `attack_magnitudes`, to (frames, FEATURES)."""
        count = len(frames)
        levels = self._gain.compress(attacks.reshape(count, 1, -1)).reshape(-1, BANDS)
        levels = np.concatenate((self._last_attacks, levels))
        self._last_attacks = levels[-2:]
        semitones = np.concatenate((self._last_semitones, frames[:, -1, 1::3]))
        self._last_semitones = semitones[-1:]
        parts = (
            (levels[2:] - levels[:-2]).reshape(count, -1),
            semitones[1:] - semitones[:-1],
            levels[SUBFRAMES + 1 :: SUBFRAMES] / 3,
            frames[:, 0].dot(self._fold),
        )
        features = np.concatenate(parts, axis=1)
        return np.maximum(features, 0, out=features)


class RhythmFrontEnd:
    """The beat network's front end. It shares the chord model's if that is the usual one, and otherwise has its own."""

    def __init__(self, chords: FrontEnd) -> None:
        is_shared = chords.spectrogram.settings == SPECTROGRAM
        self._own = None if is_shared else FrontEnd(SPECTROGRAM, chords.spectrogram.sample_rate)
        self.spectrogram = (self._own or chords).spectrogram
        self._features = RhythmFeatures()

    def frames(self, samples: np.ndarray, chord_frames: np.ndarray) -> np.ndarray:
        """From some samples, and the frames that they gave in the chord model's front end."""
        return self._own.frames(samples) if self._own else chord_frames

    def features(self, frames: np.ndarray) -> np.ndarray:
        """Of the newest frames, as (frames, FEATURES)."""
        return self._features.features(frames, attack_magnitudes(self.spectrogram, len(frames)))

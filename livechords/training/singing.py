"""Laying unaccompanied sung phrases over labelled music, each at a pitch where it suits the chords."""

import numpy as np
from numpy.random import Generator

from livechords.features.settings import SpectrogramSettings
from livechords.harmony.chord import STATES
from livechords.training.augment import gain_of, loudness, pitch_shifted
from livechords.training.recordings import Recording
from livechords.training.targets import TRIAD

SHIFTS = range(-4, 5)
LONGEST_PHRASE_SECONDS = 4.0
MOST_PHRASES = 4000
SILENT_POWER = 1e-4
"""Of a recording's loudest frame."""
_CHORD_NOTES = np.array([[note in chord.pitch_classes for note in range(12)] for chord in STATES], np.float32)


class Singers:
    """Cuts recordings into phrases at their silences, and notes which pitch classes each phrase has at each frame.

    To sing over some music, it tries a few phrases in a few keys, and takes the one whose notes fit the chords best.
    """

    def __init__(self, recordings: list[Recording], settings: SpectrogramSettings) -> None:
        self._settings = settings
        self._longest_frames = round(LONGEST_PHRASE_SECONDS / settings.hop_seconds)
        self._phrases: list[Recording] = []
        profiles: list[np.ndarray] = []
        for recording in recordings:
            if len(profiles) >= MOST_PHRASES:
                break
            magnitudes, _ = recording.read(0, recording.frames)
            power = np.square(magnitudes[:, 0])
            for start, end in self._phrase_bounds(power):
                self._phrases.append(recording.part(start, end))
                profiles.append(self._profile(power[start:end]))
        self._profiles = np.array(profiles, np.float32)

    def __bool__(self) -> bool:
        return bool(self._phrases)

    def sing(self, rng: Generator, targets: np.ndarray) -> np.ndarray:
        """Magnitudes of a voice at unit loudness, silent where there is no chord."""
        triads = targets[:, TRIAD]
        notes = triads @ _CHORD_NOTES / (triads.sum(axis=1, keepdims=True) + 1e-6)
        in_key = np.minimum(1, 8 * notes.mean(axis=0))
        suitability = np.pad(notes + 1.3 * in_key, ((0, self._longest_frames), (0, 0)))
        voice = np.zeros((len(targets), *self._settings.frame_shape), np.float32)
        # With few to choose from, a singer strays from the chord more.
        choices = int(rng.choice((2, 6, 20)))
        frame = int(rng.integers(self._longest_frames // 4))
        while frame < len(voice):
            sung = self._best_phrase(rng, suitability[frame : frame + self._longest_frames], choices)
            stretch = slice(frame, frame + len(sung))
            if notes[stretch].sum(axis=1).mean() > 2:
                voice[stretch] += sung[: len(voice[stretch])]
            pause_seconds = rng.exponential(0.35) - 0.35
            frame += max(2, len(sung) + int(pause_seconds / self._settings.hop_seconds))
        return voice

    def _best_phrase(self, rng: Generator, suitability: np.ndarray, choices: int) -> np.ndarray:
        candidates = rng.integers(len(self._phrases), size=choices)
        by_shift = np.stack([np.roll(suitability, -shift, 1).ravel() for shift in SHIFTS], 1)
        fits = self._profiles[candidates] @ by_shift
        choice, shift = np.unravel_index(fits.argmax(), fits.shape)
        phrase = self._phrases[candidates[choice]]
        magnitudes, _ = phrase.read(0, phrase.frames)
        sung = pitch_shifted(magnitudes, SHIFTS[shift], self._settings)
        return sung * (gain_of(rng.normal(0, 2)) / loudness(sung))

    def _phrase_bounds(self, power: np.ndarray) -> list[list[int]]:
        totals = power.sum(axis=1)
        sounding = totals > SILENT_POWER * totals.max(initial=0)
        bounds = np.flatnonzero(np.diff(sounding, prepend=False, append=False)).reshape(-1, 2)
        lengths = bounds[:, 1] - bounds[:, 0]
        return bounds[(lengths > 0.1 * self._longest_frames) & (lengths <= self._longest_frames)].tolist()

    def _profile(self, power: np.ndarray) -> np.ndarray:
        """(frames, bands) to the share of each pitch class at each frame, padded and flattened."""
        centres_hz = self._settings.centres_hz
        pitch_classes = np.round(12 * np.log2(centres_hz / 440) + 9).astype(int) % 12
        # Low bands count most, since they hold the fundamental.
        fold = np.eye(12)[pitch_classes] * (220 / centres_hz[:, None])
        profile = np.square(power @ fold)
        profile /= profile.sum(axis=1, keepdims=True) * len(power) + 1e-20
        return np.pad(profile, ((0, self._longest_frames - len(profile)), (0, 0))).ravel()

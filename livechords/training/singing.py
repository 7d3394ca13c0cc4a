"""Laying unaccompanied sung phrases over labelled music, each at a pitch where it suits the chords."""

import numpy as np
from numpy.random import Generator

from livechords.features.spectrogram import SpectrogramSettings
from livechords.harmony.vocabulary import STATES
from livechords.training.augment import decibels, loudness, pitch_shifted
from livechords.training.recordings import Recording
from livechords.training.targets import TRIAD

SHIFTS = range(-4, 5)
LONGEST_PHRASE_SECONDS = 4.0
MOST_PHRASES = 4000
_CHORD_NOTES = np.array([[note in chord.pitch_classes for note in range(12)] for chord in STATES], np.float32)


class Singers:
    def __init__(self, recordings: list[Recording], settings: SpectrogramSettings) -> None:
        self._settings = settings
        self._longest = round(LONGEST_PHRASE_SECONDS / settings.hop_seconds)
        self._phrases: list[Recording] = []
        profiles: list[np.ndarray] = []
        pitch_classes = np.round(12 * np.log2(settings.centres_hz / 440) + 9).astype(int) % 12
        fold = np.eye(12, dtype=np.float32)[pitch_classes] * (220 / settings.centres_hz[:, None].astype(np.float32))
        for recording in recordings:
            power = np.square(recording.read(0, recording.frames)[0][:, 0])
            sounding = power.sum(axis=1) > 1e-4 * power.sum(axis=1).max(initial=0)
            for start, end in np.flatnonzero(np.diff(sounding, prepend=False, append=False)).reshape(-1, 2).tolist():
                if 0.1 * self._longest < end - start <= self._longest and len(profiles) < MOST_PHRASES:
                    self._phrases.append(recording.part(start, end))
                    profile = np.square(power[start:end] @ fold)
                    profile /= profile.sum(axis=1, keepdims=True) * (end - start) + 1e-20
                    profiles.append(np.pad(profile, ((0, self._longest - len(profile)), (0, 0))).ravel())
        self._profiles = np.array(profiles, np.float32)
        """How much of each pitch class each phrase has at each frame."""

    def __bool__(self) -> bool:
        return bool(self._phrases)

    def sing(self, rng: Generator, targets: np.ndarray) -> np.ndarray:
        """Magnitudes of a voice at unit loudness, silent where there is no chord."""
        notes = targets[:, TRIAD] @ _CHORD_NOTES / (targets[:, TRIAD].sum(axis=1, keepdims=True) + 1e-6)
        in_key = np.minimum(1, 8 * notes.mean(axis=0))
        suits = np.pad(notes + 1.3 * in_key, ((0, self._longest), (0, 0)))
        voice = np.zeros((len(targets), *self._settings.frame_shape), np.float32)
        # With few to choose from, a singer strays from the chord more.
        choices, frame = int(rng.choice((2, 6, 20))), int(rng.integers(self._longest // 4))
        while frame < len(voice):
            candidates, ahead = rng.integers(len(self._phrases), size=choices), suits[frame : frame + self._longest]
            fits = self._profiles[candidates] @ np.stack([np.roll(ahead, -shift, 1).ravel() for shift in SHIFTS], 1)
            choice, shift = np.unravel_index(fits.argmax(), fits.shape)
            phrase = self._phrases[candidates[choice]]
            sung = pitch_shifted(phrase.read(0, phrase.frames)[0], SHIFTS[shift], self._settings)
            stretch = slice(frame, frame + phrase.frames)
            if notes[stretch].sum(axis=1).mean() > 2:
                voice[stretch] += (sung * (decibels(rng.normal(0, 2)) / loudness(sung)))[: len(voice[stretch])]
            frame += max(2, phrase.frames + int((rng.exponential(0.35) - 0.35) / self._settings.hop_seconds))
        return voice

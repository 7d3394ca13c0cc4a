"""Made-up singing: the vowels of real speech, stretched over a melody.

Hardly any openly licensed music is sung, and a model that has never heard a voice takes its notes for chords.
"""

import numpy as np
from numpy.random import Generator
from scipy import ndimage, signal

from livechords.corpus.synth.chance import pick
from livechords.corpus.synth.effects import at_level
from livechords.corpus.synth.notes import RATE, Note

WINDOW = 1024
HOP = 256
FRAME_SECONDS = HOP / RATE
SHORTEST_NOTE_FRAMES = 6
LONGEST_BREATH_SECONDS = 3.0
SCALE = np.array([12 * octave + degree for octave in range(-2, 3) for degree in (0, 2, 4, 5, 7, 9, 11)])


def free_phrase(rng: Generator) -> list[Note]:
    """One to three seconds of notes from some major scale."""
    lengths = rng.uniform(0.14, 0.32) * rng.choice((1, 1, 1, 2, 2, 3), int(rng.integers(2, 9)))
    lengths[-1] *= pick(rng, (1, 2, 4))
    ends = np.minimum(np.cumsum(lengths), LONGEST_BREATH_SECONDS)
    moves = rng.choice((-3, -2, -1, -1, -1, 0, 0, 0, 1, 1, 2, 3), len(lengths))
    degrees = np.clip(int(rng.integers(14, 21)) + np.cumsum(moves), 9, 25)
    pitches = SCALE[degrees] - SCALE[degrees[0]] + int(rng.integers(49, 73))
    notes = zip([0.0, *ends], ends, pitches, strict=False)
    return [Note(start, end, int(pitch), 1.0) for start, end, pitch in notes if end > start]


def breaths(notes: list[Note]) -> list[list[Note]]:
    """A melody divided at its rests, and wherever a singer would run out of air."""
    phrases: list[list[Note]] = []
    for note in notes:
        joins = phrases and note.start - phrases[-1][-1].end < 0.1
        if joins and note.start - phrases[-1][0].start < LONGEST_BREATH_SECONDS:
            phrases[-1].append(note)
        else:
            phrases.append([note])
    return phrases


def sung_phrase(rng: Generator, notes: list[Note], speech: np.ndarray) -> np.ndarray:
    """Notes that follow one another, from the start of the first, in the voice of `speech`."""
    edges = np.array([*(note.start for note in notes), notes[-1].end]) / FRAME_SECONDS
    frames = np.maximum(SHORTEST_NOTE_FRAMES, np.diff(np.round(edges))).astype(int)
    envelopes = _syllables(rng, speech, frames)
    source = _glottis(rng, _pitch_curve(rng, [note.pitch for note in notes], frames))
    _, _, spectrum = signal.stft(source, nperseg=WINDOW, noverlap=WINDOW - HOP)
    _, sound = signal.istft(spectrum[:, : frames.sum()] * envelopes, nperseg=WINDOW, noverlap=WINDOW - HOP)
    fades = signal.windows.tukey(len(sound), 1500 / len(sound))
    return at_level((sound * fades).astype(np.float32))


def _glottis(rng: Generator, hertz_by_frame: np.ndarray) -> np.ndarray:
    """A band-limited pulse train, with some breath."""
    frames = len(hertz_by_frame)
    hertz = np.interp(np.arange(frames * HOP) / HOP, np.arange(frames), hertz_by_frame)
    phase = 2 * np.pi * np.cumsum(hertz) / RATE
    harmonics = int(0.45 * RATE / hertz.max())
    pulses = np.sin((harmonics + 0.5) * phase) / (2 * np.sin(phase / 2) + 1e-9) - 0.5
    breath = rng.normal(0, rng.uniform(0.02, 0.2), len(phase))
    return np.clip(pulses, -harmonics, harmonics) / np.sqrt(harmonics) + breath


def _pitch_curve(rng: Generator, pitches: list[int], frames: np.ndarray) -> np.ndarray:
    """Hertz at each frame, with scoops, glides, drift and vibrato."""
    since_onset = np.concatenate([np.arange(count) for count in frames]) * FRAME_SECONDS
    aims = pitches + rng.normal(0, pick(rng, (0.05, 0.15, 0.25)), len(pitches))
    scoops = np.repeat(rng.exponential(0.6, len(pitches)), frames)
    pitch = np.repeat(aims, frames) - scoops * np.exp(-since_onset / rng.uniform(0.03, 0.09))
    pitch[-8:] -= np.linspace(0, rng.exponential(1.0), len(pitch[-8:]))
    pitch = ndimage.gaussian_filter1d(pitch, rng.uniform(1, 3.5))
    pitch += ndimage.gaussian_filter1d(rng.normal(0, rng.uniform(0.15, 0.6), len(pitch)), 4)
    vibrato = np.sin(2 * np.pi * rng.uniform(4.5, 6.5) * np.arange(len(pitch)) * FRAME_SECONDS)
    pitch += pick(rng, (0.05, 0.2, 0.4, 0.7)) * vibrato * np.clip((since_onset - 0.12) / 0.3, 0, 1)
    return 440 * 2 ** ((pitch - 69) / 12)


def _syllables(rng: Generator, speech: np.ndarray, frames: np.ndarray) -> np.ndarray:
    """A spectral envelope for each frame: one spoken syllable to a note, lingering on its vowel."""
    _, _, spectrum = signal.stft(np.pad(speech, WINDOW), nperseg=WINDOW, noverlap=WINDOW - HOP)
    envelopes = np.sqrt(ndimage.gaussian_filter1d(np.abs(spectrum) ** 2, 6, axis=0))
    loudness = ndimage.gaussian_filter1d(envelopes[5:120].sum(axis=0), 1.5) + 1e-9
    vowels = signal.find_peaks(loudness, height=0.35 * loudness.max(), distance=8)[0].tolist() or [0]
    first = int(rng.integers(len(vowels)))
    positions = []
    gains = []
    for index, count in enumerate(frames):
        vowel = vowels[(first + index) % len(vowels)]
        corners = (0, min(4, count / 3), max(count - 4, count / 2), count)
        path = vowel + np.interp(np.arange(count), corners, (-6, -1, 2, 6))
        positions.append(np.clip(np.round(path).astype(int), 0, len(loudness) - 1))
        gains.append(np.full(count, rng.uniform(0.6, 1.2) / loudness[vowel]))
    stretched = envelopes[:, np.concatenate(positions)] * np.concatenate(gains)
    return ndimage.gaussian_filter1d(stretched, 1, axis=1)

"""Samples to log-frequency frames, incrementally and at any sample rate.

Windows are sized in seconds and filters in hertz, so every rate gives the same frames
without the delay of a resampler.
Frame k stands for the time from k hops to k + 1 hops.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Literal

import numpy as np

from livechords.audio.samples import Downmix, check_format
from livechords.features.decimator import Decimator
from livechords.support.tables import bounded

# Magnitudes are scaled as if every window summed to this, as the paper's does at 44.1 kHz.
WINDOW_SUM = 4096.0
QUIETEST_PEAK = 0.3
"""Gain control lifts nothing further than it lifts a tone near -80 dBFS."""
COMPRESSION = 250.0


@dataclass(frozen=True)
class SpectrogramSettings:
    hop_seconds: float = bounded(0.05, 0.01, 0.5)
    window_seconds: tuple[float, ...] = bounded((0.36, 0.12), 0.02, 2.0)
    fall_seconds: tuple[float, ...] = bounded((0.07, 0.025), 0.002, 1.0)
    """Each window rises slowly and falls in this time, so that the newest samples count. Half its length is Hann."""
    centred: bool = False
    lowest_hz: float = bounded(53.9, 20, 500)
    highest_hz: float = bounded(3400.0, 1000, 8000)
    bands_per_octave: int = bounded(36, 12, 60)
    filters: Literal["even", "distinct_bins"] = "even"
    """The paper's filters sit on FFT bins, have unit area, and are dropped where two would share a bin."""
    gain_decay_seconds: float = bounded(4.0, 0, 60)
    """The time constant of the gain control; 0 for none."""

    def __post_init__(self) -> None:
        pairs = list(zip(self.window_seconds, self.fall_seconds, strict=False))
        if not 1 <= len(self.window_seconds) == len(self.fall_seconds) <= 4 or any(f > w * 0.51 for w, f in pairs):
            raise ValueError("give one to four windows, each with a fall of at most half its length")

    @property
    def lookahead_seconds(self) -> float:
        """How far the windows reach past the end of their frame."""
        return max(0.0, max(self.window_seconds) - self.hop_seconds) / 2 if self.centred else 0.0

    @cached_property
    def edges_hz(self) -> np.ndarray:
        """The centre of each band, with the foot of the outermost filter added at either end."""
        first, last = (self.bands_per_octave * math.log2(hz / 440) for hz in (self.lowest_hz, self.highest_hz))
        margin = self.filters == "even"
        edges = 440 * 2 ** (np.arange(math.ceil(first) - margin, math.floor(last) + 1 + margin) / self.bands_per_octave)
        return edges if margin else np.unique(np.round(edges * self.window_seconds[0])) / self.window_seconds[0]

    @property
    def centres_hz(self) -> np.ndarray:
        return self.edges_hz[1:-1]

    @property
    def frame_shape(self) -> tuple[int, int]:
        return len(self.window_seconds), len(self.centres_hz)


class _Analyser:
    """One window and its filterbank, which is stored as the few FFT bins that each band takes."""

    def __init__(self, settings: SpectrogramSettings, seconds: float, fall_seconds: float, rate: float) -> None:
        self.length, fall = round(seconds * rate), round(fall_seconds * rate)
        turn = np.interp(np.arange(self.length), (0, self.length - fall, self.length), (0, 0.5, 1))
        window = np.sin(np.pi * turn) ** 2
        self._window = (window * WINDOW_SUM / window.sum()).astype(np.float32)
        # A short window is padded, so that the bands between its bins are not mere interpolation.
        self._padding = 2 if seconds < max(settings.window_seconds) else 1
        bin_hz = 1 / (seconds * self._padding)
        edges = settings.edges_hz / bin_hz
        bins, weights = [], []
        for low, centre, high in zip(edges, edges[1:], edges[2:], strict=False):
            low, high = min(low, centre - 1), max(high, centre + 1)
            taken = np.arange(math.floor(low) + 1, math.ceil(high))
            triangle = np.interp(taken, (low, centre, high), (0, 1, 0))
            triangle *= 1 / self._padding if settings.filters == "even" else 1 / triangle.sum()
            bins.append(np.clip(taken, 0, self.length * self._padding // 2))
            weights.append(triangle * (bins[-1] == taken))  # nothing above half the sample rate
        self._firsts = np.cumsum([0, *map(len, bins[:-1])])
        self._bins, self._weights = np.concatenate(bins), np.concatenate(weights).astype(np.float32)
        self._bin_count = int(self._bins.max()) + 1

    def __call__(self, audio: np.ndarray, ends: list[int]) -> np.ndarray:
        windowed = np.zeros((len(ends), self.length * self._padding), np.float32)
        for row, end in zip(windowed, ends, strict=True):
            np.multiply(audio[end - self.length : end], self._window, out=row[: self.length])
        spectrum = np.fft.rfft(windowed)
        weighted = np.abs(spectrum[:, : self._bin_count]).take(self._bins, axis=1) * self._weights
        return np.add.reduceat(weighted, self._firsts, axis=1)


_analyser = lru_cache(maxsize=16)(_Analyser)
"""They keep no state, and making one takes as long as analysing a second of audio."""


class Spectrogram:
    """Takes blocks of any size, and gives the magnitudes of the frames that they complete."""

    def __init__(self, settings: SpectrogramSettings, sample_rate: float) -> None:
        check_format(sample_rate)
        self._settings, self._rate = settings, float(sample_rate)
        # The paper transforms every sample.
        self._decimate = Decimator(self._rate, settings.highest_hz if settings.filters == "even" else self._rate)
        self._analysers = [
            _analyser(settings, seconds, fall, self._decimate.rate)
            for seconds, fall in zip(settings.window_seconds, settings.fall_seconds, strict=True)
        ]
        self._downmix = Downmix(sample_rate)
        self._history = np.zeros(max(analyser.length for analyser in self._analysers), np.float32)
        self._waiting: list[np.ndarray] = []
        self._no_frames = np.zeros((0, *settings.frame_shape), np.float32)
        self._analysed = 0
        self._due = self.frame_end(0)
        self.samples = 0
        self.frames = 0

    def frame_end(self, frame: int) -> int:
        """How many samples it takes to complete a frame."""
        return round(((frame + 1) * self._settings.hop_seconds + self._settings.lookahead_seconds) * self._rate)

    @property
    def samples_wanted(self) -> int:
        """How many more samples will complete the next frame."""
        return self._due - self.samples

    def push(self, samples: np.ndarray) -> np.ndarray:
        """Float32 (samples, channels), which the caller must not reuse, to (frames, windows, bands)."""
        if not len(samples):
            return self._no_frames
        if self._waiting and self._waiting[0].shape[1] != samples.shape[1]:
            self._waiting = [np.tile(self._downmix(each)[:, None], samples.shape[1]) for each in self._waiting]
        self._waiting.append(samples)
        self.samples += len(samples)
        if self.samples < self._due:
            return self._no_frames
        waiting = np.concatenate(self._waiting)
        # The downmix adapts hop by hop, so that where the blocks were cut cannot matter.
        hops, ends, taken = [self._history], [len(self._history)], 0
        while self._due <= self.samples:
            hops.append(self._decimate(self._downmix(waiting[taken : self._due - self._analysed])))
            taken = self._due - self._analysed
            ends.append(ends[-1] + len(hops[-1]))
            self.frames += 1
            self._due = self.frame_end(self.frames)
        audio = np.concatenate(hops)
        self._analysed += taken
        self._history, self._waiting = audio[-len(self._history) :], [waiting[taken:]]
        return np.stack([analyser(audio, ends[1:]) for analyser in self._analysers], axis=1)

    def flush(self) -> np.ndarray:
        """The frames that still cover some audio, completed with silence."""
        covering = math.ceil(self.samples / self._rate / self._settings.hop_seconds - 1e-6)
        if covering <= self.frames:
            return self._no_frames
        return self.push(np.zeros((self.frame_end(covering - 1) - self.samples, self._waiting[0].shape[1]), np.float32))


class Compressor:
    """Magnitudes to network input: causal gain control by a peak follower, then a logarithm."""

    def __init__(self, settings: SpectrogramSettings) -> None:
        self._decay = settings.gain_decay_seconds and math.exp(-settings.hop_seconds / settings.gain_decay_seconds)
        self._peak = QUIETEST_PEAK

    def push(self, magnitudes: np.ndarray) -> np.ndarray:
        if not self._decay:
            return np.log1p(magnitudes)
        gains = np.empty((len(magnitudes), 1, 1), np.float32)
        for frame, peak in enumerate(magnitudes[:, 0].max(axis=1).tolist()):
            self._peak = max(peak, self._peak * self._decay, QUIETEST_PEAK)
            gains[frame] = COMPRESSION / self._peak
        return np.log1p(magnitudes * gains)

"""Samples to log-frequency magnitudes, incrementally and at any sample rate."""

import math
from functools import lru_cache

import numpy as np

from livechords.audio.samples import Downmix, check_format
from livechords.features.filters import Decimator, Filterbank, leaning_window
from livechords.features.settings import CONCERT_PITCH_HZ, SpectrogramSettings


@lru_cache(maxsize=16)
def _filterbanks(settings: SpectrogramSettings, rate: float, tuning_hz: float) -> list[Filterbank]:
    """One for each window. They keep no state, and making them takes as long as analysing seconds of audio."""
    filterbanks = []
    for seconds, fall_seconds in zip(settings.window_seconds, settings.fall_seconds, strict=True):
        window = leaning_window(round(seconds * rate), round(fall_seconds * rate))
        # A short window is padded, so that the bands between its bins are not mere interpolation.
        padding = 2 if seconds < max(settings.window_seconds) else 1
        edges = settings.edges_hz * (tuning_hz / CONCERT_PITCH_HZ) * seconds * padding
        height = 1 / padding if settings.filters == "even" else None
        filterbanks.append(Filterbank(window, len(window) * padding, edges, height))
    return filterbanks


class Spectrogram:
    """Takes blocks of any size, and gives the magnitudes of the frames that they complete.

    Frame k stands for the time from k hops to k + 1 hops. Windows are sized in seconds and filters in hertz, so every
    sample rate gives the same frames without the delay of a resampler.
    """

    def __init__(self, settings: SpectrogramSettings, sample_rate: float, tuning_hz: float = CONCERT_PITCH_HZ) -> None:
        check_format(sample_rate)
        self.settings = settings
        self.sample_rate = float(sample_rate)
        self._hop_seconds = settings.hop_seconds
        self._lookahead_seconds = settings.lookahead_seconds
        self._downmix = Downmix(sample_rate)
        # The paper transforms every sample.
        highest_hz = settings.highest_hz if settings.filters == "even" else self.sample_rate
        self._decimator = Decimator(self.sample_rate, highest_hz)
        self._filterbanks = _filterbanks(settings, self._decimator.rate, tuning_hz)
        self._history = np.zeros(max(each.length for each in self._filterbanks), np.float32)
        self._waiting: list[np.ndarray] = []
        self._no_frames = np.zeros((0, *settings.frame_shape), np.float32)
        self._analysed_samples = 0
        self._next_frame_end = self.frame_end(0)
        self.samples = 0
        self.frames = 0
        self.decimated_rate = self._decimator.rate
        self.last_audio = self._history
        """What the newest frames were taken from, for any other analysis to share. It reaches a long window back."""

    def frame_end(self, frame: int) -> int:
        """How many samples it takes to complete a frame."""
        return round(((frame + 1) * self._hop_seconds + self._lookahead_seconds) * self.sample_rate)

    def samples_wanted(self) -> int:
        """How many more samples will complete the next frame."""
        return self._next_frame_end - self.samples

    def keep(self, samples: np.ndarray) -> None:
        """Take in samples without analysing them yet."""
        if not len(samples):
            return
        channels = samples.shape[1]
        if self._waiting and self._waiting[0].shape[1] != channels:
            mono = self._downmix(np.concatenate(self._waiting))
            self._waiting = [np.tile(mono[:, None], channels)]
        self._waiting.append(samples)
        self.samples += len(samples)

    def analyse(self, samples: np.ndarray) -> np.ndarray:
        """Float32 (samples, channels), which the caller must not reuse, to (frames, windows, bands)."""
        self.keep(samples)
        if self.samples < self._next_frame_end:
            return self._no_frames
        ends = self._complete_frames()
        audio = np.concatenate((self._history, self._decimator.decimate(self._take_mono(ends[-1]))))
        self._history = audio[-len(self._history) :]
        self.last_audio = audio
        window_ends = self._in_last_audio(ends)
        magnitudes = np.empty((len(ends), *self._no_frames.shape[1:]), np.float32)
        for window, filterbank in enumerate(self._filterbanks):
            magnitudes[:, window] = filterbank.magnitudes(audio, window_ends)
        return magnitudes

    def window_ends(self, frames: int) -> list[int]:
        """Where in `last_audio` each of the newest few frames ends."""
        return self._in_last_audio([self.frame_end(frame) for frame in range(self.frames - frames, self.frames)])

    def flush(self) -> np.ndarray:
        """The frames that still cover some audio, completed with silence."""
        covering = math.ceil(self.samples / self.sample_rate / self._hop_seconds - 1e-6)
        if covering <= self.frames:
            return self._no_frames
        missing = self.frame_end(covering - 1) - self.samples
        channels = self._waiting[0].shape[1]
        return self.analyse(np.zeros((missing, channels), np.float32))

    def _in_last_audio(self, ends: list[int]) -> list[int]:
        factor = self._decimator.factor
        missing = self._analysed_samples // factor - len(self.last_audio)
        return [end // factor - missing for end in ends]

    def _complete_frames(self) -> list[int]:
        """Count the frames whose samples have all come, and return where each ends."""
        ends = []
        while self._next_frame_end <= self.samples:
            ends.append(self._next_frame_end)
            self.frames += 1
            self._next_frame_end = self.frame_end(self.frames)
        return ends

    def _take_mono(self, end: int) -> np.ndarray:
        """The waiting samples up to this one."""
        waiting = [each for each in self._waiting if len(each)]
        joined = np.concatenate(waiting) if waiting[1:] else waiting[0]
        count = end - self._analysed_samples
        self._waiting = [joined[count:]]
        self._analysed_samples = end
        return self._downmix(joined[:count])

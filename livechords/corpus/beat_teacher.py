"""Model-labelling beats with the network of BeatNet (Heydari, Cwitkowitz and Duan, ISMIR 2021).

Only its weights are used, from a file that `corpus fetch` gets. Its own front end and decoder need a library that no
longer installs.
"""

import pickle
from pathlib import Path

import numpy as np
import torch
from scipy import ndimage
from torch import Tensor, nn
from torch.nn import functional

from livechords.decoding.beats.metre import BarModel
from livechords.decoding.beats.paths import best_beats
from livechords.decoding.beats.pulse import Pulse
from livechords.decoding.viterbi import viterbi
from livechords.errors import LivechordsError
from livechords.features.filters import Filterbank
from livechords.model.beat_model import METRES, PLACES

RATE = 22050
HOP = 441
WINDOW = 1411
BINS = WINDOW // 2
CELLS = 150
FRAMES_AT_ONCE = 2000
LENGTHS = np.arange(15, 56)
"""Of a beat, in frames: from 200 to 55 beats a minute."""
STEADINESS = 100.0
BEAT_SHARE = 1 / 16
"""Of a beat's length, in which the network should be active."""
JUDGED_BEATS = 17
LEAST_ACTIVITY = 0.2
LARGEST_UNEVENNESS = 0.04
LEAST_BAR_MARGIN = 0.2
"""For each beat, as a log of odds."""
CHANGE_REACH = 0.35
"""Of a beat's length."""


class _Network(nn.Module):
    """Named as the weights are. Its outputs are a beat, a downbeat, and neither."""

    def __init__(self, inputs: int) -> None:
        super().__init__()
        self.conv1 = nn.Conv1d(1, 2, 10)
        self.linear0 = nn.Linear(2 * ((inputs - 9) // 2), CELLS)
        self.lstm = nn.LSTM(CELLS, CELLS, num_layers=2)
        self.linear = nn.Linear(CELLS, 3)

    def forward(self, frames: Tensor) -> Tensor:
        pooled = functional.max_pool1d(self.conv1(frames[:, None]).relu(), 2)
        counted, _ = self.lstm(self.linear0(pooled.flatten(1)))
        return self.linear(counted).softmax(1)


class BeatTeacher:
    """It gives only the stretches that it is sure of, and places in the bar only where the chords agree with it."""

    def __init__(self, weights: Path) -> None:
        # 24 bands to the octave from 30 Hz, on whole bins, as the network was trained with.
        hertz = 440 * 2 ** (np.arange(-92, 127) / 24)
        edges = np.unique(np.minimum(np.round(hertz * 2 * BINS / RATE), BINS - 1))
        window = np.hanning(WINDOW)
        self._filterbank = Filterbank(window, WINDOW, edges, height=None)
        self._scale = window.sum() / 4096
        self._network = _Network(2 * (len(edges) - 2))
        try:
            self._network.load_state_dict(torch.load(weights, map_location="cpu", weights_only=True))
        except (OSError, RuntimeError, pickle.UnpicklingError, EOFError, TypeError) as error:
            raise LivechordsError(
                f"{weights} does not hold BeatNet's weights; `livechords corpus fetch` puts them in teachers/beatnet"
            ) from error

    def label(self, samples: np.ndarray, changes: list[float]) -> Pulse:
        """Of mono `samples` at RATE, whose chords change at these times."""
        activity = self.activity(samples)
        frames = _beat_frames(activity[:, :2].sum(axis=1))
        if len(frames) < JUDGED_BEATS:
            return Pulse(np.zeros(0), np.zeros(0, int))
        peaks = ndimage.maximum_filter1d(activity, 3, axis=0)[frames]
        times = _smoothed(frames * HOP / RATE)
        sure = _is_sure(times, peaks[:, :2].sum(axis=1))
        return Pulse(times[sure], _positions(times, peaks, changes)[sure])

    @torch.no_grad()
    def activity(self, samples: np.ndarray) -> np.ndarray:
        padded = np.pad(samples / max(1e-6, float(np.abs(samples).max())), (WINDOW // 2, WINDOW))
        ends = list(range(WINDOW, WINDOW + len(samples), HOP))
        parts = [ends[start : start + FRAMES_AT_ONCE] for start in range(0, len(ends), FRAMES_AT_ONCE)]
        magnitudes = np.concatenate([self._filterbank.magnitudes(padded, part) for part in parts])
        levels = np.log10(1 + self._scale * magnitudes)
        rises = np.maximum(0, np.diff(levels, axis=0, prepend=levels[:1]))
        return self._network(torch.from_numpy(np.hstack((levels, rises))).float()).numpy()


def _beat_frames(activity: np.ndarray) -> np.ndarray:
    activity = np.clip(activity, 1e-5, 1 - 1e-5)
    gains = np.log(activity / (1 - activity) * (1 / BEAT_SHARE - 1))
    summed = np.concatenate(([0], np.cumsum(np.pad(gains, (0, LENGTHS.max())))))
    widths = np.ceil(LENGTHS * BEAT_SHARE).astype(int)
    starts = best_beats(len(gains), LENGTHS, lambda at: summed[at[:, None] + widths] - summed[at, None], STEADINESS)
    reach = np.minimum(starts[:, None] + np.arange(3), len(activity) - 1)
    return starts + activity[reach].argmax(axis=1)


def _smoothed(times: np.ndarray) -> np.ndarray:
    """The frames are 20 ms apart, and a beat's neighbours tell where between them it is."""
    between = (times[:-2] + times[2:]) / 2
    eased = times.copy()
    eased[1:-1] += np.where(np.abs(between - times[1:-1]) < 0.035, 0.6 * (between - times[1:-1]), 0)
    return eased


def _is_sure(times: np.ndarray, activity: np.ndarray) -> np.ndarray:
    lengths = np.gradient(times)
    unevenness = np.abs(np.log(lengths / np.median(lengths)))
    is_active = ndimage.uniform_filter1d(activity, JUDGED_BEATS) > LEAST_ACTIVITY
    jolts = np.abs(np.log(lengths / ndimage.median_filter(lengths, JUDGED_BEATS)))
    is_even = ndimage.maximum_filter1d(jolts, 5) < LARGEST_UNEVENNESS
    return is_active & is_even & (unevenness < 0.2)


def _positions(times: np.ndarray, peaks: np.ndarray, changes: list[float]) -> np.ndarray:
    distances = np.abs(times[:, None] - np.array([*changes, np.inf])).min(axis=1)
    is_first = np.array([position == 1 for _, position in PLACES])
    heard = np.log(np.where(is_first, peaks[:, 1:2], peaks[:, :1]) + 0.02)
    model = BarModel(METRES)
    scores = 0.7 * heard + model.change_scores[(distances < CHANGE_REACH * np.gradient(times)).astype(int)]
    # It cannot tell 6/8 from two bars of two.
    scores[:, [metre == 2 for metre, _ in PLACES]] = -np.inf
    level = np.zeros(len(PLACES), np.float32)
    places = [PLACES[state] for state in viterbi(scores, 2 * model.transitions, level, level)]
    beats = np.arange(len(places))
    own = scores[beats, [PLACES.index(place) for place in places]]
    margins = []
    for shift in (1, 2, 3):
        shifted = [
            PLACES.index((metre, (position - 1 + min(shift, metre - 1)) % metre + 1)) for metre, position in places
        ]
        margins.append(ndimage.uniform_filter1d(own - scores[beats, shifted], 2 * JUDGED_BEATS))
    return np.where(np.min(margins, axis=0) > LEAST_BAR_MARGIN, [position for _, position in places], 0)

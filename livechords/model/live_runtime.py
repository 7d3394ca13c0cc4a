"""The live network in numpy. `networks/live.py` is the same network in torch, and explains it."""

import numpy as np

from livechords.model.file import Model
from livechords.model.layers import CircularConvolution, DelayLine, Linear, matrix, rectify
from livechords.model.layout import harmonic_rows, note_octaves, with_joined_heads
from livechords.model.settings import EXTENSION_OUTPUTS, HARMONICS, TRIAD_OUTPUTS
from livechords.model.tensor_files import Arrays, under

_ROOTS = np.arange(12)
_CIRCLE = (_ROOTS[:, None] + _ROOTS) % 12
"""For each root, the twelve roots counted from that one."""


class _Block:
    """`now`, its bias, `then` and `around` are one matrix here, over their inputs side by side."""

    def __init__(self, weights: Arrays) -> None:
        around = matrix(weights, "around")
        self._hidden = np.vstack((matrix(weights, "now"), weights["now.bias"], matrix(weights, "then"), around))
        self._but_around = self._hidden[: -len(around)]
        self._around = CircularConvolution(around)
        self._share = matrix(weights, "share")
        self._out = matrix(weights, "out")
        self._circle = np.arange(len(around)).reshape(12, -1)[_CIRCLE].reshape(12, -1)

    def __call__(self, roots: np.ndarray, earlier: np.ndarray, ones: np.ndarray) -> np.ndarray:
        """(frames * 12, channels) to the same. `ones` is a column of that length."""
        shared = roots.dot(self._share)
        if len(roots) == 12:  # the fewest calls
            hidden = np.concatenate((roots, ones, earlier, shared.take(self._circle)), axis=1).dot(self._hidden)
        else:  # the least arithmetic
            hidden = np.concatenate((roots, ones, earlier), axis=1).dot(self._but_around)
            by_frame = hidden.reshape(-1, 12, hidden.shape[1])
            by_frame += self._around(shared.reshape(-1, 12, shared.shape[1]))
        output = rectify(hidden).dot(self._out)
        output += roots
        return output


class LiveRuntime:
    """Runs the network on frames as they come, one or many at a time. No frame goes through a layer twice.

    With a `stride` of 2 it takes frames in pairs, and gives the logits of only the first of each. If every block but
    the first looks back an even number of frames, those logits do not depend on the others, so that halves the work.
    """

    def __init__(self, model: Model, stride: int = 1) -> None:
        self.stride = stride
        self._settings = model.settings.live
        weights = under("network.", with_joined_heads(model.weights, self._settings))
        self._partials = Linear(weights, "partials")
        self._notes = Linear(weights, "notes")
        self._fold = Linear(weights, "fold")
        self._heads = Linear(weights, "heads")
        dilations = self._settings.dilations
        self._blocks = [_Block(under(f"blocks.{number}.", weights)) for number in range(len(dilations))]
        delays = [*dilations[:1], *(dilation // stride for dilation in dilations[1:])]
        self._delays = [DelayLine(12 * delay, self._fold.outputs) for delay in delays]
        windows, bands = model.settings.spectrogram.frame_shape
        self._previous_frame = DelayLine(1, windows * bands)
        self._neighbourhoods = _neighbourhoods(2 * windows, bands, model.settings.spectrogram.bands_per_octave // 12)
        semitones = len(self._neighbourhoods)
        rows = harmonic_rows(note_octaves(model.settings)) + HARMONICS[0]
        self._harmonic_rows = np.where((rows >= 0) & (rows < semitones), rows, semitones)

    def logits(self, frames: np.ndarray) -> Arrays:
        partials = rectify(self._partials(self._semitones(frames)))
        notes = rectify(self._notes(self._harmonics(partials, len(frames))))
        roots = self._fold(notes)
        ones = np.ones((len(roots) // self.stride, 1), np.float32)
        for block, delay in zip(self._blocks, self._delays, strict=True):
            earlier = delay.exchange(roots)
            if len(roots) > len(ones):
                kept = np.arange(len(roots)).reshape(-1, self.stride, 12)[:, 0].ravel()
                roots, earlier = roots.take(kept, axis=0), earlier.take(kept, axis=0)
            roots = block(roots, earlier, ones)
        by_root = self._heads(roots).reshape(len(frames) // self.stride, 12, -1)
        return self._named(by_root.transpose(0, 2, 1))

    def _semitones(self, frames: np.ndarray) -> np.ndarray:
        """(frames, semitones, inputs): the levels and the rises around each semitone."""
        levels = frames.reshape(len(frames), -1)
        rises = levels - self._previous_frame.exchange(levels)
        return np.concatenate((levels, rises, np.zeros((len(frames), 1), np.float32)), axis=1).take(
            self._neighbourhoods, axis=1
        )

    def _harmonics(self, partials: np.ndarray, frames: int) -> np.ndarray:
        """(frames, notes * harmonics, channels), with the notes in order of root and then octave."""
        channels = self._partials.outputs
        padded = np.concatenate(
            (partials.reshape(frames, -1, channels), np.zeros((frames, 1, channels), np.float32)), axis=1
        )
        return padded.take(self._harmonic_rows, axis=1)

    def _named(self, outputs: np.ndarray) -> Arrays:
        """Divide (frames, outputs, 12) between the heads."""
        heads = len(self._settings.lookaheads)
        first = heads * TRIAD_OUTPUTS
        triads = outputs[:, :first].copy().reshape(len(outputs), heads, 12 * TRIAD_OUTPUTS)
        # The twelve roots' votes for N come first. Their mean takes the place of the last, next to the triads.
        triads[:, :, 11] = np.add.reduce(triads[:, :, :12], axis=2) / 12
        logits = {"triads": triads[:, :, 11:]}
        for name in self._settings.extensions:
            logits[name] = outputs[:, first : first + EXTENSION_OUTPUTS[name]]
            first += EXTENSION_OUTPUTS[name]
        return logits


def _neighbourhoods(rows: int, bands: int, semitone_bands: int) -> np.ndarray:
    """For each semitone, where its own and its neighbours' bands lie in a flattened (rows, bands).

    Those beyond either end point just past it, where there is a zero.
    """
    margins = ((0, 0), (semitone_bands, semitone_bands))
    places = np.pad(np.arange(rows * bands).reshape(rows, -1), margins, constant_values=rows * bands)
    starts = range(0, bands, semitone_bands)
    return np.stack([places[:, start : start + 3 * semitone_bands].ravel() for start in starts])

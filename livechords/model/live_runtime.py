"""The live network in numpy. `networks/live.py` is the same network in torch, and explains it."""

import numpy as np

from livechords.model.file import Model
from livechords.model.layers import CircularConvolution, DelayLine, Linear, matrix, rectify
from livechords.model.layout import harmonic_rows, note_octaves, with_joined_heads
from livechords.model.settings import EXTENSION_OUTPUTS, HARMONICS, TRIAD_OUTPUTS
from livechords.model.tensor_files import Arrays, under

_ROOTS = np.arange(12)
_CIRCLE = ((_ROOTS[:, None] + _ROOTS) % 12).ravel()
"""For each root, the twelve roots counted from that one."""


class _Block:
    """`now`, its bias, `then` and `around` are one matrix here, over their inputs side by side."""

    def __init__(self, weights: Arrays, dilation: int) -> None:
        around = matrix(weights, "around")
        self._hidden = np.vstack((matrix(weights, "now"), weights["now.bias"], matrix(weights, "then"), around))
        self._but_around = self._hidden[: -len(around)]
        self._around = CircularConvolution(around)
        self._share = matrix(weights, "share")
        self._out = matrix(weights, "out")
        self._past = DelayLine(dilation, (12, len(self._out)))

    def __call__(self, roots: np.ndarray, ones: np.ndarray) -> np.ndarray:
        """(frames * 12, channels) to the same. `ones` is a column of that length."""
        frames = len(roots) // 12
        earlier = self._past.exchange(roots.reshape(frames, 12, -1)).reshape(roots.shape)
        shared = roots.dot(self._share)
        if frames == 1:  # the fewest calls
            circle = shared.take(_CIRCLE, axis=0).reshape(12, -1)
            hidden = np.concatenate((roots, ones, earlier, circle), axis=1).dot(self._hidden)
        else:  # the least arithmetic
            hidden = np.concatenate((roots, ones, earlier), axis=1).dot(self._but_around)
            by_frame = hidden.reshape(frames, 12, -1)
            by_frame += self._around(shared.reshape(frames, 12, -1))
        output = rectify(hidden).dot(self._out)
        output += roots
        return output


class LiveRuntime:
    """Runs the network on frames as they come, one or many at a time. No frame goes through a layer twice."""

    def __init__(self, model: Model) -> None:
        self._settings = model.settings.live
        weights = under("network.", with_joined_heads(model.weights, self._settings))
        self._partials = Linear(weights, "partials")
        self._notes = Linear(weights, "notes")
        self._fold = Linear(weights, "fold")
        self._heads = Linear(weights, "heads")
        self._blocks = [
            _Block(under(f"blocks.{number}.", weights), dilation)
            for number, dilation in enumerate(self._settings.dilations)
        ]
        windows, bands = model.settings.spectrogram.frame_shape
        self._previous_frame = DelayLine(1, (windows, bands))
        self._semitone_bands = model.settings.spectrogram.bands_per_octave // 12
        self._neighbourhoods = _neighbourhoods(2 * windows, bands, self._semitone_bands)
        self._harmonic_rows = harmonic_rows(note_octaves(model.settings))

    def logits(self, frames: np.ndarray) -> Arrays:
        partials = rectify(self._partials(self._semitones(frames)))
        notes = rectify(self._notes(self._harmonics(partials, len(frames))))
        roots = self._fold(notes)
        ones = np.ones((len(roots), 1), np.float32)
        for block in self._blocks:
            roots = block(roots, ones)
        by_root = self._heads(roots).reshape(len(frames), 12, -1)
        return self._named(by_root.transpose(0, 2, 1))

    def _semitones(self, frames: np.ndarray) -> np.ndarray:
        """(frames, semitones, inputs): the levels and the rises around each semitone."""
        count, windows, bands = frames.shape
        margin = self._semitone_bands
        padded = np.zeros((count, 2 * windows, bands + 2 * margin), np.float32)
        padded[:, :windows, margin:-margin] = frames
        padded[:, windows:, margin:-margin] = frames - self._previous_frame.exchange(frames)
        return padded.reshape(count, -1).take(self._neighbourhoods, axis=1)

    def _harmonics(self, partials: np.ndarray, frames: int) -> np.ndarray:
        """(frames, notes * harmonics, channels), with the notes in order of root and then octave."""
        partials = partials.reshape(frames, -1, self._partials.outputs)
        semitones = partials.shape[1]
        below = -HARMONICS[0]
        padded = np.zeros((frames, below + semitones + HARMONICS[-1], self._partials.outputs), np.float32)
        padded[:, below : below + semitones] = partials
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
    """For each semitone, where its own and its neighbours' bands lie in a flattened (rows, padded bands)."""
    places = np.arange(rows * (bands + 2 * semitone_bands)).reshape(rows, -1)
    starts = range(0, bands, semitone_bands)
    return np.stack([places[:, start : start + 3 * semitone_bands].ravel() for start in starts])

"""In a whole file, letting the other times that a passage is played settle what the network is unsure of."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from livechords.model.presets import OfflinePreset

BLOCK_SECONDS = 0.5
"""Each block finds its own repeats, by the likeness of itself and the block on either side."""
COMPARED_FRAMES = 4
"""Of each block. Comparing them all finds the same repeats."""
NEAREST_SECONDS = 2.0
BLOCKS_AT_ONCE = 64


def with_repeats(chances: np.ndarray, vectors: np.ndarray, hop_seconds: float, preset: OfflinePreset) -> np.ndarray:
    """`chances` is (frames, states), and `vectors` has each frame's description.

    The votes get the share that the likeliest chord lacks, so a chord that is clearly heard always stands.
    """
    count = len(chances)
    if count * hop_seconds <= 3 * NEAREST_SECONDS:
        return chances
    block = max(1, round(BLOCK_SECONDS / hop_seconds))
    padded = np.pad(vectors, ((block, 2 * block - 1), (0, 0)))
    offsets = np.arange(COMPARED_FRAMES) * block // COMPARED_FRAMES
    described = np.hstack([padded[offset : offset + count + 2 * block] for offset in offsets])
    """Row k describes the block that begins at frame k - block."""
    blocks = sliding_window_view(np.pad(chances, ((0, block - 1), (0, 0)), "edge").ravel(), block * chances.shape[1])
    blocks = blocks[:: chances.shape[1]]
    votes = []
    for first in range(0, count, block * BLOCKS_AT_ONCE):
        starts = range(first, min(count, first + block * BLOCKS_AT_ONCE), block)
        by_block = described[starts[0] : starts[-1] + 2 * block + 1 : block] @ described.T
        likeness = by_block[:-2, : -2 * block] + by_block[1:-1, block:-block] + by_block[2:, 2 * block :]
        matches, weights = _matches(likeness, starts, round(NEAREST_SECONDS / hop_seconds), preset)
        votes.append(weights[:, None] @ blocks[matches])
    sureness = chances.max(axis=1, keepdims=True)
    return sureness * chances + (1 - sureness) * np.concatenate(votes).reshape(-1, chances.shape[1])[:count]


def _matches(likeness: np.ndarray, starts: range, nearest: int, preset: OfflinePreset) -> tuple[np.ndarray, np.ndarray]:
    """For each start, the frames at which the most similar other passages start, and weights that sum to 1."""
    for row, start in zip(likeness, starts, strict=True):
        row[max(0, start - nearest + 1) : start + nearest] = -np.inf
    wanted = min(preset.repeats, likeness.shape[1])
    matches = likeness.argpartition(-wanted, axis=1)[:, -wanted:]
    scores = np.take_along_axis(likeness, matches, axis=1) / (3 * COMPARED_FRAMES)
    weights = np.exp(preset.repeat_sharpness * (scores - scores.max(axis=1, keepdims=True)))
    return matches, weights / weights.sum(axis=1, keepdims=True)

"""In a whole file, letting the other times that a passage is played settle what the network is unsure of."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from livechords.decoding.evidence import merged
from livechords.decoding.memory.description import Describer
from livechords.features.settings import SpectrogramSettings

SECTION_SECONDS = 360
"""Repeats are sought within so much of a recording, so that the work grows only as its length does."""
BLOCK_SECONDS = 0.5
"""Each block finds its own repeats, by the likeness of itself and the block on either side."""
FRAME_STEP = 3
"""Comparing only every third frame finds the same repeats."""
NEAREST_SECONDS = 2.0
MATCHES = 32
SHARPNESS = 25.0
BLOCKS_AT_ONCE = 100


def with_repeats(
    settings: SpectrogramSettings, frames: np.ndarray, first_impressions: np.ndarray, beliefs: np.ndarray, late: int
) -> np.ndarray:
    """`beliefs` is (frames, states), and is `late` frames behind the others.

    The votes get the share that the likeliest chord lacks, so a chord that is clearly heard always stands.
    """
    if len(beliefs) * settings.hop_seconds <= 3 * NEAREST_SECONDS:
        return beliefs
    descriptions = Describer(settings).describe_all(frames, merged(first_impressions))
    descriptions = np.pad(descriptions, ((late, 0), (0, 0)))[: len(beliefs)]
    sureness = beliefs.max(axis=1, keepdims=True)
    return np.asarray(sureness * beliefs + (1 - sureness) * _votes(descriptions, beliefs, settings.hop_seconds))


def _votes(descriptions: np.ndarray, beliefs: np.ndarray, hop_seconds: float) -> np.ndarray:
    """For each frame, the mean belief at the places that are most like it."""
    count = len(beliefs)
    block = max(1, round(BLOCK_SECONDS / hop_seconds))
    padded = np.pad(descriptions, ((block, 2 * block - 1), (0, 0)))
    windows = sliding_window_view(padded, 3 * block, axis=0)[:, :, ::FRAME_STEP]
    passages = windows.reshape(count, -1) / np.float32(np.sqrt(windows.shape[2]))
    blocks = sliding_window_view(np.pad(beliefs, ((0, block - 1), (0, 0)), "edge"), block, axis=0)
    all_starts = np.arange(0, count, block)
    votes = []
    for first in range(0, len(all_starts), BLOCKS_AT_ONCE):
        matches, weights = _matches(passages, all_starts[first : first + BLOCKS_AT_ONCE], hop_seconds)
        votes.append(np.einsum("bm,bmsf->bfs", weights, blocks[matches]))
    return np.concatenate(votes).reshape(-1, beliefs.shape[1])[:count]


def _matches(passages: np.ndarray, starts: np.ndarray, hop_seconds: float) -> tuple[np.ndarray, np.ndarray]:
    """For each start, the frames at which the most similar other passages start, and weights that sum to 1."""
    likeness = passages[starts] @ passages.T
    nearest = round(NEAREST_SECONDS / hop_seconds)
    for row, start in zip(likeness, starts.tolist(), strict=True):
        row[max(0, start - nearest + 1) : start + nearest] = -np.inf
    wanted = min(MATCHES, len(passages))
    matches = likeness.argpartition(-wanted, axis=1)[:, -wanted:]
    scores = np.take_along_axis(likeness, matches, axis=1)
    weights = np.exp(SHARPNESS * (scores - scores.max(axis=1, keepdims=True)))
    return matches, weights / weights.sum(axis=1, keepdims=True)

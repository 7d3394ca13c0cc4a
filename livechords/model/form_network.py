"""The form network, which finds a song's sections from how alike its bars are.

It is written once, for numpy and for torch: `xp` is whichever of the two holds the arrays. It keeps one vector for each
bar and one for each pair of bars. A repeat is a diagonal stripe among the pairs, so their layers look along diagonals.
Each bar then sums up its own pairs, and in a second round it also hears from the bars that are the same music.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

NAMES = ("Intro", "Verse", "Chorus", "Bridge", "Solo", "Outro", "", "")
"""The last two are a pre-chorus, and any other passage, such as an interlude. They get no name."""
BAR_FEATURES = 40
PAIR_FEATURES = 14
BAR_CHANNELS = 48
PAIR_CHANNELS = 16
PAIR_DILATIONS = ((1, 2, 4), (1, 3))
BAR_DILATIONS = (1, 2, 4, 8)
NEAR_BARS = 8
POOLS = 6
TRAITS = 16
"""Two bars are likelier to be the same music if so many numbers about each agree."""


def form_layers() -> dict[str, tuple[int, int]]:
    """The inputs and the outputs of each linear layer."""
    bar, pair = BAR_CHANNELS, PAIR_CHANNELS
    layers = {"pairs": (PAIR_FEATURES, pair), "bars": (BAR_FEATURES, bar), "to_pairs": (bar, 3 * pair)}
    for round_, dilations in enumerate(PAIR_DILATIONS):
        layers |= {f"diagonal.{round_}.{dilation}": (3 * pair, pair) for dilation in dilations}
        layers[f"pool.{round_}"] = (POOLS * pair, bar)
        layers |= {f"along.{round_}.{dilation}": (3 * bar, bar) for dilation in BAR_DILATIONS}
    layers |= {"same": (pair, 1), "repeats": (2 * bar, bar), "traits": (bar, TRAITS)}
    return layers | {"heads": (bar, 1 + len(NAMES))}


def form_logits(weights: Mapping[str, Any], bars: Any, pairs: Any, xp: Any = np, drop: Any = None) -> tuple[Any, ...]:
    """From (bars, BAR_FEATURES) and (bars, bars, PAIR_FEATURES).

    It gives the logits that each bar begins a section, of each of NAMES, and that two bars are in the same music.
    `drop` is training's dropout.
    """

    def layer(name: str, values: Any) -> Any:
        matrix = weights[f"{name}.weight"]
        outputs = values.reshape(-1, matrix.shape[1]) @ matrix.T + weights[f"{name}.bias"]
        return outputs.reshape(*values.shape[:-1], -1)

    def hidden(name: str, values: Any) -> Any:
        return layer(name, drop(values) if drop and values.ndim == 2 else values).clip(min=0)

    def through_bars(round_: int, bars: Any, pairs: Any) -> Any:
        bars = bars + hidden(f"pool.{round_}", _pooled(pairs, xp))
        for dilation in BAR_DILATIONS:
            bars = bars + hidden(f"along.{round_}.{dilation}", _with_neighbours(bars, dilation, xp))
        return bars

    def through_pairs(round_: int, pairs: Any) -> Any:
        for dilation in PAIR_DILATIONS[round_]:
            pairs = pairs + hidden(f"diagonal.{round_}.{dilation}", _with_neighbours(pairs, dilation, xp))
        return pairs

    pairs = through_pairs(0, hidden("pairs", pairs))
    bars = through_bars(0, hidden("bars", bars), pairs)
    told = layer("to_pairs", bars).reshape(len(bars), 3, -1)
    pairs = through_pairs(1, pairs + told[:, None, 0] + told[None, :, 1] + told[:, None, 2] * told[None, :, 2])
    same = layer("same", pairs)[..., 0]
    same = (same + same.T) / 2
    attention = xp.exp(same - xp.amax(same, 1)[:, None])
    repeats = attention @ bars / attention.sum(1)[:, None]
    bars = bars + hidden("repeats", xp.concatenate((repeats, 0 * bars + bars.mean(0)), 1))
    bars = through_bars(1, bars, pairs)
    heads = layer("heads", bars)
    traits = layer("traits", bars)
    return heads[:, 0], heads[:, 1:], same + traits @ traits.T / TRAITS


def _with_neighbours(values: Any, distance: int, xp: Any) -> Any:
    """Beside each bar, those so far before and after it. For a pair, both of its bars move. Past the ends are zeros."""
    axes = values.ndim - 1
    channels = values.shape[-1]
    joined = xp.zeros((*values.shape[:-1], 3 * channels), dtype=values.dtype)
    early = (slice(None, -distance),) * axes
    late = (slice(distance, None),) * axes
    joined[..., :channels] = values
    joined[(*late, slice(channels, 2 * channels))] = values[early]
    joined[(*early, slice(2 * channels, None))] = values[late]
    return joined


def _pooled(pairs: Any, xp: Any) -> Any:
    """For each bar, the means of its pairs with the near and the far bars on each side, and the most on each side."""
    later = np.arange(len(pairs)) - np.arange(len(pairs))[:, None]
    sides = np.stack((later < 0, later > 0), axis=1)
    is_near = np.abs(later)[:, None] <= NEAR_BARS
    masks = np.concatenate((sides & is_near, sides & ~is_near), axis=1)
    means = xp.asarray((masks / (masks.sum(axis=2, keepdims=True) + 1)).astype(np.float32)) @ pairs
    most = [xp.amax(pairs * xp.asarray(sides[:, side, :, None]), 1) for side in range(2)]
    return xp.concatenate((means.reshape(len(pairs), -1), *most), 1)

"""The names, shapes and order of a model's weights, which numpy and torch both keep to."""

import numpy as np

from livechords.harmony.chord import MAJMIN_STATES
from livechords.model.settings import HARMONICS, PAPER_FEATURES, TRIAD_OUTPUTS, LiveSettings, ModelSettings
from livechords.model.tensor_files import Arrays

HEADS = "network.heads"
LOWEST_NOTE = 9
"""The pitch class of the spectrogram's lowest semitone, an A."""
MEMORY_FEATURES = {"present": (23, 17), "next": (15, 10)}
"""How many each of the memory's networks reads: for each state, and for the whole frame."""
PRIOR_SHAPE = (2, MAJMIN_STATES, MAJMIN_STATES)
"""From C major or C minor, and the triad before it, to the next."""
Shapes = dict[str, tuple[int, ...]]


def note_octaves(settings: ModelSettings) -> int:
    """The top octave of the spectrogram is heard only as the partials of lower notes."""
    _, bands = settings.spectrogram.frame_shape
    return bands // settings.spectrogram.bands_per_octave - 1


def partial_inputs(settings: ModelSettings) -> int:
    """A semitone sees the level and the rise, in each window, of its own bands and its two neighbours'."""
    windows, _ = settings.spectrogram.frame_shape
    return 2 * windows * 3 * settings.spectrogram.bands_per_octave // 12


def harmonic_rows(octaves: int) -> np.ndarray:
    """For each root, octave and harmonic: its row among the semitones, once those are padded for the lowest."""
    notes = [12 * octave + (root - LOWEST_NOTE) % 12 for root in range(12) for octave in range(octaves)]
    return np.array([note + harmonic - HARMONICS[0] for note in notes for harmonic in HARMONICS])


def with_named_heads(weights: Arrays, settings: LiveSettings) -> Arrays:
    """Divide the one layer that computes all the heads into a layer for each."""
    named = dict(weights)
    ends = np.cumsum(list(settings.heads.values()))
    for part in ("weight", "bias"):
        joined = named.pop(f"{HEADS}.{part}")
        for head, rows in zip(settings.heads, np.split(joined, ends[:-1]), strict=True):
            named[f"{HEADS}.{head}.{part}"] = rows
    return named


def with_joined_heads(weights: Arrays, settings: LiveSettings) -> Arrays:
    """The reverse of `with_named_heads`."""
    joined = dict(weights)
    for part in ("weight", "bias"):
        joined[f"{HEADS}.{part}"] = np.concatenate([joined.pop(f"{HEADS}.{head}.{part}") for head in settings.heads])
    return joined


def weight_shapes(settings: ModelSettings) -> Shapes:
    """Of every weight that numpy reads. torch checks the paper's network as it loads it."""
    if settings.architecture == "paper":
        states = MAJMIN_STATES
        vectors: Shapes = dict.fromkeys(("crf.c", "crf.pi", "crf.tau"), (states,))
        return vectors | {"crf.A": (states, states), "crf.W": (PAPER_FEATURES, states)}
    return _live_network_shapes(settings) | tied_crf_shapes("crf", len(settings.live.lookaheads))


def memory_shapes(channels: int) -> Shapes:
    """A live model has all of these or none."""
    shapes = tied_crf_shapes("memory.crf", heads=1) | {"memory.prior": PRIOR_SHAPE}
    for name, features in MEMORY_FEATURES.items():
        shapes |= weigher_shapes(f"memory.{name}", *features, channels)
    return shapes


def weigher_shapes(name: str, state_features: int, shared_features: int, channels: int) -> Shapes:
    shapes = layer_shapes(f"{name}.own", state_features, channels)
    shapes |= layer_shapes(f"{name}.shared", shared_features, channels)
    shapes |= layer_shapes(f"{name}.again", channels, channels)
    shapes |= layer_shapes(f"{name}.rivals", channels, channels)
    return shapes | layer_shapes(f"{name}.heads", channels, 1)


def tied_crf_shapes(name: str, heads: int) -> Shapes:
    kinds = TRIAD_OUTPUTS
    return {
        f"{name}.weight": (heads, 1),
        f"{name}.bias": (heads, kinds),
        f"{name}.stay": (heads, 1, 1),
        f"{name}.moves": (kinds, kinds, 12),
        f"{name}.ends": (2, kinds),
    }


def layer_shapes(name: str, inputs: int, outputs: int) -> Shapes:
    return {f"{name}.weight": (outputs, inputs), f"{name}.bias": (outputs,)}


def _live_network_shapes(settings: ModelSettings) -> Shapes:
    live = settings.live
    channels = live.root_channels
    shapes = layer_shapes("network.partials", partial_inputs(settings), live.partial_channels)
    shapes |= layer_shapes("network.notes", len(HARMONICS) * live.partial_channels, live.note_channels)
    shapes |= layer_shapes("network.fold", note_octaves(settings) * live.note_channels, channels)
    for number in range(len(live.dilations)):
        block = f"network.blocks.{number}"
        shapes |= layer_shapes(f"{block}.now", channels, channels)
        shapes[f"{block}.then.weight"] = (channels, channels)
        shapes[f"{block}.share.weight"] = (live.shared_channels, channels)
        shapes[f"{block}.around.weight"] = (channels, 12 * live.shared_channels)
        shapes[f"{block}.out.weight"] = (channels, channels)
    for head, outputs in live.heads.items():
        shapes |= layer_shapes(f"{HEADS}.{head}", channels, outputs)
    return shapes

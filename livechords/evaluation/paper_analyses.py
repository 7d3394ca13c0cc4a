"""Section 5 of the paper: what the last layer of its network has learned about music."""

from itertools import combinations

import numpy as np

from livechords.harmony.vocabulary import MAJMIN_STATES, STATES
from livechords.model.file import Model
from livechords.model.tensor_files import under

MAPS_SHOWN = 4
MODES = {"minor": slice(13, 25), "major": slice(1, 13)}
TRIAD_STATES = range(1, MAJMIN_STATES)
NORMALISATION_EPSILON = 1e-5


def class_weights(model: Model) -> np.ndarray:
    """(25 classes, 128 feature maps): the last convolution, with its batch normalisation folded in."""
    weights = under("network.classifier.", model.weights)
    scale = weights["1.weight"] / np.sqrt(weights["1.running_var"] + NORMALISATION_EPSILON)
    return np.asarray(weights["0.weight"][:, :, 0, 0] * scale[:, None])


def mode_maps(weights: np.ndarray) -> dict[str, np.ndarray]:
    """The feature maps that weigh most for each mode."""
    return {mode: np.argsort(-weights[states].mean(axis=0))[:MAPS_SHOWN] for mode, states in MODES.items()}


def pitch_class_weights(weights: np.ndarray) -> np.ndarray:
    """For each pitch class, the product of the weights of the six triads that hold it."""
    holding = [[state for state in TRIAD_STATES if note in STATES[state].pitch_classes] for note in range(12)]
    return np.asarray(weights[holding].prod(axis=1))


def findings(weights: np.ndarray) -> list[str]:
    correlation = np.corrcoef(weights)
    by_shared: dict[int, list[float]] = {2: [], 1: [], 0: []}
    for one, other in combinations(TRIAD_STATES, 2):
        shared = set(STATES[one].pitch_classes) & set(STATES[other].pitch_classes)
        by_shared[len(shared)].append(correlation[one, other])
    correlations = [f"{notes} notes {np.mean(values):+.2f}" for notes, values in by_shared.items()]
    negatives = []
    for mode, maps in mode_maps(weights).items():
        other_mode = MODES["major" if mode == "minor" else "minor"]
        negatives.append(f"top {mode} maps {(weights[other_mode][:, maps] < 0).mean():.0%}")
    sizes = np.abs(pitch_class_weights(weights))
    specialised = (sizes.max(axis=0) > sizes.sum(axis=0) / 2).sum()
    return [
        f"mean correlation of triads that share {', '.join(correlations)}",
        f"weights to the other mode that are negative: {', '.join(negatives)}",
        f"maps with over half their weight on one pitch class: {specialised} of {weights.shape[1]}",
    ]

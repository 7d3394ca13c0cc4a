"""What a model is, in words, and what it has learned, in plots."""

from pathlib import Path
from typing import Any

import numpy as np
import torch

from livechords.harmony.chord import PITCH_NAMES, Chord
from livechords.harmony.spelling import Spelling
from livechords.harmony.vocabulary import MAJMIN_STATES, STATES, VOCABULARIES
from livechords.networks.paper import PaperNetwork
from livechords.networks.trainable import Model
from livechords.song.plot import new_figure, save_figure

MOVES_SHOWN = 6
MAPS_SHOWN = 4
BY_FIFTHS = [1 + 12 * minor + (9 * minor + 7 * step) % 12 for minor in (0, 1) for step in range(12)]
"""The major and then the minor states, each around the circle of fifths, from C and from Am."""


def _name(state: int) -> str:
    return Spelling().name(STATES[state], None)


@torch.no_grad()
def switching_costs(model: Model) -> np.ndarray:
    """How much less a move between major, minor and N scores than staying put, for the head that sees furthest."""
    transitions = model.crf.chain().transitions[-1, :MAJMIN_STATES, :MAJMIN_STATES]
    return (transitions.diagonal()[:, None] - transitions).numpy()


def describe(model: Model, path: Path) -> list[str]:
    settings, network = model.settings, model.network
    spectrogram, hop = settings.spectrogram, settings.spectrogram.hop_seconds
    sizes = [sum(parameter.numel() for parameter in part.parameters()) for part in (network, model.crf)]
    windows = " and ".join(f"{1000 * seconds:.0f}" for seconds in spectrogram.window_seconds)
    built_in = spectrogram.lookahead_seconds + network.context_frames * hop
    lines = [
        f"File          {path} ({path.stat().st_size / 1e6:.2f} MB)",
        f"Architecture  {settings.architecture}: {getattr(settings, settings.architecture)}",
        f"Parameters    {sizes[0]:,} in the network, {sizes[1]:,} in the CRF",
        f"Spectrogram   {len(spectrogram.centres_hz)} bands from {spectrogram.centres_hz[0]:.0f} to "
        f"{spectrogram.centres_hz[-1]:.0f} Hz, windows of {windows} ms, hop {1000 * hop:.0f} ms",
        *(f"Vocabulary    {name}: {' '.join(VOCABULARIES[name])} N" for name in network.vocabularies),
    ]
    for name, latency in vars(settings.latency).items():
        lag = "the whole file" if name == "offline" else f"{latency.lag_frames * hop:.2f} s"
        habit = f"loyalty {latency.loyalty:g}, familiarity {latency.familiarity:g}"
        ahead = built_in + latency.lookahead_frames * hop
        lines.append(f"Latency       {name}: look-ahead {ahead:.2f} s, lag {lag}, caution {latency.caution:g}, {habit}")
    costs = switching_costs(model)
    for state in (STATES.index(Chord.of(0, "maj")), STATES.index(Chord.of(9, "min"))):
        cheapest = [other for other in np.argsort(costs[state]) if other != state][:MOVES_SHOWN]
        moves = ", ".join(f"{_name(other)} {costs[state, other]:.1f}" for other in cheapest)
        lines.append(f"Transitions   cheapest from {_name(state)}: {moves}")
    if isinstance(network, PaperNetwork):
        lines += [f"Section 5     {finding}" for finding in section_5_findings(class_weights(network))]
    return lines


@torch.no_grad()
def class_weights(network: PaperNetwork) -> np.ndarray:
    """(25 classes, 128 feature maps): the last convolution, with its batch normalisation folded in."""
    state = network.classifier.state_dict()
    scale = state["1.weight"] / (state["1.running_var"] + 1e-5).sqrt()
    return np.asarray(state["0.weight"][:, :, 0, 0] * scale[:, None])


def _mode_maps(weights: np.ndarray) -> dict[str, np.ndarray]:
    return {
        mode: np.argsort(-weights[first : first + 12].mean(0))[:MAPS_SHOWN]
        for mode, first in (("minor", 13), ("major", 1))
    }


def _pitch_class_weights(weights: np.ndarray) -> np.ndarray:
    """For each pitch class, the product of the weights of the six triads that hold it."""
    holding = [
        [state for state in range(1, MAJMIN_STATES) if note in STATES[state].pitch_classes] for note in range(12)
    ]
    return np.asarray(weights[holding].prod(axis=1))


def section_5_findings(weights: np.ndarray) -> list[str]:
    correlation, triads = np.corrcoef(weights), range(1, MAJMIN_STATES)
    by_shared: dict[int, list[float]] = {2: [], 1: [], 0: []}
    for a in triads:
        for b in range(1, a):
            by_shared[len({*STATES[a].pitch_classes} & {*STATES[b].pitch_classes})].append(correlation[a, b])
    other_mode = {"minor": slice(1, 13), "major": slice(13, 25)}
    negative = {mode: (weights[other_mode[mode]][:, maps] < 0).mean() for mode, maps in _mode_maps(weights).items()}
    sizes = np.abs(_pitch_class_weights(weights))
    return [
        "mean correlation of triads that share "
        + ", ".join(f"{n} notes {np.mean(v):+.2f}" for n, v in by_shared.items()),
        "weights to the other mode that are negative: "
        + ", ".join(f"top {m} maps {v:.0%}" for m, v in negative.items()),
        f"maps with over half their weight on one pitch class: {(sizes.max(0) > sizes.sum(0) / 2).sum()} of 128",
    ]


def plot_model(model: Model, folder: Path) -> list[Path]:
    costs = switching_costs(model)[np.ix_(BY_FIFTHS, BY_FIFTHS)]
    np.fill_diagonal(costs, np.nan)
    figures = {"transitions": _chord_matrix(costs, "Cost of moving from (row) to (column)", cmap="viridis_r")}
    if isinstance(model.network, PaperNetwork):
        weights = class_weights(model.network)
        title = "Correlation between the chords' weight vectors"
        figures["correlation"] = _chord_matrix(np.corrcoef(weights[BY_FIFTHS]), title, cmap="RdBu_r", vmin=-1, vmax=1)
        figures["modes"], figures["pitch-classes"] = _plot_modes(weights), _plot_pitch_classes(weights)
    for name, figure in figures.items():
        save_figure(figure, folder / f"{name}.png")
    return [folder / f"{name}.png" for name in figures]


def _chord_matrix(values: np.ndarray, title: str, **style: Any) -> Any:
    figure, names = new_figure(7.5, 6.5), list(map(_name, BY_FIFTHS))
    axes = figure.subplots()
    figure.colorbar(axes.imshow(values, **style), shrink=0.8)
    axes.set_xticks(range(24), names, rotation=90)
    axes.set_yticks(range(24), names)
    axes.set_title(title)
    return figure


def _plot_modes(weights: np.ndarray) -> Any:
    figure = new_figure(13, 4)
    for axes, (mode, maps) in zip(figure.subplots(1, 2, sharey=True), _mode_maps(weights).items(), strict=True):
        axes.plot(weights[BY_FIFTHS][:, maps], marker=".", label=[f"map {number}" for number in maps])
        axes.axhline(0, color="grey", linewidth=0.5)
        axes.set_xticks(range(24), list(map(_name, BY_FIFTHS)), rotation=90)
        axes.set(title=f"The feature maps that weigh most for {mode} chords", ylabel="weight")
        axes.legend()
    return figure


def _plot_pitch_classes(weights: np.ndarray) -> Any:
    figure, products = new_figure(13, 3.2), _pitch_class_weights(weights)
    axes, limit = figure.subplots(), np.percentile(np.abs(products), 99.5)
    figure.colorbar(axes.imshow(products, "RdBu_r", vmin=-limit, vmax=limit, aspect="auto", origin="lower"))
    axes.set_yticks(range(12), PITCH_NAMES)
    axes.set(title="What each feature map gives each pitch class", xlabel="feature map")
    return figure

"""What a model has learned, in plots."""

from typing import Any

import numpy as np

from livechords.evaluation.inspection import class_weights, mode_maps, pitch_class_weights, state_name, switching_costs
from livechords.harmony.chord import PITCH_NAMES
from livechords.model.file import Model
from livechords.song.plot import new_figure

BY_FIFTHS = [1 + 12 * minor + (9 * minor + 7 * step) % 12 for minor in (0, 1) for step in range(12)]
"""The major and then the minor states, each around the circle of fifths, from C and from Am."""
NAMES = [state_name(state) for state in BY_FIFTHS]


def model_figures(model: Model) -> dict[str, Any]:
    costs = switching_costs(model)[np.ix_(BY_FIFTHS, BY_FIFTHS)]
    np.fill_diagonal(costs, np.nan)
    figures = {"transitions": _chord_matrix(costs, "Cost of moving from (row) to (column)", cmap="viridis_r")}
    if model.settings.architecture == "paper":
        weights = class_weights(model)
        title = "Correlation between the chords' weight vectors"
        figures["correlation"] = _chord_matrix(np.corrcoef(weights[BY_FIFTHS]), title, cmap="RdBu_r", vmin=-1, vmax=1)
        figures["modes"] = _plot_modes(weights)
        figures["pitch-classes"] = _plot_pitch_classes(weights)
    return figures


def _chord_matrix(values: np.ndarray, title: str, **style: Any) -> Any:
    figure = new_figure(7.5, 6.5)
    axes = figure.subplots()
    figure.colorbar(axes.imshow(values, **style), shrink=0.8)
    axes.set_xticks(range(24), NAMES, rotation=90)
    axes.set_yticks(range(24), NAMES)
    axes.set_title(title)
    return figure


def _plot_modes(weights: np.ndarray) -> Any:
    figure = new_figure(13, 4)
    for axes, (mode, maps) in zip(figure.subplots(1, 2, sharey=True), mode_maps(weights).items(), strict=True):
        axes.plot(weights[BY_FIFTHS][:, maps], marker=".", label=[f"map {number}" for number in maps])
        axes.axhline(0, color="grey", linewidth=0.5)
        axes.set_xticks(range(24), NAMES, rotation=90)
        axes.set(title=f"The feature maps that weigh most for {mode} chords", ylabel="weight")
        axes.legend()
    return figure


def _plot_pitch_classes(weights: np.ndarray) -> Any:
    products = pitch_class_weights(weights)
    limit = np.percentile(np.abs(products), 99.5)
    figure = new_figure(13, 3.2)
    axes = figure.subplots()
    figure.colorbar(axes.imshow(products, "RdBu_r", vmin=-limit, vmax=limit, aspect="auto", origin="lower"))
    axes.set_yticks(range(12), PITCH_NAMES)
    axes.set(title="What each feature map gives each pitch class", xlabel="feature map")
    return figure

"""What a model is and what it has learned, in words. For the paper's network, that includes its Section 5."""

from itertools import combinations
from pathlib import Path

import numpy as np

from livechords.harmony.chord import MAJMIN_STATES, STATES, VOCABULARIES, Chord
from livechords.harmony.spelling import Spelling
from livechords.model import beat_model
from livechords.model.beat_model import BeatModel
from livechords.model.crf import network_crf
from livechords.model.file import Model, read_model
from livechords.model.presets import Preset
from livechords.model.tensor_files import Arrays, under

MOVES_SHOWN = 6

MAPS_SHOWN = 4
MODES = {"minor": slice(13, 25), "major": slice(1, 13)}
TRIAD_STATES = range(1, MAJMIN_STATES)
NORMALISATION_EPSILON = 1e-5


def state_name(state: int) -> str:
    return Spelling().name(STATES[state], None)


def switching_costs(model: Model) -> np.ndarray:
    """How much less a move between major, minor and N scores than staying put, for the head that sees furthest."""
    transitions = network_crf(model, max(model.settings.network.lookaheads), MAJMIN_STATES).transitions
    return np.asarray(transitions.diagonal()[:, None] - transitions)


def describe(model: Model) -> list[str]:
    settings = model.settings
    spectrogram = settings.spectrogram
    sizes = [_count(under(part, model.weights)) for part in ("network.", "crf.")]
    windows = " and ".join(f"{1000 * seconds:.0f}" for seconds in spectrogram.window_seconds)
    lowest, *_, highest = spectrogram.centres_hz
    rows = [
        ("File", _file(model.path)),
        ("Architecture", f"{settings.architecture}: {settings.network}"),
        ("Parameters", f"{sizes[0]:,} in the network, {sizes[1]:,} in the CRF"),
        (
            "Spectrogram",
            f"{len(spectrogram.centres_hz)} bands from {lowest:.0f} to {highest:.0f} Hz, "
            f"windows of {windows} ms, hop {1000 * spectrogram.hop_seconds:.0f} ms",
        ),
    ]
    rows += [("Vocabulary", f"{name}: {' '.join(VOCABULARIES[name])} N") for name in settings.network.vocabularies]
    rows += [("Latency", _preset(model, name, latency)) for name, latency in vars(settings.latency).items()]
    rows += [("Memory", line) for line in _memory(model)]
    costs = switching_costs(model)
    for state in (STATES.index(Chord.of(0, "maj")), STATES.index(Chord.of(9, "min"))):
        cheapest = [other for other in np.argsort(costs[state]) if other != state][:MOVES_SHOWN]
        moves = ", ".join(f"{state_name(other)} {costs[state, other]:.1f}" for other in cheapest)
        rows.append(("Transitions", f"cheapest from {state_name(state)}: {moves}"))
    if settings.architecture == "paper":
        rows += [("Section 5", finding) for finding in findings(class_weights(model))]
    return _lines(rows)


def describe_beat_model(model: BeatModel, path: Path) -> list[str]:
    metres = ", ".join(map(str, beat_model.METRES))
    return _lines(
        [
            ("File", _file(path)),
            ("Architecture", f"beats: {model.settings}"),
            ("Parameters", f"{_count(model.weights):,}"),
            ("Tempo", f"{beat_model.SLOWEST_BPM} to {beat_model.FASTEST_BPM}, with {metres} beats to the bar"),
        ]
    )


def describe_follow_model(weights: Arrays, path: Path) -> list[str]:
    now, coming = (_count(under(network, weights)) for network in ("present.", "next."))
    return _lines([("File", _file(path)), ("Parameters", f"{now:,} for the present chord, {coming:,} for the next")])


def _memory(model: Model) -> list[str]:
    if not model.memory_weights:
        return ["none"]
    whose = "its own" if read_model(model.path).memory_weights else "the shipped model's"
    presets = [_preset(model, name, latency) for name, latency in vars(model.settings.memory.latency).items()]
    return [f"{whose}, of {_count(model.memory_weights):,} parameters", *presets]


def _preset(model: Model, name: str, latency: Preset) -> str:
    spectrogram = model.settings.spectrogram
    ahead_frames = model.settings.network.context_frames + latency.lookahead_frames
    ahead = spectrogram.lookahead_seconds + ahead_frames * spectrogram.hop_seconds
    lag = "the whole file" if name == "offline" else f"{latency.lag_frames * spectrogram.hop_seconds:.2f} s"
    return f"{name}: look-ahead {ahead:.2f} s, lag {lag}, caution {latency.caution:g}, loyalty {latency.loyalty:g}"


def _file(path: Path) -> str:
    return f"{path} ({path.stat().st_size / 1e6:.2f} MB)"


def _count(weights: Arrays) -> int:
    """Batch normalisation's running statistics are not parameters."""
    return sum(array.size for name, array in weights.items() if "running_" not in name and "_tracked" not in name)


def _lines(rows: list[tuple[str, str]]) -> list[str]:
    return [f"{title:<14}{text}" for title, text in rows]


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

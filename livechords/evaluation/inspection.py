"""What a model is, in words."""

from pathlib import Path

import numpy as np

from livechords.evaluation.paper_analyses import class_weights, findings
from livechords.harmony.chord import Chord
from livechords.harmony.spelling import Spelling
from livechords.harmony.vocabulary import MAJMIN_STATES, STATES, VOCABULARIES
from livechords.model import beat_layout
from livechords.model.beat_file import BeatModel
from livechords.model.crf import network_crf
from livechords.model.file import Model, memory_owner
from livechords.model.latency import Latency
from livechords.model.tensor_files import Arrays, under

MOVES_SHOWN = 6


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
    metres = ", ".join(map(str, beat_layout.METRES))
    return _lines(
        [
            ("File", _file(path)),
            ("Architecture", f"beats: {model.settings}"),
            ("Parameters", f"{_count(model.weights):,}"),
            ("Tempo", f"{beat_layout.SLOWEST_BPM} to {beat_layout.FASTEST_BPM}, with {metres} beats to the bar"),
        ]
    )


def _memory(model: Model) -> list[str]:
    owner = memory_owner(model)
    if owner is None:
        return ["none"]
    whose = "its own" if owner is model else "the shipped model's"
    presets = [_preset(model, name, latency) for name, latency in vars(owner.settings.memory.latency).items()]
    return [f"{whose}, of {_count(owner.memory_weights):,} parameters", *presets]


def _preset(model: Model, name: str, latency: Latency) -> str:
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

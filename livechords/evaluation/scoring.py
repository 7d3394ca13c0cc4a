"""Running a model over labelled recordings, and scoring it."""

import math
from collections.abc import Iterable

from livechords.audio.files import AudioFile
from livechords.changes import ChordChange
from livechords.evaluation.chord_measures import Tally, score, within
from livechords.networks.trainable import Model
from livechords.pipeline import Pipeline
from livechords.song.labels import read_labels
from livechords.song.pairing import Pair
from livechords.training.recordings import Recording

BLOCK_SECONDS = 2.0


def evaluate_pair(
    model: Model,
    pair: Pair,
    vocabulary: str | None,
    latency: str | float | None,
    part: tuple[float, float] = (0, math.inf),
) -> Tally:
    """Live with a `latency`, and with full hindsight without one. `part` is the stretch to score, in seconds."""
    reference = read_labels(pair.labels)
    changes: list[ChordChange] = []
    with AudioFile(pair.audio) as audio:
        pipeline = Pipeline(model, audio.sample_rate, vocabulary, latency)
        for block in audio.blocks(BLOCK_SECONDS):
            changes += pipeline.push(block)
    seconds = pipeline.seconds
    return score(within(reference, part[0], min(part[1], seconds)), changes + pipeline.flush(), latency is not None)


def evaluate_recordings(model: Model, recordings: Iterable[Recording]) -> Tally:
    total, hop = Tally(), model.settings.spectrogram.hop_seconds
    for each in recordings:
        total.add(evaluate_pair(model, each.pair, None, None, (each.first * hop, (each.first + each.frames) * hop)))
    return total

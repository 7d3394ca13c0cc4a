"""Running a model over a labelled recording, and scoring it."""

import math

from livechords.audio.files import AudioFile
from livechords.changes import ChordChange
from livechords.evaluation.chord_measures import Tally, score
from livechords.networks.placement import PlacedModel
from livechords.pipeline import Pipeline
from livechords.song.labels import read_labels, within
from livechords.song.pairing import Pair

BLOCK_SECONDS = 2.5


def score_pair(
    placed: PlacedModel,
    pair: Pair,
    vocabulary: str | None = None,
    latency: str | float | None = None,
    part: tuple[float, float] = (0, math.inf),
) -> Tally:
    """Live with a `latency`, and with full hindsight without one. `part` is the stretch to score, in seconds."""
    reference = read_labels(pair.labels)
    changes: list[ChordChange] = []
    with AudioFile(pair.audio) as audio:
        if latency is None:
            pipeline = Pipeline.offline(placed, audio.sample_rate, vocabulary)
        else:
            pipeline = Pipeline.live(placed, audio.sample_rate, vocabulary, latency)
        for block in audio.blocks(BLOCK_SECONDS):
            changes += pipeline.feed(block)
    start, end = part
    heard = within(reference, start, min(end, pipeline.seconds))
    return score(heard, changes + pipeline.flush(), live=latency is not None)

"""Running the models over a labelled recording, and scoring them."""

import math
from dataclasses import dataclass

from livechords.annotations.beat_files import BEATS_SUFFIX, read_beats
from livechords.annotations.labels import read_labels, within
from livechords.annotations.manifests import Pair
from livechords.annotations.pairing import beside
from livechords.audio.files import AudioFile
from livechords.changes import Beat, ChordChange, Event, as_segments
from livechords.decoding.beats.settings import BeatHints
from livechords.evaluation.measures import Tally, score, score_beats
from livechords.model.beat_model import BeatModel
from livechords.networks.device import PlacedModel
from livechords.pipeline import Pipeline
from livechords.song.hearing import BLOCK_SECONDS, change_times
from livechords.song.song import as_beats


@dataclass(frozen=True)
class Setup:
    placed: PlacedModel
    vocabulary: str | None = None
    latency: str | float | None = None
    """None for full hindsight."""
    memory: bool = True
    beat_model: BeatModel | None = None
    """With one, beats are scored too, wherever there is a `.beats` file."""


def score_pair(setup: Setup, pair: Pair, part: tuple[float, float] = (0, math.inf)) -> Tally:
    """`part` is the stretch whose chords are scored, in seconds."""
    reference = read_labels(pair.labels)
    beats_path = (beside(pair.audio, BEATS_SUFFIX) or beside(pair.labels, BEATS_SUFFIX)) if setup.beat_model else None
    true_beats = read_beats(beats_path) if beats_path else None
    events: list[Event] = []
    with AudioFile(pair.audio) as audio:
        pipeline = Pipeline(setup.placed, audio.sample_rate, setup.vocabulary, setup.latency, None, setup.memory)
        if setup.beat_model and true_beats:
            pipeline.add_beats(setup.beat_model, BeatHints())
        for block in audio.blocks(BLOCK_SECONDS):
            events += pipeline.feed(block)
    seconds = pipeline.seconds
    changes = [event for event in events if isinstance(event, ChordChange)] + pipeline.flush()
    is_live = setup.latency is not None
    start, end = part
    tally = score(within(reference, start, min(end, seconds)), changes, is_live)
    if pipeline.beats and true_beats:
        beats = [event for event in events if isinstance(event, Beat)]
        if not is_live:
            beats = as_beats(pipeline.beats.whole_pulse(change_times(as_segments(changes, seconds))), seconds)
        tally.add(score_beats(true_beats, beats, is_live))
    return tally

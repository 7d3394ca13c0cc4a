"""Running the models over a labelled recording, and scoring them."""

import math
from dataclasses import dataclass, replace

from livechords.annotations.beat_files import BEATS_SUFFIX, read_beats
from livechords.annotations.labels import read_labels, within
from livechords.annotations.manifests import Pair
from livechords.annotations.pairing import beside
from livechords.audio.files import AudioFile
from livechords.changes import Beat, ChordHeard
from livechords.decoding.beats.pulse import NO_HINTS
from livechords.evaluation.measures import Tally, score, score_beats
from livechords.model.beat_model import BeatModel
from livechords.networks.device import PlacedModel
from livechords.song.transcription import transcribe_audio
from livechords.tracker import LivePipeline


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
    if not true_beats:
        setup = replace(setup, beat_model=None)
    with AudioFile(pair.audio) as audio:
        run = _transcribed(setup, audio) if setup.latency is None else _tracked(setup, audio, setup.latency)
    seconds, changes, beats = run
    is_live = setup.latency is not None
    start, end = part
    tally = score(within(reference, start, min(end, seconds)), [each.public() for each in changes], is_live)
    if true_beats:
        tally.add(score_beats(true_beats, beats, is_live))
    return tally


def _transcribed(setup: Setup, audio: AudioFile) -> tuple[float, list[ChordHeard], list[Beat]]:
    heard = transcribe_audio(setup.placed, audio, setup.vocabulary, beat_model=setup.beat_model)
    changes = [ChordHeard(span.chord, span.start, heard.seconds, span.confidence) for span in heard.segments]
    return heard.seconds, changes, heard.beats()


def _tracked(setup: Setup, audio: AudioFile, latency: str | float) -> tuple[float, list[ChordHeard], list[Beat]]:
    pipeline = LivePipeline(setup.placed, audio.sample_rate, setup.vocabulary, latency, memory=setup.memory)
    if setup.beat_model:
        pipeline.add_beats(setup.beat_model, NO_HINTS)
    news = [event for block in audio.blocks(1.0) for event in pipeline.feed(block)]
    seconds = pipeline.seconds
    changes = [event for event in news if isinstance(event, ChordHeard)] + pipeline.flush()
    return seconds, changes, [event for event in news if isinstance(event, Beat)]

"""Running the models over a whole recording."""

from dataclasses import dataclass

from livechords.audio.files import AudioFile
from livechords.audio.samples import AudioArray
from livechords.changes import Segment, as_segments, chord_of
from livechords.decoding.beats.listener import BeatListener
from livechords.decoding.beats.pulse import NO_PULSE, Pulse
from livechords.decoding.beats.settings import BeatHints
from livechords.decoding.odds import ChordOdds
from livechords.harmony.chord import NO_CHORD
from livechords.model.beat_model import BeatModel
from livechords.networks.device import PlacedModel
from livechords.pipeline import Pipeline
from livechords.song.keys import with_keys
from livechords.support.one_thread import one_thread

BLOCK_SECONDS = 2.5


@dataclass(frozen=True, eq=False)
class Hearing:
    seconds: float
    segments: list[Segment]
    odds: ChordOdds
    listener: BeatListener | None

    def pulse(self, segments: list[Segment]) -> Pulse:
        """The beats, weighed with where these chords change."""
        if not self.listener:
            return NO_PULSE
        with one_thread:
            return self.listener.whole_pulse(change_times(segments)).before(self.seconds)


def hear(
    placed: PlacedModel,
    audio: AudioFile | AudioArray,
    vocabulary: str | None = None,
    tuning: float | None = None,
    beat_model: BeatModel | None = None,
    hints: BeatHints = BeatHints(),  # noqa: B008 (it is frozen)
) -> Hearing:
    pipeline = Pipeline.offline(placed, audio.sample_rate, vocabulary, tuning)
    if beat_model:
        pipeline.add_beats(beat_model, hints)
    for block in audio.blocks(BLOCK_SECONDS):
        pipeline.feed(block)
    seconds = pipeline.seconds
    segments = with_keys(as_segments(pipeline.flush(), seconds))
    return Hearing(seconds, segments, pipeline.odds(), pipeline.beats)


def change_times(segments: list[Segment]) -> list[float]:
    """When each new triad begins."""
    before = [NO_CHORD, *map(chord_of, segments)]
    pairs = zip(segments, before, strict=False)
    return [each.start for each, previous in pairs if chord_of(each) and not chord_of(each).shares_triad(previous)]

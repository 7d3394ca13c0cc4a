"""From a recording, and whatever its user knows, to a piece's chords and beats."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from livechords.audio.files import AudioFile
from livechords.changes import Segment, chord_of
from livechords.decoding.beats.pulse import NO_PULSE, Pulse
from livechords.decoding.beats.settings import BeatHints
from livechords.decoding.odds import ChordOdds
from livechords.errors import LivechordsError, SettingError
from livechords.model.beat_file import BeatModel
from livechords.model.beat_layout import METRES
from livechords.networks.placement import PlacedModel
from livechords.song import grid
from livechords.song.agreement import settled
from livechords.song.bars import Part, in_bars
from livechords.song.beat_files import beats_beside, read_beats
from livechords.song.hearing import change_times, hear
from livechords.song.keys import with_keys
from livechords.song.labels import read_labels, within

OVERHANG_SECONDS = 2.0
"""Labels that outlast their recording by more than this may be another's."""


@dataclass(frozen=True)
class Given:
    """What the user says, which overrules what is heard."""

    vocabulary: str | None = None
    tuning: float | None = None
    bpm: float | None = None
    meter: int | None = None
    first_beat: float | None = None
    labels: Path | None = None


@dataclass(frozen=True, eq=False)
class Reading:
    seconds: float
    segments: list[Segment]
    pulse: Pulse
    odds: ChordOdds
    is_model_labelled: bool

    def parts(self) -> list[Part]:
        """A user's own chords are put on the beats, and otherwise left as they are."""
        parts = in_bars(self.segments, self.pulse, self.seconds)
        return settled(parts, self.odds) if self.is_model_labelled else parts


def read_recording(
    path: Path, placed: PlacedModel, beat_model: BeatModel | None, given: Given, say: Callable[[str], None]
) -> Reading:
    """Without a `beat_model`, there are no beats."""
    spans = read_labels(given.labels) if given.labels else None
    beats_path = beats_beside(given.labels) if given.labels and beat_model and not given.bpm else None
    saved = read_beats(beats_path) if beats_path else None
    is_exact = None not in (given.bpm, given.meter, given.first_beat)
    hints = BeatHints(given.bpm, given.meter if given.meter in METRES else None)
    listens = saved is None and not is_exact
    with AudioFile(path) as audio:
        hearing = hear(placed, audio, given.vocabulary, given.tuning, beat_model if listens else None, hints)
    seconds = hearing.seconds
    segments = hearing.segments
    if spans is not None:
        segments = with_keys([Segment(each.start, each.end, each.label, 1.0) for each in within(spans, 0, seconds)])
        if not segments:
            raise LivechordsError(f"{given.labels} has no chord within the {seconds:.1f} s of {path}; check both names")
        if spans[-1].start > seconds + OVERHANG_SECONDS:
            say(f"{given.labels} goes on after {path} ends, at {seconds:.1f} s; the rest is left out")
    if given.first_beat is not None and given.first_beat >= seconds:
        raise SettingError(f"--first-beat is past the end of {path}; give a time within its {seconds:.1f} s")
    pulse = NO_PULSE
    if beat_model:
        found = hearing.pulse(segments) if saved is None else saved.before(seconds)
        pulse = _overruled(NO_PULSE if is_exact else found, given, segments, seconds)
    if beats_path:
        say(f"Using the beats in {beats_path}")
    return Reading(seconds, segments, pulse, hearing.odds, is_model_labelled=spans is None)


def _overruled(pulse: Pulse, given: Given, segments: list[Segment], seconds: float) -> Pulse:
    changes = change_times(segments)
    if given.bpm and not grid.runs(pulse):
        first_chord = next((segment.start for segment in segments if chord_of(segment)), 0.0)
        downbeat = first_chord if given.first_beat is None else given.first_beat
        metre = given.meter or grid.USUAL_METRE
        return grid.exact_grid(given.bpm, metre, downbeat, min(first_chord, downbeat), seconds)
    metre = given.meter or grid.main_metre(pulse)
    if metre != grid.main_metre(pulse) or not pulse.positions.all():
        pulse = grid.counted(pulse, metre, changes)
    return pulse if given.first_beat is None else grid.with_downbeat_at(pulse, given.first_beat)

"""From a recording, and whatever its user knows, to a piece's chords and beats."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache, partial
from pathlib import Path

from livechords.annotations.beat_files import BEATS_SUFFIX, read_beats
from livechords.annotations.checks import Checks, checks_beside, marked_as_heard
from livechords.annotations.labels import read_labels, within
from livechords.annotations.pairing import beside
from livechords.annotations.section_files import SECTIONS_SUFFIX, read_sections
from livechords.audio.files import AudioFile, Progress
from livechords.changes import Span
from livechords.decoding.beats.pulse import NO_PULSE, BeatHints, Pulse
from livechords.decoding.posteriors import ChordPosteriors
from livechords.errors import LivechordsError, SettingError
from livechords.model.beat_model import BeatModel
from livechords.networks.device import PlacedModel
from livechords.song import grid
from livechords.song.agreement import settled
from livechords.song.bars import Part
from livechords.song.keys import with_keys
from livechords.song.lead_sheet import LeadSheet, Style
from livechords.song.piece import Piece
from livechords.song.transcription import Transcription, change_times, transcribe_audio

OVERHANG_SECONDS = 2.0
"""Labels or beats that outlast their recording by more than this may be another's."""
SHORTFALL = 0.25
"""So may beats that stop this share of the recording before its chords do."""
SAME_TEMPO = 0.1

Say = Callable[[str], None]


@dataclass(frozen=True)
class Overrides:
    """What the user says, which overrules what is heard."""

    vocabulary: str | None = None
    tuning: float | None = None
    bpm: float | None = None
    meter: int | None = None
    first_beat: float | None = None
    labels: Path | None = None
    labels_were_found: bool = False
    """They lay beside the recording, and the user did not name them."""
    start: float = 0.0
    end: float = math.inf
    """The part that is wanted."""

    @property
    def grid(self) -> dict[str, float]:
        """What is said of the beats, by the name of each option."""
        values = {"bpm": self.bpm, "meter": self.meter, "first-beat": self.first_beat}
        return {name: value for name, value in values.items() if value is not None}

    @property
    def is_exact(self) -> bool:
        """Whether it leaves nothing about the beats to be heard."""
        return None not in (self.bpm, self.meter, self.first_beat)


@dataclass(frozen=True, eq=False, kw_only=True)
class Analysis(Piece):
    posteriors: ChordPosteriors
    is_model_labelled: bool
    """Whether the chords were heard just now, rather than read from a file."""
    title: str = ""
    """From the recording's tags."""
    original: list[Span] = field(default_factory=list)
    """The chords before their first correction, where there is a record of that."""
    grid: dict[str, float] = field(default_factory=dict)
    """The options that the pulse has obeyed, in this run or an earlier one."""

    def charted(self) -> list[Part]:
        """A user's own chords are put on the beats, and otherwise left as they are."""
        return settled(self.parts, self.sections, self.posteriors) if self.is_model_labelled else self.parts

    def sheet(self, source: str, style: Style, has_bars: bool) -> LeadSheet:
        if not has_bars:
            return LeadSheet(source, self.seconds, self.segments, None, style)
        return LeadSheet(source, self.seconds, self.segments, self.charted(), style, self.sections, self.pulse.doubts)


def analyse_recording(
    path: Path,
    placed: PlacedModel,
    beat_model: BeatModel | None,
    given: Overrides,
    say: Say,
    progress: Progress | None = None,
) -> Analysis:
    """Without a `beat_model`, there are no beats. Labels are for a whole recording, so all of it is then heard."""
    if given.labels and (given.start or given.end < math.inf):
        whole = _analysed(path, placed, beat_model, replace(given, start=0.0, end=math.inf), say, progress)
        analysis = whole.between(given.start, given.end)
    else:
        analysis = _analysed(path, placed, beat_model, given, say, progress)
    if given.start and not analysis.segments:
        raise SettingError(f"--start is past the end of {path}; give a time within it")
    return analysis


def _analysed(
    path: Path, placed: PlacedModel, beat_model: BeatModel | None, given: Overrides, say: Say, progress: Progress | None
) -> Analysis:
    checks = checks_beside(given.labels) if given.labels else None
    beats_path = beside(given.labels, BEATS_SUFFIX) if given.labels and beat_model else None
    saved = read_beats(beats_path) if beats_path else None
    sections_path = beside(given.labels, SECTIONS_SUFFIX) if given.labels and beat_model else None
    sections = read_sections(sections_path) if sections_path else None
    obeyed = checks.grid if checks else {}
    unobeyed = _less(given, obeyed)
    if saved is not None and _contradicts(unobeyed, given, saved):
        say(f"Leaving out the beats in {beats_path}, since {_as_typed(unobeyed)} says otherwise")
        saved = None

    @cache
    def heard(with_beats: bool) -> Transcription:
        hints = BeatHints(given.bpm, given.meter)
        beats = beat_model if with_beats else None
        with AudioFile(path, progress) as audio:
            return transcribe_audio(placed, audio, given.vocabulary, given.tuning, beats, hints, given.start, given.end)

    # The labels are read first, so that a slip in them is reported at once.
    listen = partial(heard, saved is None and not given.is_exact)
    spans = read_labels(given.labels, lambda: listen().segments) if given.labels else None
    transcription = listen()
    seconds = transcription.seconds
    if given.first_beat is not None and given.first_beat >= seconds:
        raise SettingError(f"--first-beat is past the end of {path}; give a time within its {seconds:.1f} s")
    if spans is not None and checks and given.labels_were_found and checks.is_untouched_take(spans):
        say(f"Nobody has checked the live chords in {given.labels}, so the take is heard again as a whole")
        spans = None
    segments = transcription.segments if spans is None else _labelled(path, given, spans, checks, transcription, say)
    original = checks.original if checks and spans is not None else []
    if sections and sections[-1].start >= seconds:
        say(f"Leaving out {sections_path}, since it goes on after the recording ends")
        sections = None
    analysis = Analysis(
        *(transcription.start, seconds, segments, NO_PULSE, transcription.sound),
        saved_sections=sections or None,
        posteriors=transcription.posteriors,
        is_model_labelled=spans is None,
        title=transcription.title,
        original=original,
        grid=given.grid,
    )
    if not beat_model:
        return analysis
    if beats_path and saved is not None and _fits(beats_path, saved, segments, seconds, say):
        say(f"Using the beats in {beats_path}" + (f", with {_as_typed(unobeyed)}" if unobeyed.grid else ""))
        pulse = _overruled(saved.before(seconds), unobeyed, segments, seconds)
        return replace(analysis, pulse=pulse, grid=obeyed | given.grid)
    found = NO_PULSE if given.is_exact else heard(True).pulse(segments)
    return replace(analysis, pulse=_overruled(found, given, segments, seconds))


def _labelled(
    path: Path, given: Overrides, spans: list[Span], checks: Checks | None, transcription: Transcription, say: Say
) -> list[Span]:
    seconds = transcription.seconds
    if checks and checks.seconds and abs(checks.seconds - seconds) > OVERHANG_SECONDS:
        problem = f"{given.labels} was made for a recording of {checks.seconds:.1f} s, and {path} lasts {seconds:.1f} s"
        if given.labels_were_found:
            raise LivechordsError(f"{problem}; rename the recording, or add --labels to use those chords all the same")
        say(problem)
    inside = within(spans, 0, seconds)
    if not inside:
        raise LivechordsError(f"{given.labels} has no chord within the {seconds:.1f} s of {path}; check both names")
    if spans[-1].start > seconds + OVERHANG_SECONDS:
        say(f"{given.labels} goes on after {path} ends, at {seconds:.1f} s; the rest is left out")
    marked = checks.marked(inside) if checks else marked_as_heard(inside, transcription.segments)
    return with_keys(marked, transcription.sound)


def _less(given: Overrides, obeyed: dict[str, float]) -> Overrides:
    """Without the options that the saved beats have obeyed already, since a player may have corrected them since."""
    repeated = {name.replace("-", "_"): None for name, value in given.grid.items() if obeyed.get(name) == value}
    return replace(given, **repeated)  # type: ignore[arg-type]


def _as_typed(given: Overrides) -> str:
    return " ".join(f"--{name} {value:g}" for name, value in given.grid.items())


def _contradicts(unobeyed: Overrides, given: Overrides, saved: Pulse) -> bool:
    """Whether new options ask for other beats altogether. Alone, a metre or a first beat only counts them afresh."""
    if unobeyed.grid and given.is_exact:
        return True
    return unobeyed.bpm is not None and abs(grid.main_bpm(saved) / unobeyed.bpm - 1) > SAME_TEMPO


def _fits(path: Path, saved: Pulse, segments: list[Span], seconds: float, say: Say) -> bool:
    """Whether saved beats can be this recording's."""
    if not len(saved):
        return True
    last = saved.times[-1]
    if last > seconds + OVERHANG_SECONDS:
        say(f"Leaving out {path}, since it goes on to {last:.1f} s and the recording ends at {seconds:.1f} s")
        return False
    chords_end = max((segment.end for segment in segments if segment.chord), default=0.0)
    if chords_end - last > max(OVERHANG_SECONDS, SHORTFALL * seconds):
        say(f"{path} stops at {last:.1f} s, so the rest is free time; if it is another recording's, remove it")
    return True


def _overruled(pulse: Pulse, given: Overrides, segments: list[Span], seconds: float) -> Pulse:
    changes = change_times(segments)
    if given.bpm and not grid.runs(pulse):
        first_chord = next((segment.start for segment in segments if segment.chord), 0.0)
        downbeat = first_chord if given.first_beat is None else given.first_beat
        metre = given.meter or grid.USUAL_METRE
        return grid.exact_grid(given.bpm, metre, downbeat, max(given.start, min(first_chord, downbeat)), seconds)
    pulse = grid.with_all_places(pulse, changes)
    if given.meter and given.meter != grid.main_metre(pulse):
        pulse = grid.counted(pulse, given.meter, changes)
    return pulse if given.first_beat is None else grid.with_downbeat_at(pulse, given.first_beat)

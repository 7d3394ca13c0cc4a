"""The options of `transcribe` and `play`."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import click

from livechords.annotations.times import parse_seconds
from livechords.cli import options
from livechords.cli.values import PATH, Parsed
from livechords.harmony.key import Key

if TYPE_CHECKING:
    from livechords.song.analysis import Overrides
    from livechords.song.lead_sheet import Style

HIGHEST_CAPO = 24


def _capo(text: str) -> int | str:
    if text.lower() == "auto":
        return "auto"
    if text not in map(str, range(HIGHEST_CAPO + 1)):
        raise ValueError(f"{text!r:.40} is not possible; give a fret from 0 to {HIGHEST_CAPO}, or auto")
    return int(text)


def _time(text: str) -> float:
    seconds = parse_seconds(text)
    if seconds is None or seconds < 0:
        raise ValueError(f"{text!r:.40} is not a time; give it from the start, like 1.25 or 3:20")
    return seconds


TIME = Parsed("SECONDS", _time)
song_options = options.together(
    click.option("--bars", is_flag=True, help="Put the chords on the beats. Charts always do."),
    options.bpm,
    options.meter,
    click.option("--first-beat", type=TIME, help="When the first full bar begins."),
    click.option("--labels", type=PATH, metavar="FILE", help="Your own chords, with any .beats file beside them."),
    click.option(
        "--corrections/--no-corrections", default=True, help="Use those that lie beside the recording (default)."
    ),
    click.option("--chart", type=PATH, metavar="FILE", help="Line the recording up with this chart or sheet."),
    click.option("--title", default="", metavar="TEXT", help="For a chart (default: the file's tag, or its name)."),
    options.key,
    options.transpose,
    click.option("--capo", type=Parsed("FRET", _capo), default=0, help="Show the shapes for a capo; auto picks one."),
    options.notation,
    options.voicing,
    click.option("--midi-restrike/--no-midi-restrike", default=True, help="Strike common notes again (default)."),
    options.model,
    options.tuning,
    options.beat_model,
    options.overwrite,
)


@dataclass(frozen=True)
class SongOptions(options.VoicingOptions):
    """Named as the flags are."""

    bars: bool
    bpm: float | None
    meter: int | None
    first_beat: float | None
    labels: Path | None
    corrections: bool
    chart: Path | None
    title: str
    key: Key | None
    transpose: int
    capo: int | str
    notation: str
    model: str
    vocabulary: str | None
    device: str
    tuning: float | None
    beat_model: str
    overwrite: bool

    @property
    def tells_of_bars(self) -> bool:
        return (self.bpm, self.meter, self.first_beat) != (None, None, None)

    def given(self) -> "Overrides":
        from livechords.song.analysis import Overrides

        return Overrides(self.vocabulary, self.tuning, self.bpm, self.meter, self.first_beat, self.labels)

    def style(self) -> "Style":
        from livechords.harmony.spelling import Spelling
        from livechords.song.lead_sheet import Style

        spelling = Spelling(self.notation, self.transpose, self.capo if isinstance(self.capo, int) else 0)
        return Style(spelling, self.capo == "auto", self.key, self.midi_style(), self.title)

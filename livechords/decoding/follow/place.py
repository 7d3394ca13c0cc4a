"""Where the band is, as livechords itself passes it on."""

from dataclasses import dataclass
from typing import Literal

from livechords.changes import Place
from livechords.chart.arrangement import Arrangement
from livechords.harmony.key import Key

Cue = Literal["song", "next song", "section", "next section"]
"""What the leader may say. Each comes with a number: which one, or how many further on."""


@dataclass(frozen=True)
class SongPlace:
    decided: float
    song: Arrangement | None = None
    """None while no chart is being followed."""
    passage: int = 0
    written: int = 0
    """Which of the chart's chords is lit."""
    semitones: int = 0
    key: Key | None = None
    """The one that sounds, if the chart has one."""
    confidence: float = 0.0
    is_off_chart: bool = False
    entries: int = 0
    """How many times a section has begun, so that one that is played twice running can be told."""
    number: int = 0
    """The song's place in the setlist, from 1; 0 if it has none."""
    upcoming: Arrangement | None = None
    """The next song on the setlist."""
    began: float = 0.0
    """When the music began, after the last pause or the last song."""

    def public(self) -> Place:
        if not self.song:
            return Place("", "", 0, "", 0, 0.0, self.decided)
        chart = self.song.chart
        where = (chart.title, str(chart.path), chart.chords[self.written].line, self.song.name(self.passage))
        return Place(
            *where, self.semitones, self.confidence, self.decided, self.passage + 1, self.number, self.is_off_chart
        )

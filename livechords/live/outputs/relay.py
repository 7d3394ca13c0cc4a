"""A run that `livechords app` has started: what a display would show goes to the app, and its cues come back."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from livechords.decoding.follow.place import SongPlace
from livechords.harmony.spelling import Spelling
from livechords.live.events import Controls, OutputEvent
from livechords.live.output import Output
from livechords.live.outputs.scene import DISPLAY_EVENTS
from livechords.support.job import Link

if TYPE_CHECKING:
    from livechords.chart.songbook import Songbook


@dataclass(frozen=True)
class Opening:
    """The first message, once the run is listening."""

    spelling: Spelling
    has_forecasts: bool
    book: "Songbook | None"
    take: Path | None


class NumberedPlace(NamedTuple):
    """A place whose songs are given by their numbers in the book, which is sent only once."""

    place: SongPlace
    song: int | None
    upcoming: int | None

    def in_book(self, book: "Songbook") -> SongPlace:
        song, upcoming = (None if number is None else book.songs[number] for number in (self.song, self.upcoming))
        return replace(self.place, song=song, upcoming=upcoming)


class Relay(Output):
    takes = DISPLAY_EVENTS
    acts_on_the_beat = True
    shows_status = True

    def __init__(self, link: Link, opening: Opening, controls: Controls) -> None:
        self._link = link
        self._numbers = {song: number for number, song in enumerate(opening.book.songs if opening.book else ())}
        link.on_message = controls.cues.append
        link.on_dismissal = controls.stop
        link.send(opening)

    def handle(self, event: OutputEvent) -> None:
        if isinstance(event, SongPlace):
            numbers = [self._numbers[song] if song else None for song in (event.song, event.upcoming)]
            self._link.send(NumberedPlace(replace(event, song=None, upcoming=None), *numbers))
        else:
            self._link.send(event)

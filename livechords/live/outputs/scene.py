"""What a display shows: the chords before, the chord now, the next, and the beat."""

from collections import deque
from dataclasses import replace

from livechords.changes import Beat, ChordExpected, ChordHeard
from livechords.decoding.follow.place import SongPlace
from livechords.harmony.key import Key
from livechords.live.events import BeatDue, OutputEvent, PulseEnded, Status

KEPT_CHORDS = 24
BLIP_SECONDS = 0.175
"""A chord that lasts less than this was misheard. The quickest real ones, at four a second, last longer."""
SHORTEST_REST_SECONDS = 0.5
"""A shorter silence is only a gap between strums."""
DISPLAY_EVENTS = (ChordHeard, ChordExpected, BeatDue, PulseEnded, SongPlace, Status)


class Scene:
    """Both displays keep one, and draw it in their own ways."""

    def __init__(self) -> None:
        self.earlier: deque[ChordHeard] = deque(maxlen=KEPT_CHORDS)
        """The chords before this one, and the rests between them."""
        self.current: ChordHeard | None = None
        self.expected: ChordExpected | None = None
        self.beat: Beat | None = None
        self.place: SongPlace | None = None
        """None with no songbook."""
        self.status = Status()

    @property
    def sounding(self) -> ChordHeard | None:
        return self.current if self.current and self.current.chord else None

    @property
    def key(self) -> Key | None:
        """Everything on display is spelled and numbered by this one key."""
        heard = self.current.key if self.current else None
        return heard if self.sounding or not self.place else self.place.key or heard

    def take(self, event: OutputEvent) -> None:
        match event:
            case ChordHeard():
                self._take_chord(event)
            case ChordExpected():
                self.expected = event if event.chord else None
            case BeatDue():
                self.beat = event.beat
            case PulseEnded():
                self.beat = None
            case SongPlace():
                self.place = event
            case Status():
                self.status = event

    def _take_chord(self, heard: ChordHeard) -> None:
        before = self.current
        self.current = heard
        if not before or not (before.chord or self.earlier):
            return
        shortest = BLIP_SECONDS if before.chord else SHORTEST_REST_SECONDS
        if heard.start - before.start >= shortest:
            self.earlier.append(before)
        elif self.earlier and self.earlier[-1].chord == heard.chord:
            # What sounded before the blip never stopped.
            resumed = self.earlier.pop()
            self.current = replace(heard, start=resumed.start)

    def wait(self) -> tuple[float, float]:
        """How many seconds remain until the next chord is due, and the share of this chord's time that has passed."""
        if not self.expected:
            return 0.0, 0.0
        forecast = self.expected
        now = max(self.status.seconds, forecast.decided)
        began = min(now, self.current.start) if self.current else now
        remaining = max(0.0, forecast.time - now)
        return remaining, (now - began) / (now - began + remaining) if remaining else 1.0

"""What tracking and transcribing give back.

Inside livechords a chord is a value, and travels in a Span, a ChordHeard or a ChordExpected. Each becomes a public
Segment, ChordChange or Forecast, with a label, only as it leaves.
"""

from dataclasses import dataclass

from livechords.harmony.chord import NO_CHORD, Chord
from livechords.harmony.key import Key, letter_name
from livechords.harmony.parse import parse_chord
from livechords.harmony.spelling import Spelling, spelled

CHECKED = 1.0
"""The confidence of a chord that a person has given or checked. The model's is always lower."""
UNSURE_BELOW = 0.6
"""A chord with less confidence is marked as unsure."""
COMPOUND_METRE = 2
"""A piece in two is taken to be in 6/8, so its beat is a dotted quarter note."""


class NamedChord:
    """What a label and a key tell of a chord, in the terms that `--json` uses."""

    label: str
    key: str
    """`Bb`, `F#m`; empty if it is not known."""
    root_name: str = ""
    """As a chart spells it, if one does."""

    @property
    def chord(self) -> Chord:
        chord = parse_chord(self.label) if self.label else NO_CHORD
        return spelled(chord, self.root_name) if self.root_name else chord

    @property
    def name(self) -> str:
        """The everyday name in ASCII, spelled by the chart or the key; `N` for no chord."""
        return Spelling().name(self.chord, Key.parse(self.key) if self.key else None) if self.chord else self.label

    @property
    def root(self) -> int:
        """A pitch class, with C as 0; -1 for no chord."""
        return self.chord.root

    @property
    def quality(self) -> str:
        """Harte's shorthand, or `N`."""
        return self.chord.quality

    @property
    def bass(self) -> int:
        return self.chord.bass_pitch_class

    @property
    def notes(self) -> list[int]:
        """Pitch classes, from the root upwards."""
        return list(self.chord.pitch_classes)


@dataclass(frozen=True)
class ChordChange(NamedChord):
    label: str
    """Harte syntax: `A:min7`, `C:maj/3`, `N`."""
    start: float
    """When the chord began, in seconds of audio."""
    decided: float
    """When it was known."""
    confidence: float
    """The chance that its triad is right, from 0 to 1."""
    key: str = ""
    root_name: str = ""


@dataclass(frozen=True)
class Segment(NamedChord):
    start: float
    end: float
    label: str
    confidence: float
    key: str = ""


@dataclass(frozen=True)
class Forecast(NamedChord):
    """The chord that is expected next. Each forecast replaces the one before."""

    label: str
    """Empty to withdraw the one before."""
    time: float
    """When it should begin."""
    decided: float
    confidence: float
    """The chance that its triad is the next one, from 0 to 1."""
    key: str = ""
    root_name: str = ""


@dataclass(frozen=True)
class Beat:
    time: float
    decided: float
    """When it was known: before `time`, whenever the pulse is steady."""
    position: int
    """Its place in the bar, from 1; 0 while the bar is not known."""
    beats_per_bar: int
    """6/8 has two."""
    bpm: float


@dataclass(frozen=True)
class Section:
    start: float
    end: float
    letter: str
    """Sections with the same letter are the same music."""
    name: str = ""
    """Intro, Verse, Chorus, Bridge, Solo or Outro; empty if the model is unsure. A player may give any."""

    @property
    def heading(self) -> str:
        return f"[{self.letter}] {self.name}".strip()


@dataclass(frozen=True)
class Place:
    """Where the band is in its charts. Each place replaces the one before."""

    song: str
    """The chart's title; empty when no chart is being followed."""
    path: str
    line: int
    """Of that file, from 1: the one on which the sounding chord is written."""
    section: str
    semitones: int
    """How far above the written chords the band is playing."""
    confidence: float
    decided: float
    section_number: int = 0
    """Its place in the song, from 1."""
    setlist_number: int = 0
    """The song's place in the setlist, from 1; 0 if it has none."""
    is_off_chart: bool = False
    """The band is playing other chords than the chart's."""


Event = ChordChange | Forecast | Beat | Place


@dataclass(frozen=True)
class Span:
    start: float
    end: float
    """Infinite for a last label that gives only its start."""
    chord: Chord
    confidence: float = CHECKED
    key: Key | None = None

    @property
    def label(self) -> str:
        return self.chord.label

    def public(self) -> Segment:
        return Segment(self.start, self.end, self.label, self.confidence, key_name(self.key))


@dataclass(frozen=True)
class ChordHeard:
    chord: Chord
    start: float
    decided: float
    confidence: float
    key: Key | None = None
    number: int = 0
    """A live run counts its chords from 1. N, and a change that only completes the chord before, keep its number."""

    def public(self) -> ChordChange:
        return ChordChange(
            self.chord.label, self.start, self.decided, self.confidence, key_name(self.key), _root_name(self.chord)
        )


@dataclass(frozen=True)
class ChordExpected:
    chord: Chord
    """NO_CHORD to withdraw the one before."""
    time: float
    decided: float
    confidence: float
    key: Key | None = None

    def public(self) -> Forecast:
        label = self.chord.label if self.chord else ""
        return Forecast(label, self.time, self.decided, self.confidence, key_name(self.key), _root_name(self.chord))


def _root_name(chord: Chord) -> str:
    return "" if chord.fifths is None else letter_name(chord.fifths)


def key_name(key: Key | None) -> str:
    return key.name if key else ""

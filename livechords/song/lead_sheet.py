"""A piece as one reader wants it: what every export and the play-along page are made from."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from livechords.annotations.times import lasts
from livechords.changes import COMPOUND_METRE, Section, Span
from livechords.decoding.beats.pulse import Doubt, Pulse
from livechords.harmony.chord import Chord
from livechords.harmony.chord_book import easiest_capo
from livechords.harmony.key import Key
from livechords.harmony.midi_notes import MidiStyle
from livechords.harmony.spelling import Spelling
from livechords.song import tempo
from livechords.song.bars import Bar, Part, as_pulse, on_the_beats
from livechords.song.chart import Chart, lay_out
from livechords.song.grid import USUAL_METRE
from livechords.song.keys import main_key
from livechords.song.sections import full_bars, on_bars
from livechords.support.terminal_text import printable


@dataclass(frozen=True)
class Style:
    spelling: Spelling = field(default_factory=Spelling)
    finds_capo: bool = False
    key: Key | None = None
    """In place of those that are heard."""
    midi: MidiStyle = field(default_factory=lambda: MidiStyle(restrike=True))
    title: str = ""

    def titled(self, own_title: str, song: int = 0) -> "Style":
        """With the recording's own title, unless one was given, and with the number of a song in it."""
        return replace(self, title=(self.title or own_title) + f", song {song}" * (song > 0))


@dataclass(frozen=True)
class Setting:
    """The key, the tempo and the metre that are in force at a bar."""

    key: Key | None
    bpm: float
    metre: int

    def signature(self, beats: int = 0) -> tuple[int, int]:
        """The time signature of a whole bar, or of one with so many beats."""
        beats = beats or self.metre
        return (3 * beats, 8) if self.metre == COMPOUND_METRE else (beats, 4)


@dataclass(frozen=True, eq=False)
class LeadSheet:
    source: str
    """The recording's file name."""
    seconds: float
    """When the piece ends. Its times count from the start of the recording."""
    heard: list[Span]
    parts: list[Part] | None = None
    """None if the chords keep their own times."""
    style: Style = Style()
    form: Sequence[Section] = ()
    """They need not begin on bar lines."""
    doubted: Sequence[Doubt] = ()

    @property
    def title(self) -> str:
        return printable(self.style.title or Path(self.source).stem)

    @property
    def start(self) -> float:
        return self.parts[0].slots[0].start if self.parts else self.heard[0].start if self.heard else 0.0

    @cached_property
    def segments(self) -> list[Span]:
        segments = self.heard if self.parts is None else on_the_beats(self.parts, self.seconds)
        return [segment for segment in segments if lasts(segment.start, segment.end)]

    @cached_property
    def sections(self) -> list[Section]:
        placed = on_bars(self.form, full_bars(self.bars))
        return [replace(section, end=min(section.end, self.seconds)) for section, _ in placed]

    @cached_property
    def key(self) -> Key | None:
        """The one that holds for longest."""
        return self.style.key or main_key(self.segments)

    @cached_property
    def keys(self) -> list[tuple[float, Key]]:
        """Each with the time from which it holds."""
        keys: list[tuple[float, Key]] = []
        for slot in (slot for part in self.parts for slot in part.slots) if self.parts else self.segments:
            if (key := self.key_for(slot)) and (not keys or key != keys[-1][1]):
                keys.append((slot.start if keys else self.start, key))
        return keys

    @cached_property
    def spelling(self) -> Spelling:
        spelling = self.style.spelling
        if not self.style.finds_capo:
            return spelling
        seconds: dict[Chord, float] = defaultdict(float)
        for segment in (each for each in self.segments if each.chord):
            seconds[segment.chord.transposed(spelling.semitones)] += segment.end - segment.start
        return replace(spelling, capo=easiest_capo(seconds))

    @cached_property
    def bars(self) -> list[Bar]:
        return [part for part in self.parts or [] if isinstance(part, Bar)]

    @cached_property
    def bpm(self) -> float | None:
        """The tempo that most bars have."""
        counts = Counter(setting.bpm for setting in self._settings.values())
        return max(counts, key=counts.__getitem__, default=None)

    @cached_property
    def pulse(self) -> Pulse:
        return as_pulse(self.bars, [self.setting(bar).metre for bar in self.bars]).before(self.seconds)

    @cached_property
    def chart(self) -> Chart:
        return lay_out(self.parts or [], self.form, self._spelled)

    @cached_property
    def doubts(self) -> list[str]:
        """Holds "tempo" or "metre" if the beat tracker was unsure of that for half of the bars."""
        return [
            subject
            for subject in ("tempo", "metre")
            if (own := [doubt for doubt in self.doubted if doubt.subject == subject])
            and 2 * sum(any(each.start < bar.end and bar.start < each.end for each in own) for bar in self.bars)
            > len(self.bars)
        ]

    def setting(self, bar: Bar) -> Setting:
        return self._settings[bar.start]

    @property
    def opening(self) -> Setting:
        """With no bars, the tempo is 0."""
        return self.setting(self.bars[0]) if self.bars else Setting(self.key, 0.0, USUAL_METRE)

    def changes_at(self, bar: Bar) -> dict[str, str]:
        """Those of the `facts` that change as this bar begins."""
        return self._changes.get(bar.start, {})

    def key_for(self, segment: Span) -> Key | None:
        return self.style.key or segment.key or self.key

    def name(self, segment: Span) -> str:
        return self.spelling.name(segment.chord, self.key_for(segment))

    def facts(self, setting: Setting | None = None) -> dict[str, str]:
        """For a chart's heading, in ASCII. By default they are those that the piece begins with."""
        setting = setting or self.opening
        facts = {}
        if setting.key:
            facts["Key"] = self.spelling.sounding_key_name(setting.key)
        if setting.key and self.spelling.capo:
            facts["Capo"] = f"{self.spelling.capo} (shapes in {self.spelling.key_name(setting.key)})"
        facts["Tempo"] = f"{setting.bpm:.0f}" if setting.bpm else "free"
        if setting.bpm:
            facts["Time"] = "{}/{}".format(*setting.signature())
        if self.spelling.notation == "german":
            facts["Notation"] = "German"  # its B is another chord than the usual B
        return facts

    @cached_property
    def _settings(self) -> dict[float, Setting]:
        rows = zip(self.bars, tempo.tempos(self.bars), tempo.metres(self.bars), strict=True)
        return {bar.start: Setting(self.key and self.key_for(bar.slots[0]), bpm, metre) for bar, bpm, metre in rows}

    @cached_property
    def _changes(self) -> dict[float, dict[str, str]]:
        changes = {}
        before = self.opening
        for start, setting in self._settings.items():
            if setting != before:
                old = self.facts(before)
                changes[start] = {name: new for name, new in self.facts(setting).items() if old.get(name) != new}
            before = setting
        return changes

    def _spelled(self, bar: Bar) -> Hashable:
        """A section that comes again at another tempo is not the same on the page, so that the change stands out."""
        setting = self.setting(bar)
        names = tuple(map(self.name, bar.slots))
        return names, setting.metre, round(setting.bpm), tuple(self.changes_at(bar).items())

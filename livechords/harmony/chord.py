"""A chord as a value, the triads that a network tells apart, and the chords of each vocabulary."""

from dataclasses import dataclass, field, replace
from functools import cached_property

from livechords.errors import SettingError

PITCH_NAMES = ("C", "C#", "D", "Eb", "E", "F", "F#", "G", "Ab", "A", "Bb", "B")
DEGREE_NAMES = ("1", "b2", "2", "b3", "3", "4", "b5", "5", "#5", "6", "b7", "7")

TRIADS = {
    "maj": (0, 4, 7),
    "min": (0, 3, 7),
    "sus4": (0, 5, 7),
    "sus2": (0, 2, 7),
    "dim": (0, 3, 6),
    "aug": (0, 4, 8),
}
# What a model can name: Harte's label, the semitones above the root, and the everyday suffix.
QUALITIES = {
    "maj": ((0, 4, 7), ""),
    "min": ((0, 3, 7), "m"),
    "7": ((0, 4, 7, 10), "7"),
    "maj7": ((0, 4, 7, 11), "maj7"),
    "min7": ((0, 3, 7, 10), "m7"),
    "maj6": ((0, 4, 7, 9), "6"),
    "min6": ((0, 3, 7, 9), "m6"),
    "sus4": ((0, 5, 7), "sus4"),
    "sus2": ((0, 2, 7), "sus2"),
    "dim": ((0, 3, 6), "dim"),
    "dim7": ((0, 3, 6, 9), "dim7"),
    "hdim7": ((0, 3, 6, 10), "m7b5"),
    "aug": ((0, 4, 8), "aug"),
    "5": ((0, 7), "5"),
}
UNPLAYED_THIRDS = {"maj": "maj(*3)", "min": "min(*b3)"}
_QUALITY_BY_INTERVALS = {frozenset(intervals): name for name, (intervals, _) in QUALITIES.items()}


@dataclass(frozen=True)
class Chord:
    root: int
    """Pitch class, C = 0; -1 for no chord."""
    intervals: frozenset[int]
    """Semitones above the root. Ninths and higher are not folded into the octave."""
    bass: int = 0
    """Semitones from the root up to the bass note's pitch class."""
    implied: str = field(default="", compare=False)
    """Of a power chord: the triad that it stands for, `maj` or `min`, if its label tells."""
    is_known: bool = True
    fifths: int | None = field(default=None, compare=False)
    """Its root's place on the line of fifths, if a chart has spelled it."""

    @classmethod
    def of(cls, root: int, quality: str, bass: int = 0) -> "Chord":
        return cls(root % 12, frozenset(QUALITIES[quality][0]), bass)

    def __bool__(self) -> bool:
        return self.root >= 0

    @cached_property
    def triad(self) -> str | None:
        """The key in TRIADS of the triad at its core; None for a power chord or the like."""
        return next((name for name, notes in TRIADS.items() if self.intervals.issuperset(notes)), None)

    @property
    def added(self) -> int:
        """The seventh or sixth on top of the triad, in semitones; 0 for none."""
        return next((interval for interval in (10, 11, 9) if interval in self.intervals), 0)

    @cached_property
    def quality(self) -> str:
        """Harte's shorthand, or a list of degrees for a chord that QUALITIES lacks."""
        if not self:
            return "N"
        if self.intervals in _QUALITY_BY_INTERVALS:
            return _QUALITY_BY_INTERVALS[self.intervals]
        root = "1" if 0 in self.intervals else "*1"
        others = [degree_name(interval) for interval in sorted(self.intervals - {0})]
        return f"({','.join([root, *others])})"

    @cached_property
    def label(self) -> str:
        """Harte syntax."""
        if not self:
            return "N" if self.is_known else "X"
        slash = f"/{DEGREE_NAMES[self.bass]}" if self.bass else ""
        quality = UNPLAYED_THIRDS.get(self.implied, self.quality)
        return f"{PITCH_NAMES[self.root]}:{quality}{slash}"

    @property
    def pitch_classes(self) -> tuple[int, ...]:
        """From the root upwards."""
        return tuple(dict.fromkeys((self.root + interval) % 12 for interval in sorted(self.intervals)))

    @property
    def bass_pitch_class(self) -> int:
        return (self.root + self.bass) % 12 if self else -1

    def transposed(self, semitones: int) -> "Chord":
        return replace(self, root=(self.root + semitones) % 12, fifths=None) if self and semitones % 12 else self

    def without_third(self) -> "Chord":
        """The power chord that stands for this major or minor one."""
        return Chord(self.root, frozenset(QUALITIES["5"][0]), implied=self.triad or "")

    def shares_triad(self, other: "Chord") -> bool:
        return (self.root, self.triad) == (other.root, other.triad)


NO_CHORD = Chord(-1, frozenset())
UNKNOWN_CHORD = Chord(-1, frozenset(), is_known=False)
"""X: a chord that its labeller could not name. It is played and shown as no chord, and left out of training."""


def degree_name(interval: int) -> str:
    """`b7` for 10 semitones, and `9` for 14."""
    name = DEGREE_NAMES[interval % 12]
    return name if interval < 12 else f"{name[:-1]}{int(name[-1]) + 7}"


STATES = (NO_CHORD, *(Chord.of(root, triad) for triad in TRIADS for root in range(12)))
"""N, then each triad on the twelve roots. N and the major and minor triads come first."""
MAJMIN_STATES = 25
RARE_TRIADS = tuple(TRIADS)[2:]
"""The kinds after major and minor."""
ADDED = (0, 11, 10, 9)
"""The values of Chord.added, in the order of the network's outputs."""

VOCABULARIES = {
    "majmin": ("maj", "min"),
    "sevenths": ("maj", "min", "7", "maj7", "min7"),
    "standard": ("maj", "min", "7", "maj7", "min7", "sus4", "sus2", "dim", "dim7", "hdim7", "aug"),
    "full": tuple(QUALITIES),
}


def state_of(chord: Chord) -> int:
    """The index in STATES of the chord's triad; -1 for X or a chord with no triad."""
    if chord == NO_CHORD:
        return 0
    if chord.triad is None:
        return -1
    return 1 + 12 * list(TRIADS).index(chord.triad) + chord.root


def choose_vocabulary(wanted: str | None, offered: tuple[str, ...]) -> str:
    if wanted is None:
        return "standard" if "standard" in offered else offered[0]
    if wanted not in offered:
        raise SettingError(f"this model has no vocabulary {wanted!r}; use {' or '.join(offered)}")
    return wanted

"""The triads that a network tells apart, and the chords that each vocabulary makes of them."""

from livechords.errors import SettingError
from livechords.harmony.chord import NO_CHORD, QUALITIES, TRIADS, Chord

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


def state_of(chord: Chord | None) -> int:
    """The index in STATES of the chord's triad; -1 for X or a chord with no triad."""
    if chord == NO_CHORD:
        return 0
    if chord is None or chord.triad is None:
        return -1
    return 1 + 12 * list(TRIADS).index(chord.triad) + chord.root


def choose_vocabulary(wanted: str | None, offered: tuple[str, ...]) -> str:
    if wanted is None:
        return "standard" if "standard" in offered else offered[0]
    if wanted not in offered:
        raise SettingError(f"this model has no vocabulary {wanted!r}; use {' or '.join(offered)}")
    return wanted

"""The McGill Billboard songs as livechords might hear them: their own bars and chroma, and chords with mistakes."""

import zlib
from collections import Counter
from dataclasses import dataclass, replace
from itertools import groupby
from pathlib import Path

import numpy as np

from livechords.annotations.billboard import FILE_NAME, AnnotatedSong, read_annotated_song
from livechords.changes import Section, Span
from livechords.decoding.keys import is_minor
from livechords.decoding.viterbi import viterbi
from livechords.errors import LivechordsError
from livechords.features.chroma import Chromagram
from livechords.harmony.chord import MAJMIN_STATES, STATES, Chord
from livechords.harmony.key import Key
from livechords.harmony.parse import parse_note
from livechords.song.bars import Bar, merged

CHROMA_HOP_SECONDS = 2048 / 44100
CHROMA_START = 0.15
"""The time that the first row of a chroma table is about, since each is timed by the start of its window."""
CHANGE_COST = 2.0
TEMPLATE_SHARPNESS = 12.0
NAMES = {
    **dict.fromkeys(("intro", "pre-intro"), "intro"),
    **dict.fromkeys(("chorus", "refrain"), "chorus"),
    **dict.fromkeys(("pre-chorus", "prechorus", "pre"), "pre-chorus"),
    **dict.fromkeys(("solo", "instrumental"), "solo"),
    **dict.fromkeys(("outro", "coda", "fadeout", "ending"), "outro"),
    "verse": "verse",
    "bridge": "bridge",
}
"""By the first word of an annotator's name. Any other section is known by its letter."""


@dataclass(frozen=True, eq=False)
class BillboardSong:
    bars: list[Bar]
    """With the annotated chords, and their keys."""
    sections: list[Section]
    sound: Chromagram
    is_held_out: bool
    """A third of the artists are never fitted to."""

    @property
    def spans(self) -> list[Span]:
        return merged(slot for bar in self.bars for slot in bar.slots)

    def misheard(self, trust: float) -> "BillboardSong":
        """With the triads that the chroma suggests. `trust` is the bonus of the annotated one, as a log of odds."""
        slots = [slot for bar in self.bars for slot in bar.slots]
        heard = self.sound.means(*np.array([(slot.start, slot.end) for slot in slots]).T)
        heard /= np.linalg.norm(heard, axis=1, keepdims=True) + 1e-6
        scores = TEMPLATE_SHARPNESS * heard @ _TEMPLATES.T
        true = [1 + slot.chord.root + 12 * is_minor(slot.chord) if slot.chord else 0 for slot in slots]
        scores[np.arange(len(slots)), true] += trust
        level = np.zeros(MAJMIN_STATES)
        states = viterbi(scores, CHANGE_COST * (np.eye(MAJMIN_STATES) - 1), level, level)
        chords = iter(
            slot.chord if trust and state == own and slot.chord.triad else STATES[state]
            for slot, state, own in zip(slots, states, true, strict=True)
        )
        bars = [Bar(tuple(replace(slot, chord=next(chords)) for slot in bar.slots)) for bar in self.bars]
        return replace(self, bars=bars)


def _template(chord: Chord) -> np.ndarray:
    """Its root in the bass, and its notes above. N is flat, and weaker, since any sound is a little like that."""
    if not chord:
        return np.full(24, 0.64 / 24**0.5)
    template = np.zeros(24)
    template[chord.root] = 0.9
    template[12:][list(chord.pitch_classes)] = 1
    return template / np.linalg.norm(template)


_TEMPLATES = np.array([_template(chord) for chord in STATES[:MAJMIN_STATES]])


def read_billboard(folder: Path) -> list[BillboardSong]:
    """From a checkout of the McGill Billboard Project. The Beatles' songs are in common test sets, and are left out."""
    songs = []
    for path in sorted(folder.glob(f"billboard-2.0-salami_chords/*/{FILE_NAME}")):
        song = read_annotated_song(path)
        if "beatles" not in song.artist.lower():
            table = folder / "billboard-2.0-chordino" / path.parent.name / "bothchroma.csv"
            from_a = np.loadtxt(table, np.float32, delimiter=",", usecols=range(2, 26)).reshape(-1, 2, 12)
            sound = Chromagram(np.roll(from_a, -3, axis=2).reshape(-1, 24), CHROMA_HOP_SECONDS, CHROMA_START)
            songs.append(BillboardSong(keyed_bars(song), _sections(song), sound, is_held_out(song)))
    if not songs:
        raise LivechordsError(f"{folder} has no Billboard annotations; give the folder that `corpus fetch` downloads")
    return songs


def is_held_out(song: AnnotatedSong) -> bool:
    return zlib.crc32(song.artist.lower().encode()) % 3 == 0 and "beatles" not in song.artist.lower()


def keyed_bars(song: AnnotatedSong) -> list[Bar]:
    """The annotators give only the tonic. The mode is that of the third that the chords on it mostly have."""
    bars = []
    for tonic_name, run in groupby(song.bars, lambda bar: bar.tonic):
        passage = list(run)
        tonic = parse_note(tonic_name)
        thirds: Counter[int] = Counter()
        for chord in (chord for bar in passage for chord in bar.chords):
            for note in chord.pitch_classes:
                thirds[(note - tonic) % 12] += 20 if chord.root == tonic and 4 not in chord.intervals else 1
            thirds[4] += 20 * (chord.root == tonic and 4 in chord.intervals)
        key = Key.on(tonic, thirds[3] > thirds[4])
        for bar in passage:
            edges = np.linspace(bar.start, bar.end, len(bar.chords) + 1).tolist()
            rows = zip(edges, edges[1:], bar.chords, strict=False)
            bars.append(Bar(tuple(Span(start, end, chord, key=key) for start, end, chord in rows)))
    return bars


def _sections(song: AnnotatedSong) -> list[Section]:
    sections = []
    for (_, letter, words), run in groupby(song.bars, lambda bar: bar.section):
        bars = list(run)
        name = NAMES.get(next(iter(words.split()), ""), "")
        sections.append(Section(bars[0].start, bars[-1].end, letter, name))
    return sections

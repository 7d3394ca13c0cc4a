"""What a new user tries first, rendered afresh in a soundfont that was kept out of training, or computed.

python -m benchmarks.first_tries [MODEL]
"""

import sys
from dataclasses import dataclass

import numpy as np

from benchmarks import rendered
from benchmarks.takes import table, tracked
from livechords import transcribe
from livechords.changes import Span
from livechords.corpus.synth.charts import make_chart
from livechords.corpus.synth.fretted import fretted
from livechords.corpus.synth.lines import melody
from livechords.corpus.synth.notes import RATE, above
from livechords.corpus.synth.progressions import built_in_progression
from livechords.evaluation.measures import as_segments
from livechords.harmony.chord import NO_CHORD, Chord

CHORD_SECONDS = 1.5
CHOIR = 53
"""General MIDI's "voice oohs"."""
MAJOR_SCALE = (0, 2, 4, 5, 7, 9, 11, 12)


@dataclass(frozen=True, eq=False)
class Try:
    sound: np.ndarray
    spans: list
    vocabulary: str = "standard"


def triads(rng, count=12):
    """On every root, with no root twice running."""
    roots = np.resize(rng.permutation(12), count)
    return [Chord.of(int(root), str(rng.choice(["maj", "min"]))) for root in roots]


def close_from(lowest):
    return lambda chord: [above(chord.root, lowest) + interval for interval in sorted(chord.intervals)]


def played(rng, chords, voice, role, seconds_each=CHORD_SECONDS, vocabulary="standard"):
    return Try(*rendered.struck(rng, chords, voice, role, seconds_each), vocabulary)


def synthesised(rng, lowest, harmonics):
    chords = triads(rng)
    time = np.arange(round(CHORD_SECONDS * RATE)) / RATE
    fades = np.minimum(1, np.minimum(time, CHORD_SECONDS - time) / 0.01)
    parts = []
    for chord in chords:
        hertz = [440 * 2 ** ((pitch - 69) / 12) for pitch in close_from(lowest)(chord)]
        partials = [np.sin(2 * np.pi * each * number * time) / number for each in hertz for number in harmonics]
        parts.append(0.15 * fades * np.sum(partials, axis=0))
    spans = [Span(at * CHORD_SECONDS, (at + 1) * CHORD_SECONDS, chord) for at, chord in enumerate(chords)]
    return Try(np.concatenate(parts), spans)


def without_chords(sound):
    return Try(sound, [Span(0.0, len(sound) / RATE, NO_CHORD)])


def single_notes(rng, pitches, role, seconds_each):
    remaining = iter(pitches)
    return without_chords(played(rng, [NO_CHORD] * len(pitches), lambda _: [next(remaining)], role, seconds_each).sound)


def buzz(rng):
    """Of each mains, loud and at -75 dBFS."""
    time = np.arange(4 * RATE) / RATE
    parts = []
    for hertz, decibels in ((100, -75), (120, -75), (100, -30), (60, -30)):
        sound = sum(np.sin(2 * np.pi * (hertz * number * time + rng.random())) / number for number in range(1, 25))
        parts.append(sound / sound.std() * 10 ** (decibels / 20))
    return without_chords(np.concatenate(parts))


def quiet_song(rng):
    chart = make_chart(rng, 20, built_in_progression(rng))
    studio = rendered.studio(rng, 20)
    studio.add(studio.sound(fretted(rng, chart, "pick"), "acoustic"), -36)
    studio.add(studio.program_sound(melody(rng, chart, 52, 71), "lead", CHOIR), -30)
    return Try(studio.mix, chart.spans(), "majmin")


def inversions(rng):
    chords = [Chord.of(each.root, each.quality, int(rng.choice(sorted(each.intervals)[1:]))) for each in triads(rng)]
    return played(rng, chords, rendered.over_its_bass, "piano", vocabulary="full")


def power_chords(rng):
    def voice(chord):
        return [above(chord.root, 40) + interval for interval in (0, 7, 12)]

    return played(rng, [Chord.of(each.root, "5") for each in triads(rng)], voice, "electric", vocabulary="full")


KINDS = {
    "High piano triads": lambda rng: played(rng, triads(rng), close_from(79), "piano"),
    "Low close piano triads": lambda rng: played(rng, triads(rng), close_from(36), "piano"),
    "Sine triads": lambda rng: synthesised(rng, 55, (1,)),
    "High sine triads": lambda rng: synthesised(rng, 76, (1,)),
    "Square-wave triads": lambda rng: synthesised(rng, 55, (1, 3, 5, 7, 9)),
    "Single low guitar notes": lambda rng: single_notes(rng, rng.permutation(12) + 40, "acoustic", CHORD_SECONDS),
    "Single bass notes": lambda rng: single_notes(rng, rng.permutation(12) + 28, "bass", CHORD_SECONDS),
    "A scale": lambda rng: single_notes(rng, np.add(MAJOR_SCALE + MAJOR_SCALE[::-1], 43), "acoustic", 0.4),
    "Mains buzz": buzz,
    "Four chords a second": lambda rng: played(rng, triads(rng, 24), close_from(53), "piano", 0.25),
    "A quiet voice and a picked guitar": quiet_song,
    "Inversions": inversions,
    "Power chords": power_chords,
}


def exact_shares(kind, model="live"):
    """The percentage of the time that has its very label, live and for the whole file."""
    tried = KINDS[kind](np.random.default_rng(rendered.SEED))
    settings = {"model": model, "vocabulary": tried.vocabulary}
    spans = tried.spans
    if tried.vocabulary == "majmin":
        spans = [Span(each.start, each.end, Chord.of(each.chord.root, each.chord.triad)) for each in spans]
    live = as_segments(tracked(tried.sound, RATE, **settings), len(tried.sound) / RATE)
    whole = transcribe(tried.sound, sample_rate=RATE, **settings)
    seconds = sum(span.end - span.start for span in spans)
    return [round(100 * sum(rendered.exact_seconds(spans, found)) / seconds) for found in (live, whole)]


if __name__ == "__main__":
    table(["Sound", "Live", "Whole"], [[kind, *exact_shares(kind, *sys.argv[1:])] for kind in KINDS])

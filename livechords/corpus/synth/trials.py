"""What people play to try a tracker out: chords one at a time, anywhere on any instrument, and single notes."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.random import Generator

from livechords.changes import Span
from livechords.corpus.synth import effects, progressions
from livechords.corpus.synth.chance import happens, log_uniform, pick, pick_by_weight
from livechords.corpus.synth.charts import MAJOR_SCALES
from livechords.corpus.synth.fretted import power_chords, suits_power_chord
from livechords.corpus.synth.lines import melody
from livechords.corpus.synth.notes import RATE, Note, above, add_at
from livechords.corpus.synth.studio import LAST_CHORD_SECONDS, Clip, Studio
from livechords.harmony.chord import NO_CHORD, Chord
from livechords.harmony.fingering import GUITAR

# For each role: how common it is, and the range of a chord's lowest note.
CHORD_ROLES = {
    "piano": (3.5, 34, 85),
    "keys": (1.2, 36, 82),
    "organ": (1.5, 36, 82),
    "pad": (1.0, 38, 78),
    "plain": (2.0, 43, 85),
    "acoustic": (1.8, 40, 70),
    "electric": (1.0, 40, 70),
}
NOTE_ROLES = {
    "acoustic": (3.5, 38, 64),
    "electric": (2.0, 38, 64),
    "bass": (2.5, 28, 45),
    "piano": (2.0, 28, 80),
    "organ": (0.6, 36, 72),
    "lead": (1.0, 52, 76),
    "plain": (1.0, 36, 84),
}
KINDS = {"any": 0.44, "triads": 0.28, "song": 0.21, "fifths": 0.07}
"""Of the chords in a passage."""
QUICK_KINDS = {"song": 0.6, "triads": 0.4}
INVERTIBLE = ("maj", "min", "7")
"""The inversions of the other qualities have simpler names."""
HIGHEST_NOTE = 102
PASSAGE_SECONDS = 10.0
LOW_ROLES = {"bass": 4.0, "piano": 2.0, "acoustic": 1.5, "electric": 1.0, "organ": 0.5}
LOW_SEMITONES = 10


def exercise(studio: Studio) -> Clip:
    """Every quality, in every register and at any pace. Songs alone teach that a sus4 or a 6 is a plain triad."""
    spans = []
    for start in np.arange(0, studio.seconds, PASSAGE_SECONDS).tolist():
        role, lowest = _role_and_register(studio.rng, CHORD_ROLES)
        end = min(studio.seconds, start + PASSAGE_SECONDS)
        notes, passage = _struck_chords(studio.rng, start + studio.rng.uniform(0, 0.5), end, lowest)
        studio.add(studio.sound(notes, role), studio.rng.uniform(-12, -4))
        spans += passage
    return studio.finish(_with_rests(spans), None, room_share=0.4)


def _role(rng: Generator, roles: dict[str, tuple[float, int, int]]) -> str:
    return pick_by_weight(rng, {name: share for name, (share, _, _) in roles.items()})


def _role_and_register(rng: Generator, roles: dict[str, tuple[float, int, int]]) -> tuple[str, int]:
    role = _role(rng, roles)
    _, low, high = roles[role]
    return role, int(rng.integers(low, high + 1))


def _struck_chords(rng: Generator, time: float, end: float, lowest: int) -> tuple[list[Note], list[Span]]:
    is_quick = happens(rng, 0.2)
    seconds = log_uniform(rng, 0.2, 0.6) if is_quick else log_uniform(rng, 0.8, 2.6)
    pause = 0.0 if is_quick or happens(rng, 0.8) else rng.uniform(0.3, 2.0)
    voicing = pick_by_weight(rng, {"close": 0.5, "over bass": 0.35, "open": 0.15})
    inversions = pick_by_weight(rng, {0.0: 0.25, 0.5: 0.45, 0.9: 0.3})
    spread = pick(rng, (0.0, 0.0, 0.01, 0.03))
    chords = _chords_to_try(rng, QUICK_KINDS if is_quick else KINDS)
    notes = []
    spans: list[Span] = []
    while time + seconds < end:
        chord = chords[len(spans) % len(chords)]
        if chord.quality in INVERTIBLE and happens(rng, inversions):
            chord = replace(chord, bass=pick(rng, sorted(chord.intervals)[1:]))
        release = time + seconds * (1 - rng.uniform(0, 0.12))
        for pitch in _voiced(rng, chord, lowest, voicing):
            notes.append(Note(time + rng.uniform(0, spread), release, pitch, rng.uniform(0.55, 0.8)))
        spans.append(Span(time, time + seconds, chord))
        time += seconds + pause
    return notes, spans


def _chords_to_try(rng: Generator, kinds: dict[str, float]) -> list[Chord]:
    kind = pick_by_weight(rng, kinds)
    if kind == "song":
        key = int(rng.integers(12))
        return [chord.transposed(key) for chord, _ in progressions.built_in_progression(rng)]
    qualities = {"any": [*progressions.TRIAD_QUALITIES, "5"], "triads": ["maj", "min"], "fifths": ["5"]}[kind]
    return [Chord.of(int(rng.integers(12)), pick(rng, qualities)) for _ in range(16)]


def _voiced(rng: Generator, chord: Chord, lowest: int, voicing: str) -> list[int]:
    bass = above(chord.bass_pitch_class, lowest)
    if voicing == "close":
        floor = bass
    else:
        bass = above(chord.bass_pitch_class, min(lowest, 52))
        floor = max(bass + 1, lowest + int(rng.integers(3, 20)))
    pitches = sorted({bass, *(above(tone, floor) for tone in chord.pitch_classes)})
    if voicing == "open":
        pitches[-2] += 12 if len(pitches) > 2 else 0
    elif happens(rng, 0.2):
        pitches.append(floor + 12 if voicing == "close" else pitches[1] + 12)
    return [pitch if pitch <= HIGHEST_NOTE else above(pitch, HIGHEST_NOTE - 11) for pitch in pitches]


def _with_rests(spans: list[Span]) -> list[Span]:
    """A chord keeps its name over a short gap, and a long one is N."""
    filled = []
    for span, following in pairwise(spans):
        if following.start - span.end <= LAST_CHORD_SECONDS + 0.2:
            filled.append(replace(span, end=following.start))
        else:
            fading = span.end + LAST_CHORD_SECONDS
            filled += [replace(span, end=fading), Span(fading, following.start, NO_CHORD)]
    return filled + spans[-1:]


def fifths(studio: Studio) -> Clip:
    """A lone guitar's power chords. Their labels keep the triad that each stands for."""
    rng = studio.rng
    chart = studio.chart()
    is_driven = happens(rng, 0.55)
    sound = studio.sound(power_chords(rng, chart), "electric" if is_driven else pick(rng, ("acoustic", "electric")))
    studio.add(effects.overdrive(rng, sound) if is_driven else sound)
    spans = [
        replace(span, chord=span.chord.without_third()) if span.chord and suits_power_chord(span.chord) else span
        for span in chart.spans()
    ]
    return studio.finish(spans, chart.pulse())


def single_notes(studio: Studio) -> Clip:
    """Tuning up, scales and bare tunes, none of which is a chord."""
    rng = studio.rng
    for start in np.arange(0, studio.seconds, PASSAGE_SECONDS).tolist():
        role, lowest = _role_and_register(rng, NOTE_ROLES)
        end = start + PASSAGE_SECONDS - 0.3
        if happens(rng, 0.15):
            tune = melody(rng, studio.chart(), lowest + 5, lowest + 12)
            notes = [note for note in tune if start <= note.start and note.end < end]
        else:
            notes = _one_at_a_time(rng, start + rng.uniform(0, 0.5), end, lowest)
        sound = studio.sound(notes, role)
        if role == "electric" and happens(rng, 0.3):
            sound = effects.overdrive(rng, sound)
        studio.add(sound, rng.uniform(-12, -4))
    return studio.finish([], None, room_share=0.4)


def _one_at_a_time(rng: Generator, time: float, end: float, lowest: int) -> list[Note]:
    kind = pick(rng, ("scale", "scale", "any", "any", "strings", "same", "chromatic"))
    scale = pick(rng, list(MAJOR_SCALES))
    upwards = [pitch for pitch in range(lowest, lowest + pick(rng, (13, 25))) if scale[pitch % 12]]
    pitches = {
        "scale": upwards + upwards[-2:0:-1],
        "any": rng.integers(lowest, lowest + 13, 32).tolist(),
        "strings": [pitch + min(0, lowest - GUITAR[0]) for pitch in GUITAR for _ in range(pick(rng, (1, 1, 2)))],
        "same": [lowest],
        "chromatic": list(range(lowest, lowest + 13)),
    }[kind][:: pick(rng, (1, 1, -1))]
    seconds = log_uniform(rng, 0.2, 1.6) if kind in ("scale", "chromatic") else log_uniform(rng, 0.7, 3.0)
    return _in_turn(rng, pitches, seconds, time, end)


def _in_turn(rng: Generator, pitches: list[int], seconds: float, time: float, end: float) -> list[Note]:
    held = pick(rng, (0.7, 0.9, 0.97, 1.0)) * seconds
    starts = np.arange(time, end - held, seconds).tolist()
    return [
        Note(start, start + held, pitches[number % len(pitches)], rng.uniform(0.5, 0.95))
        for number, start in enumerate(starts)
    ]


def lows(studio: Studio) -> Clip:
    """The bottom of each instrument, where one note's partials spell a major chord and a triad's add a seventh."""
    rng = studio.rng
    has_chords = happens(rng, 0.5)
    spans = []
    for start in np.arange(0, studio.seconds, PASSAGE_SECONDS).tolist():
        time = start + pick(rng, (0.0, rng.uniform(0, 0.5)))
        end = min(studio.seconds, start + PASSAGE_SECONDS)
        if has_chords:
            role = _role(rng, CHORD_ROLES)
            lowest = CHORD_ROLES[role][1] + int(rng.integers(LOW_SEMITONES // 2))
            notes, passage = _struck_chords(rng, time, end, lowest)
            sound = studio.sound(notes, role)
            spans += passage
        elif happens(rng, 0.2):
            sound = _plugging_in(rng, len(studio.mix), time, end)
        else:
            role = pick_by_weight(rng, LOW_ROLES)
            pitches = NOTE_ROLES[role][1] + rng.integers(LOW_SEMITONES, size=32)
            notes = _in_turn(rng, pitches.tolist(), log_uniform(rng, 0.5, 2.5), time, end)
            sound = studio.sound(notes, role)
        studio.add(sound, rng.uniform(-12, -4))
    return studio.finish(_with_rests(spans), None, room_share=0.3)


def _plugging_in(rng: Generator, length: int, time: float, end: float) -> np.ndarray:
    """Mains hum that comes and goes, since it is most like a chord as it starts."""
    sound = np.zeros(length, np.float32)
    while time < end:
        seconds = min(end - time, rng.uniform(0.6, 2.0))
        add_at(sound, effects.mains_hum(rng, round(seconds * RATE)), time)
        time += seconds + rng.uniform(0.4, 1.5)
    return sound

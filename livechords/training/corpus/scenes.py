"""Whole labelled clips: who plays what, through which instrument, in which room."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.random import Generator

from livechords.audio.files import read_mono
from livechords.errors import LivechordsError, require
from livechords.harmony.chord import NO_CHORD
from livechords.harmony.fingering import UKULELE
from livechords.song.labels import Span, read_labels
from livechords.training.corpus import charts, effects, parts
from livechords.training.corpus.chance import pick
from livechords.training.corpus.fretted import fretted, power_chords
from livechords.training.corpus.instruments import (
    RATE,
    Instrument,
    Synthesiser,
    add_at,
    load_instrument,
    pitched_sample,
)
from livechords.training.corpus.material import Material
from livechords.training.corpus.parts import Note
from livechords.training.corpus.singer import sung_phrase

LABEL_CHANNEL = 1
"""The MIDI channel on which POP909-CL plays its chord labels."""

Clip = tuple[np.ndarray, list[Span]]


class Studio:
    """Collects the parts of one clip."""

    def __init__(self, rng: Generator, material: Material, seconds: float, synthesised_share: float = 0.08) -> None:
        self.rng, self.material, self.seconds = rng, material, seconds
        self.mix = np.zeros(round(seconds * RATE), np.float32)
        self._synthesised_share = synthesised_share

    def chart(self, random_share: float = 0.0) -> charts.Chart:
        rng, annotated = self.rng, self.material.progressions
        if rng.random() < random_share:
            progression = charts.random_progression(rng)
        elif annotated and rng.random() < 0.88:
            progression = charts.annotated_progression(rng, read_labels(pick(rng, annotated)))
        else:
            progression = charts.built_in_progression(rng)
        return charts.make_chart(rng, self.seconds - pick(rng, (1.0, 1.0, 4.0)), progression)

    def sound(self, notes: list[Note], role: str) -> np.ndarray:
        able = [each for each in map(load_instrument, self.material.soundfonts) if role in each.roles]
        instrument: Instrument = Synthesiser()
        if able and self.rng.random() >= self._synthesised_share:
            instrument = pick(self.rng, able)
        sound = instrument.play(self.rng, notes, role, len(self.mix))
        return effects.chorus(self.rng, sound) if role in ("electric", "keys") and self.rng.random() < 0.25 else sound

    def add(self, sound: np.ndarray, decibels: float = 0.0) -> None:
        self.mix += effects.at_level(sound, decibels)

    def finish(self, spans: list[Span], room_share: float = 0.65) -> Clip:
        """The mix in a room, with N before and after the chords."""
        rng, rooms, sound = self.rng, self.material.rooms, self.mix
        if rng.random() < room_share:
            response = read_mono(pick(rng, rooms), RATE) if rooms and rng.random() < 0.75 else effects.made_up_room(rng)
            sound = effects.in_room(sound, response, rng.uniform(0.1, 0.75))
        sound = sound * (rng.uniform(0.3, 0.9) / (float(np.abs(sound).max()) + 1e-9))
        if not spans:
            return sound, [Span(0.0, self.seconds, NO_CHORD)]
        # The last chord keeps its name for a moment, as it would over a gap between two strums.
        last = Span(spans[-1].start, min(self.seconds, spans[-1].end + 0.8), spans[-1].chord)
        padded = [Span(0.0, spans[0].start, NO_CHORD), *spans[:-1], last, Span(last.end, self.seconds, NO_CHORD)]
        return sound, [span for span in padded if span.end > span.start]


def _guitar_part(studio: Studio, chart: charts.Chart, driven_share: float) -> np.ndarray:
    rng = studio.rng
    if rng.random() < driven_share:
        notes = (
            power_chords(rng, chart)
            if rng.random() < 0.5
            else fretted(rng, chart, pick(rng, ("strum", "pick"), (4, 1)))
        )
        return effects.overdrive(rng, studio.sound(notes, "electric"))
    style = pick(rng, ("strum", "pick", "alternate", "comp", "power"), (0.46, 0.18, 0.11, 0.17, 0.08))
    notes = power_chords(rng, chart) if style == "power" else fretted(rng, chart, style)
    return studio.sound(notes, pick(rng, ("acoustic", "electric"), (3, 1)))


def _keyboard_part(studio: Studio, chart: charts.Chart, left_hand: bool = True) -> np.ndarray:
    role = pick(studio.rng, ("piano", "keys", "organ", "pad"), (0.42, 0.16, 0.27, 0.15))
    weights = (0.55, 0.25, 0.0, 0.2) if role == "organ" else (1, 0, 0, 0) if role == "pad" else (0.2, 0.42, 0.28, 0.1)
    style = pick(studio.rng, ("held", "blocks", "broken", "oompah"), weights)
    return studio.sound(parts.keyboard(studio.rng, chart, style, left_hand), role)


def _maybe_melody(studio: Studio, chart: charts.Chart, share: float) -> None:
    if studio.rng.random() < share:
        studio.add(studio.sound(parts.melody(studio.rng, chart), "lead"), studio.rng.uniform(-6, 7))


def guitar(studio: Studio) -> Clip:
    chart = studio.chart(random_share=0.1)
    if studio.rng.random() < 0.12:
        studio.add(
            studio.sound(fretted(studio.rng, chart, pick(studio.rng, ("strum", "pick"), (4, 1)), UKULELE), "ukulele")
        )
    else:
        studio.add(_guitar_part(studio, chart, driven_share=0.14))
    _maybe_melody(studio, chart, 0.15)
    return studio.finish(chart.spans())


def keyboard(studio: Studio) -> Clip:
    chart = studio.chart(random_share=0.45)
    studio.add(_keyboard_part(studio, chart, left_hand=studio.rng.random() < 0.92))
    _maybe_melody(studio, chart, 0.25)
    return studio.finish(chart.spans())


def exercise(studio: Studio) -> Clip:
    """Every quality, one chord at a time over its root. Songs alone teach that a sus4 or a 6 is a plain triad."""
    rng, chart = studio.rng, studio.chart(random_share=1.0)
    lowest, bass_lowest, notes = int(rng.integers(48, 63)), int(rng.integers(33, 49)), []
    for first, last, chord in chart.runs():
        bass = parts.above(chord.root, bass_lowest)
        pitches = {bass, *(parts.above(tone, max(lowest, bass + 1)) for tone in chord.pitch_classes)}
        start, end = chart.times[first], chart.times[last] - rng.uniform(0, 0.2)
        notes += [Note(start + rng.uniform(0, 0.03), end, pitch, rng.uniform(0.55, 0.8)) for pitch in sorted(pitches)]
    role = pick(rng, ("piano", "keys", "organ", "pad", "acoustic", "electric"), (3, 1, 2, 1, 2, 1))
    studio.add(studio.sound(notes, role))
    return studio.finish(chart.spans(), room_share=0.4)


def band(studio: Studio) -> Clip:
    rng, chart = studio.rng, studio.chart(random_share=0.04)
    for _ in range(pick(rng, (1, 2, 3), (0.3, 0.5, 0.2))):
        part = (
            _guitar_part(studio, chart, 0.35)
            if rng.random() < 0.6
            else _keyboard_part(studio, chart, rng.random() < 0.4)
        )
        studio.add(part, rng.uniform(-7, 0))
    if rng.random() < 0.92:
        studio.add(studio.sound(parts.bass_line(rng, chart), "bass"), rng.uniform(-5, 4))
    if rng.random() < 0.85:
        studio.add(_drum_part(studio, chart), rng.uniform(-8, 2))
    _maybe_melody(studio, chart, 0.4)
    return studio.finish(chart.spans())


def arrangement(studio: Studio) -> Clip:
    """A passage of a MIDI file that someone arranged, at another tempo and pitch."""
    rng, path = studio.rng, pick(studio.rng, studio.material.arrangements)
    spans = read_labels(path.with_suffix(".lab"))
    stretch, shift = rng.uniform(0.75, 1.15), int(rng.integers(-4, 3))
    begin = pick(rng, [s.start for s in spans if s.start + studio.seconds / stretch < spans[-1].end] or [0.0])
    notes = [
        Note((n.start - begin) * stretch, (n.end - begin) * stretch, n.pitch + shift, n.velocity)
        for n in _midi_notes(path)
        if 0 <= (n.start - begin + 0.03) * stretch < studio.seconds
    ]
    studio.add(studio.sound(notes, pick(rng, ("piano", "keys", "acoustic"), (0.75, 0.15, 0.1))))
    moved = [
        Span(
            (s.start - begin) * stretch,
            min(studio.seconds, (s.end - begin) * stretch),
            s.chord and s.chord.transposed(shift),
        )
        for s in spans
        if 0 <= (s.start - begin) * stretch < studio.seconds
    ]
    return studio.finish(moved)


def _midi_notes(path: Path) -> list[Note]:
    notes, now = [], 0.0
    down: dict[tuple[int, int], tuple[float, int]] = {}
    try:
        messages = list(require("mido", "train").MidiFile(path))
    except (OSError, EOFError, ValueError) as error:
        raise LivechordsError(f"{path} is not a MIDI file ({error}); remove it") from error
    for message in messages:
        now += message.time
        if message.type in ("note_on", "note_off") and message.channel not in (LABEL_CHANNEL, 9):
            if (key := (message.channel, message.note)) in down:
                start, velocity = down.pop(key)
                notes.append(Note(start, now + 0.05, message.note, velocity / 127))
            if message.type == "note_on" and message.velocity:
                down[key] = (now, message.velocity)
    return notes


def _drum_part(studio: Studio, chart: charts.Chart) -> np.ndarray:
    rng, notes = studio.rng, parts.drum_pattern(studio.rng, chart)
    if not studio.material.drums or rng.random() < 0.5:
        return studio.sound(notes, "drums")
    kit = {key: pitched_sample(pick(rng, studio.material.drums), 0)[:RATE] for key in sorted({n.pitch for n in notes})}
    track = np.zeros_like(studio.mix)
    for note in notes:
        add_at(track, kit[note.pitch] * note.velocity**2, note.start)
    return track


def _one_after_another(
    studio: Studio, draw: Callable[[], np.ndarray], pause_seconds: tuple[float, float]
) -> np.ndarray:
    track, time = np.zeros_like(studio.mix), studio.rng.uniform(0, 0.5)
    while time < studio.seconds:
        add_at(track, sound := draw(), time)
        time += max(0.1, len(sound) / RATE + studio.rng.uniform(*pause_seconds))
    return track


def _recorded(studio: Studio, files: list[Path], pause_seconds: tuple[float, float]) -> np.ndarray:
    """Files from one folder, all played slightly fast or slow."""
    folder, rate = (
        pick(studio.rng, sorted({path.parent for path in files})),
        round(RATE * studio.rng.uniform(0.8, 1.15)),
    )
    chosen = [path for path in files if path.parent == folder]
    return _one_after_another(studio, lambda: read_mono(pick(studio.rng, chosen), rate), pause_seconds)


def no_chord(studio: Studio) -> Clip:
    """Talk, a crowd, drums, noise, hum or silence."""
    rng, material, length = studio.rng, studio.material, len(studio.mix)
    sounds: list[tuple[Callable[[], np.ndarray], float]] = [
        (lambda: _drum_part(studio, studio.chart()), 3),
        (lambda: effects.coloured_noise(rng, length), 0.8),
        (lambda: effects.mains_hum(rng, length), 0.5),
        (lambda: np.zeros(length, np.float32), 0.15),
        (lambda: _recorded(studio, material.speech, (0.0, 0.6)), 3.5 * bool(material.speech)),
        (
            lambda: np.sum([_recorded(studio, material.speech, (0, 1)) for _ in range(6)], 0),
            1.0 * bool(material.speech),
        ),
        (lambda: _recorded(studio, material.noise, (-0.4, 0.0)), 1.8 * bool(material.noise)),
    ]
    for decibels in (0, rng.uniform(-25, -3))[: pick(rng, (1, 2))]:
        studio.add(pick(rng, [make for make, _ in sounds], [weight for _, weight in sounds])(), decibels)
    return studio.finish([], room_share=0.5)


def singer(studio: Studio) -> Clip:
    """Sung phrases with silence between them, labelled X, for training to lay over the music."""
    rng = studio.rng

    def phrase() -> np.ndarray:
        speech = read_mono(pick(rng, studio.material.speech), round(RATE * rng.uniform(0.82, 1.1)))
        return sung_phrase(rng, speech[: 8 * RATE])

    studio.add(_one_after_another(studio, phrase, (0.9, 1.0)))
    return studio.finish([], room_share=0)[0], [Span(0.0, studio.seconds, None)]


def scene_shares(material: Material) -> dict[Callable[[Studio], Clip], float]:
    """How much of a corpus each scene makes up."""
    return {
        guitar: 0.31,
        band: 0.26,
        keyboard: 0.15,
        arrangement: 0.09 * bool(material.arrangements),
        exercise: 0.08,
        no_chord: 0.11,
        singer: 0.08 * bool(material.speech),
    }

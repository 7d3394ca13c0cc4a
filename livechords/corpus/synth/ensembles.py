"""Who plays a chart, and how loudly. Each ensemble adds its parts to the studio's mix."""

from dataclasses import replace

import numpy as np

from livechords.changes import Span
from livechords.corpus.synth import effects, grooves
from livechords.corpus.synth.chance import happens, pick_by_weight
from livechords.corpus.synth.charts import Chart
from livechords.corpus.synth.drums import drum_pattern
from livechords.corpus.synth.fretted import fretted, power_chords
from livechords.corpus.synth.keyboard import keyboard
from livechords.corpus.synth.lines import bass_line, melody
from livechords.corpus.synth.notes import RATE, Note
from livechords.corpus.synth.studio import Studio
from livechords.harmony.fingering import UKULELE

GUITAR_STYLES = {"strum": 0.44, "pick": 0.22, "alternate": 0.1, "comp": 0.18, "boogie": 0.06}
KEYBOARD_ROLES = {"piano": 0.42, "keys": 0.16, "organ": 0.24, "pad": 0.14, "plain": 0.04}
KEYBOARD_STYLES = {
    "organ": {"held": 0.55, "blocks": 0.25, "oompah": 0.2},
    "pad": {"held": 1.0},
    "": {"held": 0.2, "blocks": 0.42, "broken": 0.28, "oompah": 0.1},
}
SECTION_BARS = 8


def solo_guitar(studio: Studio, chart: Chart) -> list[Span]:
    rng = studio.rng
    if happens(rng, 0.1):
        notes = fretted(rng, chart, pick_by_weight(rng, {"strum": 4, "pick": 1}), UKULELE)
        studio.add(studio.sound(chart.outside_rests(notes), "ukulele"))
    else:
        notes = _add_guitar(studio, chart, 0.0, driven_share=0.12)
    maybe_add_melody(studio, chart, 0.25)
    return _from_second_note(chart.spans(), notes)


def ballad(studio: Studio, chart: Chart) -> list[Span]:
    """One soft, picked instrument, well under a voice."""
    rng = studio.rng
    on_guitar = happens(rng, 0.75)
    notes = fretted(rng, chart, "pick") if on_guitar else keyboard(rng, chart, "broken")
    soft = [replace(note, velocity=0.6 * note.velocity) for note in chart.outside_rests(notes)]
    studio.add(studio.sound(soft, "acoustic" if on_guitar else "piano"), rng.uniform(-12, 0))
    maybe_add_melody(studio, chart, 1.0, sung_share=0.9)
    return _from_second_note(chart.spans(), notes)


def solo_keyboard(studio: Studio, chart: Chart) -> list[Span]:
    notes = _add_keyboard(studio, chart, 0.0, left_hand=happens(studio.rng, 0.9))
    maybe_add_melody(studio, chart, 0.3)
    return _from_second_note(chart.spans(), notes)


def band(studio: Studio, chart: Chart) -> list[Span]:
    rng = studio.rng
    _add_harmony(studio, chart)
    if happens(rng, 0.85):
        drums = studio.sound(drum_pattern(rng, chart), "drums")
        studio.add(_coming_and_going(studio, chart, drums), rng.uniform(-8, 3))
    _finish_band(studio, chart)
    return chart.spans()


def groove_band(studio: Studio, chart: Chart, style: grooves.Style) -> list[Span]:
    """MMA's band, or just one of its players. Where MMA has only drums, ours play the chords."""
    rng = studio.rng
    chart = grooves.simplified(chart)
    parts = grooves.arrange(rng, style, chart)
    if not parts:
        return band(studio, chart)
    chordal = [part for part in parts if part.role == "keys" and _plays_chords(part.notes)]
    if chordal and happens(rng, 0.25):
        busiest = max(chordal, key=lambda part: len(part.notes))
        role = pick_by_weight(rng, {"acoustic": 0.6, "electric": 0.15, "piano": 0.25})
        studio.add(studio.sound(chart.outside_rests(busiest.notes), role))
        parts = [part for part in parts if part.role == "bass" and happens(rng, 0.6)]
    for part in parts:
        if part.role == "drums":
            studio.add(studio.sound(part.notes, "drums"), rng.uniform(-7, 3))
        else:
            sound = studio.program_sound(chart.outside_rests(part.notes), part.role, part.program)
            studio.add(sound, rng.uniform(-4, 3) if part.role == "bass" else rng.uniform(-8, 0))
    if not chordal:
        _add_harmony(studio, chart)
    _finish_band(studio, chart)
    return chart.spans()


def _plays_chords(notes: list[Note]) -> bool:
    gaps = np.diff(sorted(note.start for note in notes))
    return len(gaps) > 0 and float(np.mean(gaps < 0.04)) > 0.5


def _add_harmony(studio: Studio, chart: Chart) -> None:
    rng = studio.rng
    for _ in range(pick_by_weight(rng, {1: 0.3, 2: 0.5, 3: 0.2})):
        if happens(rng, 0.6):
            _add_guitar(studio, chart, rng.uniform(-7, 0), driven_share=0.38)
        else:
            _add_keyboard(studio, chart, rng.uniform(-7, 0), left_hand=happens(rng, 0.5))
    if happens(rng, 0.92):
        bass = studio.sound(chart.outside_rests(bass_line(rng, chart)), "bass")
        studio.add(_coming_and_going(studio, chart, bass), rng.uniform(-5, 4))


def _finish_band(studio: Studio, chart: Chart) -> None:
    maybe_add_melody(studio, chart, 0.55)
    if happens(studio.rng, 0.5):
        studio.mix = effects.compressed(studio.rng, studio.mix)


def _add_guitar(studio: Studio, chart: Chart, decibels: float, driven_share: float) -> list[Note]:
    rng = studio.rng
    is_driven = happens(rng, driven_share)
    style = pick_by_weight(rng, {"power": 4, "boogie": 1, "strum": 4, "pick": 1} if is_driven else GUITAR_STYLES)
    if style in ("power", "boogie"):
        notes = power_chords(rng, chart, boogie=style == "boogie")
    else:
        notes = fretted(rng, chart, style)
    role = "electric" if is_driven or happens(rng, 0.25) else "acoustic"
    sound = studio.sound(chart.outside_rests(notes), role)
    studio.add(effects.overdrive(rng, sound) if is_driven else sound, decibels)
    return notes


def _add_keyboard(studio: Studio, chart: Chart, decibels: float, left_hand: bool) -> list[Note]:
    role = pick_by_weight(studio.rng, KEYBOARD_ROLES)
    style = pick_by_weight(studio.rng, KEYBOARD_STYLES.get(role, KEYBOARD_STYLES[""]))
    notes = keyboard(studio.rng, chart, style, left_hand)
    studio.add(studio.sound(chart.outside_rests(notes), role), decibels)
    return notes


def maybe_add_melody(studio: Studio, chart: Chart, share: float, sung_share: float = 0.55) -> None:
    rng = studio.rng
    if not happens(rng, share):
        return
    if studio.material.speech and happens(rng, sung_share):
        sound = studio.sung(chart.outside_rests(melody(rng, chart, 52, 71)))
    else:
        sound = studio.sound(chart.outside_rests(melody(rng, chart)), "lead")
    studio.add(_coming_and_going(studio, chart, sound), rng.uniform(-5, 7))


def _coming_and_going(studio: Studio, chart: Chart, sound: np.ndarray) -> np.ndarray:
    """Some sections are played more softly than others, and some are sat out."""
    starts = chart.times[:: SECTION_BARS * chart.steps_per_bar]
    gains = [pick_by_weight(studio.rng, {1.0: 0.65, 0.6: 0.22, 0.0: 0.13}) for _ in starts]
    corners = np.stack((starts - 0.08, starts - 0.03), axis=1).ravel()
    levels = np.repeat([gains[0], *gains], 2)[1:-1]
    return sound * np.interp(np.arange(len(sound)) / RATE, corners, levels).astype(np.float32)


def _from_second_note(spans: list[Span], notes: list[Note]) -> list[Span]:
    """Out of silence, one note is not yet a chord."""
    first = min(notes, key=lambda note: note.start)
    second = min((note.start for note in notes if (note.pitch - first.pitch) % 12), default=first.start)
    if not spans[0].start < second < spans[0].end:
        return spans
    return [replace(spans[0], start=second), *spans[1:]]

"""Clips with no chord in them: talk, crowds, drums, hum, and voices alone."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy import signal

from livechords.audio.files import read_mono
from livechords.changes import Span
from livechords.corpus.synth import effects
from livechords.corpus.synth.chance import happens, pick, pick_by_weight
from livechords.corpus.synth.drums import drum_pattern
from livechords.corpus.synth.notes import RATE, add_at
from livechords.corpus.synth.singer import LONGEST_BREATH_SECONDS, free_phrase, sung_phrase
from livechords.corpus.synth.studio import Clip, Studio
from livechords.decoding.beats.pulse import NO_PULSE
from livechords.harmony.chord import UNKNOWN_CHORD


def no_chord(studio: Studio) -> Clip:
    """One or two sounds that have no beat either."""
    material = studio.material
    weights = {
        _noise: 0.9,
        _hum: 1.2,
        _silence: 0.15,
        _patter: 0.5,
        _talk: 3.5 if material.speech else 0,
        _babble: 2.0 if material.speech else 0,
        _ambience: 1.8 if material.noise else 0,
    }
    studio.add(pick_by_weight(studio.rng, weights)(studio))
    if happens(studio.rng, 0.5):
        studio.add(pick_by_weight(studio.rng, weights)(studio), studio.rng.uniform(-25, -3))
    return studio.finish([], NO_PULSE, room_share=0.5)


def talk(studio: Studio) -> Clip:
    """One speaker, often far deeper than the recordings and close to the microphone, which sounds like a drum."""
    rng = studio.rng
    if not studio.material.speech:
        return no_chord(studio)
    voice = _recorded(studio, studio.material.speech, (-0.15, pick(rng, (0.1, 0.6))), stretches=(0.85, 1.7))
    studio.add(voice)
    if happens(rng, 0.6):
        studio.add(effects.band_pass(voice, 40, rng.uniform(120, 300)), rng.uniform(-8, 6))
    if happens(rng, 0.5):
        studio.add(pick(rng, (_noise, _hum))(studio), rng.uniform(-45, -15))
    return studio.finish([], NO_PULSE, room_share=0.4)


def drums_alone(studio: Studio) -> Clip:
    chart = studio.chart()
    studio.add(studio.sound(drum_pattern(studio.rng, chart), "drums"))
    return studio.finish([], chart.pulse(), room_share=0.5)


def singer(studio: Studio) -> Clip:
    """Sung phrases with silence between them, labelled X, for training to lay over the music."""
    rng = studio.rng
    is_real = bool(studio.material.singing) and happens(rng, 0.4)

    def phrase() -> np.ndarray:
        if not is_real:
            return sung_phrase(rng, free_phrase(rng), studio.voice())
        recording = read_mono(pick(rng, studio.material.singing), round(RATE * rng.uniform(0.85, 1.15)))
        length = int(RATE * rng.uniform(1.5, LONGEST_BREATH_SECONDS))
        starts = rng.integers(max(1, len(recording) - length), size=3)
        loudest = max((recording[start : start + length] for start in starts), key=np.std)
        return effects.at_level(loudest * signal.windows.tukey(len(loudest), 0.08).astype(np.float32))

    studio.add(_one_after_another(studio, phrase, (0.9, 1.0)))
    return replace(studio.finish([], None, room_share=0), spans=[Span(0.0, studio.seconds, UNKNOWN_CHORD)])


def _noise(studio: Studio) -> np.ndarray:
    return effects.coloured_noise(studio.rng, len(studio.mix))


def _hum(studio: Studio) -> np.ndarray:
    return effects.mains_hum(studio.rng, len(studio.mix))


def _silence(studio: Studio) -> np.ndarray:
    return np.zeros_like(studio.mix)


def _patter(studio: Studio) -> np.ndarray:
    """Knocks and clicks at random moments, as of rain, cups or a stage being set."""
    rng = studio.rng
    impulses = np.zeros_like(studio.mix)
    count = int(studio.seconds * 10 ** rng.uniform(-0.3, 2))
    impulses[rng.integers(len(impulses), size=count)] = rng.lognormal(0, 0.8, count)
    knock = effects.coloured_noise(rng, RATE // 4) * np.exp(-np.arange(RATE // 4) / (RATE * rng.uniform(0.002, 0.04)))
    return signal.oaconvolve(impulses, knock)[: len(impulses)].astype(np.float32)


def _talk(studio: Studio) -> np.ndarray:
    return _recorded(studio, studio.material.speech, (0.0, 0.6))


def _babble(studio: Studio) -> np.ndarray:
    voices = pick(studio.rng, (3, 6, 12))
    return np.sum([effects.at_level(_talk(studio), studio.rng.uniform(-8, 0)) for _ in range(voices)], axis=0)


def _ambience(studio: Studio) -> np.ndarray:
    return _recorded(studio, studio.material.noise, (-0.4, 0.0))


def _recorded(
    studio: Studio, files: list[Path], pause_seconds: tuple[float, float], stretches: tuple[float, float] = (0.8, 1.15)
) -> np.ndarray:
    """Files from one folder, all played fast or slow by some factor between `stretches`."""
    folder = pick(studio.rng, sorted({path.parent for path in files}))
    chosen = [path for path in files if path.parent == folder]
    rate = round(RATE * studio.rng.uniform(*stretches))
    return _one_after_another(studio, lambda: read_mono(pick(studio.rng, chosen), rate), pause_seconds)


def _one_after_another(
    studio: Studio, draw: Callable[[], np.ndarray], pause_seconds: tuple[float, float]
) -> np.ndarray:
    track = np.zeros_like(studio.mix)
    time = studio.rng.uniform(0, 0.5)
    while time < studio.seconds:
        sound = draw()
        add_at(track, sound, time)
        time += max(0.1, len(sound) / RATE + studio.rng.uniform(*pause_seconds))
    return track

"""The kinds of clip in a corpus, and how much of it each makes up. A scene's name is its folder's."""

from collections.abc import Callable
from dataclasses import replace

from livechords.annotations.billboard import is_annotated_song, read_annotated_song
from livechords.corpus.synth import ensembles, grooves
from livechords.corpus.synth.arrangements import arrangement
from livechords.corpus.synth.chance import happens, pick, pick_by_weight
from livechords.corpus.synth.charts import Feel, song_chart, song_feel
from livechords.corpus.synth.studio import Clip, Material, Studio
from livechords.corpus.synth.trials import exercise, fifths, single_notes
from livechords.corpus.synth.unpitched import drums_alone, no_chord, singer

Scene = Callable[[Studio], Clip]


def guitar(studio: Studio) -> Clip:
    chart = studio.chart(random_share=0.1)
    return studio.finish(ensembles.solo_guitar(studio, chart), chart.pulse())


def ballad(studio: Studio) -> Clip:
    chart = studio.chart()
    return studio.finish(ensembles.ballad(studio, chart), chart.pulse())


def keyboard(studio: Studio) -> Clip:
    chart = studio.chart(random_share=0.35)
    return studio.finish(ensembles.solo_keyboard(studio, chart), chart.pulse())


def band(studio: Studio) -> Clip:
    chart = studio.chart(random_share=0.04)
    return studio.finish(ensembles.band(studio, chart), chart.pulse())


def groove(studio: Studio) -> Clip:
    styles = _styles(studio.material)
    if not styles:
        return band(studio)
    style = pick(studio.rng, styles)
    feel = _groove_feel(Feel.at_random(studio.rng), style, style.tempo(studio.rng))
    chart = studio.chart(random_share=0.04, feel=feel)
    return studio.finish(ensembles.groove_band(studio, chart, style), chart.pulse())


def song(studio: Studio) -> Clip:
    """A whole piece, whose verses and choruses come round again. It ends where the music does."""
    rng = studio.rng
    annotated = [path for path in studio.material.progressions if is_annotated_song(path)]
    if studio.material.arrangements and happens(rng, 0.12):
        return _trimmed(arrangement(studio))
    if not annotated:
        return pick(rng, (band, guitar, keyboard))(studio)
    written = read_annotated_song(pick(rng, annotated))
    feel = song_feel(rng, written)
    styles = [style for style in _styles(studio.material) if style.beats_per_bar == feel.beats_per_bar]
    if styles and happens(rng, 0.25):
        style = min((pick(rng, styles) for _ in range(4)), key=lambda each: abs(each.tempo(rng) - feel.bpm))
        chart = song_chart(rng, written, studio.seconds, _groove_feel(feel, style, feel.bpm))
        spans = ensembles.groove_band(studio, chart, style)
    else:
        chart = song_chart(rng, written, studio.seconds, feel)
        players = {ensembles.band: 0.6, ensembles.solo_guitar: 0.25, ensembles.ballad: 0.07}
        spans = pick_by_weight(rng, players | {ensembles.solo_keyboard: 0.08})(studio, chart)
    return _trimmed(studio.finish(spans, chart.pulse()))


def _trimmed(clip: Clip) -> Clip:
    last = clip.spans[-1]
    if last.chord or last.end - last.start < 3:
        return clip
    end = last.start + 3
    samples = round(len(clip.sound) * end / last.end)
    return replace(clip, sound=clip.sound[:samples], spans=[*clip.spans[:-1], replace(last, end=end)])


def _styles(material: Material) -> list[grooves.Style]:
    return [style for style in map(grooves.read_style, material.grooves) if style]


def _groove_feel(feel: Feel, style: grooves.Style, bpm: float) -> Feel:
    """A groove has its own swing and its own pushes."""
    return Feel(style.beats_per_bar, 1, bpm, drift=feel.drift, speeding=feel.speeding)


def scene_shares(material: Material) -> dict[Scene, float]:
    """Of the short clips."""
    return {
        guitar: 0.24,
        ballad: 0.04,
        fifths: 0.025,
        band: 0.16,
        groove: 0.15 if material.grooves else 0,
        keyboard: 0.09,
        arrangement: 0.05 if material.arrangements else 0,
        exercise: 0.09,
        single_notes: 0.045,
        no_chord: 0.06,
        drums_alone: 0.02,
        singer: 0.045 if material.speech else 0,
    }

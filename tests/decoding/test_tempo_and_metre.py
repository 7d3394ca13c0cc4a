"""One tempo through a song, odd metres, bare clicks and free time, on freshly rendered music."""

from itertools import pairwise

import numpy as np
import pytest

from livechords import Beat, transcribe_song
from livechords.corpus.synth.notes import Note
from livechords.corpus.synth.synthesiser import Synthesiser
from tests import clips

RATE = clips.RENDERED_RATE
LINE = f"{clips.CHORDS} "
both_ways = pytest.mark.parametrize("live", [True, False])


def beats_of(sound, live, **settings):
    if live:
        return [event for event in clips.events(sound, RATE, **settings) if isinstance(event, Beat)]
    return transcribe_song(sound, sample_rate=RATE, **settings).beats


def tempos(beats, start=0, end=np.inf):
    return np.array([beat.bpm for beat in beats if start < beat.time < end])


def bar_lengths(beats):
    return [before.position for before, beat in pairwise(beats) if beat.position == 1]


@both_ways
@pytest.mark.parametrize("bpms", [(140, 70, 140), (75, 150, 75)])
def test_a_verse_in_half_time_keeps_the_tempo(live, bpms):
    sound = clips.in_turn(*(clips.band(LINE * (3 if bpm > 100 else 2), bpm, start=0) for bpm in bpms))
    heard = tempos(beats_of(sound, live), start=12)
    assert len(heard) > 50
    assert heard.max() < 1.1 * heard.min()


@both_ways
def test_a_real_change_of_tempo_is_followed(live):
    beats = beats_of(clips.in_turn(clips.band(LINE * 3, 100, start=0), clips.band(LINE * 3, 132, start=0)), live)
    assert np.allclose(tempos(beats, 8, 26), 100, rtol=0.02)
    assert np.allclose(tempos(beats, 37), 132, rtol=0.02)


def test_the_fastest_tempo_that_can_be_given_is_the_one_that_is_sent():
    beats = beats_of(clips.band(LINE * 5, 240)[0], live=True, bpm=240)
    assert np.median(tempos(beats, start=8)) == pytest.approx(240, abs=1)


@both_ways
@pytest.mark.parametrize(("bpm", "accent"), [(60, 4), (100, 0), (180, 3)])
def test_a_bare_click_has_beats_and_its_accent_begins_the_bar(live, bpm, accent):
    beats = beats_of(clips.clicks(bpm, 24, accent), live)[-8:]
    clicks = (np.array([beat.time for beat in beats]) - 0.5) * bpm / 60
    assert np.allclose(clicks, clicks.round(), atol=0.02 * bpm / 60)
    firsts = {(round(click) + 1 - beat.position) % (accent or 4) for click, beat in zip(clicks, beats, strict=True)}
    assert firsts == {0} if accent else len(firsts) == 1
    assert beats[-1].bpm == pytest.approx(bpm, rel=0.01)


@pytest.mark.parametrize("metre", [5, 7])
def test_a_file_in_an_odd_metre_is_counted_in_it(metre):
    assert set(bar_lengths(beats_of(clips.band(LINE * 4, 150, metre)[0], live=False))) == {metre}


@pytest.mark.parametrize("metre", [5, 6, 12])
def test_listening_takes_any_metre_that_a_file_does(metre):
    sound, chart = clips.band(LINE * 2, 130, metre)
    last = [beat for beat in beats_of(sound, live=True, meter=metre) if beat.position == 1][-1]
    assert last.beats_per_bar == metre
    assert np.abs(chart.times[:: 2 * metre] - last.time).min() < 0.07


def test_drums_alone_are_never_given_an_odd_metre():
    assert max(beat.position for beat in beats_of(clips.band(LINE * 4, 180, keys_level=0)[0], live=False)) <= 4


def test_a_short_bar_and_a_change_from_four_to_three_are_found():
    phrase = [clips.band(LINE, 112, start=0), clips.band("Dm", 112, metre=2, start=0)]
    lengths = bar_lengths(beats_of(clips.in_turn(*phrase * 3, clips.band(LINE * 3, 112, metre=3, start=0)), live=False))
    assert lengths[4:] == [2, *[4, 4, 4, 4, 2] * 2, *[3] * 11]


def test_chords_with_no_steady_beat_are_in_free_time():
    rng = np.random.default_rng(1)
    sound = np.concatenate([clips.held(name, rng.uniform(1.2, 3.8)) for name in (LINE * 4).split()])
    assert beats_of(sound, live=False) == []


def test_under_a_breakbeat_the_chords_change_on_bar_lines():
    sound, chart = clips.band("Fm Fm Db Db Ab Ab Eb Eb " * 3, 172, keys_level=3)
    strokes = {0: clips.KICK, 2: clips.SNARE, 5: clips.KICK, 6: clips.SNARE}
    times = enumerate(chart.times[:-1])
    drums = [Note(time, time + 0.1, strokes[step % 8], 1.0) for step, time in times if step % 8 in strokes]
    kit = Synthesiser().play(np.random.default_rng(0), drums, "drums", len(sound))
    bar_lines = [beat.time for beat in beats_of(sound + kit / np.abs(kit).max(), live=False) if beat.position == 1]
    assert all(np.abs(np.subtract(bar_lines, span.start)).min() < 0.07 for span in chart.spans()[1:])

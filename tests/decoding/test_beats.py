"""Beats and bars, live and in files, with the shipped model."""

from itertools import pairwise

import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st

from livechords import Beat, Tracker, transcribe, transcribe_song
from livechords.annotations.beat_files import BEATS_SUFFIX, read_beats
from livechords.annotations.pairing import beside
from livechords.decoding.beats.metre import BarModel, best_positions
from livechords.evaluation.measures import Tally, score_beats
from tests import clips
from tests.reference_data import reference_path

RATE = clips.RENDERED_RATE
BARS = f"{clips.CHORDS} " * 4


def live_beats(sound, **settings):
    return [event for event in clips.events(sound, RATE, **settings) if isinstance(event, Beat)]


@pytest.mark.parametrize(("bpm", "metre"), [(92, 4), (132, 4), (140, 3)])
@pytest.mark.parametrize("live", [True, False])
def test_the_beat_the_bar_and_the_tempo_are_found(bpm, metre, live):
    sound, chart = clips.band(BARS, bpm, metre)
    beats = live_beats(sound) if live else transcribe_song(sound, sample_rate=RATE).beats
    figures = score_beats(chart.pulse(), beats, live).figures()
    assert min(figures["beat"], figures["downbeat"]) > 85
    assert (beats[-2].beats_per_bar, beats[-2].bpm) == (metre, pytest.approx(bpm, rel=0.015))
    assert not live or all(beat.decided <= beat.time for beat in beats[8:])


@pytest.mark.parametrize("live", [True, False])
def test_a_given_tempo_and_metre_overrule_what_is_heard(live):
    sound, _ = clips.band(BARS, 132)
    hints = {"bpm": 68, "meter": 3}
    beats = live_beats(sound, **hints) if live else transcribe_song(sound, sample_rate=RATE, **hints).beats
    assert np.median(np.diff([beat.time for beat in beats])) == pytest.approx(60 / 66, rel=0.03)
    assert max(beat.position for beat in beats) == 3


def test_it_stops_with_the_music_and_finds_the_next_songs_tempo():
    first, second = (clips.band(BARS, bpm)[0] for bpm in (132, 96))
    end = len(first) / RATE
    beats = live_beats(np.concatenate((first, np.zeros(8 * RATE), second)))
    assert not [beat for beat in beats if end + 3.5 < beat.time < end + 8]
    tempos = [beat.bpm for beat in beats if beat.time > end + 16]
    assert len(tempos) > 50
    assert np.allclose(tempos, 96, rtol=0.03)


def test_it_coasts_through_a_short_break():
    sound, chart = clips.band(BARS, 120)
    sound[round(17.2 * RATE) : round(18.45 * RATE)] = 0
    times = np.array([beat.time for beat in live_beats(sound)])
    assert all(np.abs(times - due).min() < 0.07 for due in chart.pulse().times[32:40])


@pytest.mark.parametrize("level", [0, 0.1])
def test_silence_and_noise_have_no_beat(level):
    sound = np.random.default_rng(0).normal(0, level, 15 * RATE)
    assert live_beats(sound) == transcribe_song(sound, sample_rate=RATE).beats == []


@pytest.mark.parametrize("speaker", [1, 2, 3])
def test_speech_has_no_beat(speaker):
    sound, rate = soundfile.read(reference_path(f"dev/nochord/speech-{speaker}.ogg"))
    assert not [event for event in clips.events(sound, rate) if isinstance(event, Beat)]
    assert transcribe_song(sound, sample_rate=rate).beats == []


def test_a_real_guitarist_who_leaves_chords_early_is_counted_on_the_beat_given_the_tempo():
    tally = Tally()
    for path in sorted(reference_path("dev/guitar").glob("*.flac")):
        true = read_beats(beside(path, BEATS_SUFFIX))
        bpm = 60 / np.median(np.diff(true.times))
        tally.add(score_beats(true, transcribe_song(path, bpm=bpm).beats, live=False))
    assert tally.figures()["beat"] > 90
    assert tally.figures()["downbeat"] > 80


def test_drums_alone_have_a_beat():
    sound, chart = clips.band(BARS, 104, keys_level=0)
    assert score_beats(chart.pulse(), live_beats(sound), live=True).figures()["beat"] > 85


def test_the_beat_model_works_with_the_papers_chord_model():
    sound, chart = clips.band(f"{clips.CHORDS} " * 2, 120)
    assert score_beats(chart.pulse(), live_beats(sound, model="paper"), live=True).figures()["beat"] > 85


def test_whoever_asks_only_for_chords_never_loads_a_beat_model(clip):
    assert clips.triads(Tracker(clips.RATE, beat_model="missing.safetensors").feed(clip)) == clips.TRIADS


def test_a_song_has_the_segments_of_transcribe_and_a_key(song_file):
    song = transcribe_song(song_file)
    assert (song.segments, song.key) == (transcribe(song_file), "C")


@given(st.integers(0, 1000))
def test_however_the_count_is_lost_each_bar_is_counted_up_and_none_has_one_beat(seed):
    bars = BarModel()
    scores = np.repeat(np.random.default_rng(seed).normal(0, 6, (20, len(bars.places))), 3, axis=0)
    _, positions = best_positions(scores, bars)
    assert all(after == before + 1 or after == 1 < before for before, after in pairwise(positions))

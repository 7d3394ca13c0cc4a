"""The song memory and its forecasts, with the shipped model."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from livechords import ChordChange, Forecast, Tracker
from livechords.changes import Beat, ChordExpected, ChordHeard
from livechords.decoding.beats.pulse import BeatHints
from livechords.decoding.forecasts import ChordContext, Prediction
from livechords.decoding.memory.next_chord import open_votes
from livechords.decoding.memory.recall import Recall
from livechords.decoding.posteriors import AcousticModel
from livechords.evaluation.measures import score
from livechords.features.front_end import FrontEnd
from livechords.harmony.chord import STATES, state_of
from livechords.harmony.parse import parse_chord
from livechords.model.beat_model import load_beat_model
from livechords.model.file import load_model
from livechords.model.live_runtime import LiveRuntime
from livechords.model.settings import MemoryFeatures
from livechords.networks.device import open_model
from livechords.tracker import LivePipeline
from tests import clips

RATE = clips.RENDERED_RATE
LOOP = "C Am Dm G "


def of_kind(kind, events):
    return [event for event in events if isinstance(event, kind)]


@pytest.fixture(scope="module")
def song():
    return clips.band(LOOP * 5, bpm=126)


@pytest.fixture(scope="module")
def events(song):
    return clips.events(song[0], RATE)


def test_feed_gives_the_very_changes_of_feed_events(song, events):
    assert Tracker(RATE).feed(song[0]) == of_kind(ChordChange, events)


@settings(max_examples=3)
@given(st.lists(st.integers(0, 850_000), max_size=300))
def test_block_size_never_changes_any_event(song, events, cuts):
    tracker = Tracker(RATE)
    assert [event for block in np.split(song[0], sorted(cuts)) for event in tracker.feed_events(block)] == events


@settings(max_examples=3)
@given(st.integers(300_000, 850_000))
def test_cutting_the_audio_short_changes_no_event_already_given(song, events, length):
    assert clips.events(song[0][:length], RATE) == [event for event in events if event.decided <= length / RATE]


@pytest.mark.parametrize("model", ["live", Path(__file__).parents[1] / "frozen" / "live-v1.safetensors"])
def test_a_repeat_shows_sooner_with_any_live_model(song, model):
    sound, chart = song
    repeats = chart.spans()[8:]
    with_memory, without = (
        score(repeats, clips.track(sound, RATE, model=model, memory=memory), live=True).figures()
        for memory in (True, False)
    )
    assert with_memory["delay"] < without["delay"]
    assert with_memory["shown"] > without["shown"]


def test_the_next_chord_is_known_before_it_is_played(song, events):
    for span in song[1].spans()[10:]:
        forecast = [each for each in of_kind(Forecast, events) if each.decided <= span.start - 0.5][-1]
        assert clips.triads([forecast]) == [span.label]
        assert forecast.time == pytest.approx(span.start, abs=0.15)
        assert 0.5 < forecast.confidence <= 1


def test_the_next_chord_is_foreseen_even_if_the_wrong_one_is_shown(song):
    sound, chart = song
    model = load_model("live")
    a_minor = chart.spans()[17]
    samples = sound[: round((a_minor.start + 1.0) * RATE), None].astype(np.float32)
    frames = FrontEnd(model.settings.spectrogram, RATE).frames(samples)
    recall = Recall(model.settings)
    for frame, triads in zip(
        frames, AcousticModel(LiveRuntime(model), "majmin").posteriors(frames).triads, strict=True
    ):
        recall.present_features(frame, triads)
    votes, share_on_current = open_votes(recall, state_of(parse_chord("A")))
    assert [STATES[each.argmax()].label for each in votes] == ["D:min", "A:min", "A:min", "D:min"]
    assert share_on_current == 0


def test_the_chords_before_tell_a_verse_from_a_chorus():
    c, f, g, am, dm = 1, 6, 8, 22, 15
    context = ChordContext(MemoryFeatures())
    for bar, state in enumerate([c, f, g, c, am, f, g, dm, am, f, g]):
        context.add(state, 2.0 * bar)
        if bar == 8:  # a slip, soon taken back
            context.add(c, 17.0)
            context.add(am, 17.1)
    votes, _ = context.votes(21.0)
    assert votes[dm] > 3 * votes[c] > 0
    assert not context.votes(23.0)[0].any()  # it has outlasted both


@pytest.mark.parametrize("setting", [{"memory": False}, {"model": "paper"}])
def test_without_a_memory_there_are_no_forecasts(song, setting):
    found = clips.events(song[0][: 20 * RATE], RATE, **setting)
    assert of_kind(ChordChange, found)
    assert not of_kind(Forecast, found)


def test_when_the_band_stops_no_remembered_chord_appears(song):
    sound, chart = song
    stop = chart.spans()[16].start - 0.03
    found = clips.events(np.concatenate((sound[: round(stop * RATE)], np.zeros(8 * RATE))), RATE)
    assert [each.label for each in of_kind(ChordChange, found) if each.decided > stop - 0.3] == ["N"]
    assert of_kind(Forecast, found)[-1].label == ""


def test_when_the_pattern_breaks_it_believes_its_ears():
    sound, chart = clips.band(LOOP * 4 + "C Eb Eb", bpm=126)
    with_memory, without = (
        next(change for change in clips.track(sound, RATE, memory=memory) if change.label.startswith("Eb"))
        for memory in (True, False)
    )
    assert with_memory.decided <= without.decided + 0.101
    assert with_memory.start == pytest.approx(chart.spans()[-1].start, abs=0.15)


def test_the_song_is_remembered_across_a_pause():
    sound, chart = clips.band("E G#m A B C#m F# A Am", bpm=126)
    again = len(sound) / RATE + 40
    events = clips.events(np.concatenate((sound, np.zeros(40 * RATE), sound)), RATE)
    assert not [each for each in events if again - 36 < each.decided < again]
    forecasts = of_kind(Forecast, events)
    for span in chart.spans()[2:7]:
        forecast = [each for each in forecasts if each.decided <= again + span.start - 0.5][-1]
        assert clips.triads([forecast]) == [span.label]


class Dictator:
    """A second prior that is sure of its own chords, and notes the beats that it is shown."""

    def __init__(self, now, following):
        self._now, self._following = (
            np.eye(25, dtype=np.float32)[state_of(parse_chord(each))] for each in (now, following)
        )
        self.beats = set()

    def observe(self, observation):
        self.beats.add(observation.beat)

    def reweigh(self, chances):
        return (chances + 99 * self._now) / 100

    def predict(self, shown, frame, earlier):
        return Prediction(0.9 * self._following, lambda state: (None, 20))


def test_a_second_prior_sees_the_beats_and_feeds_the_chord_and_the_forecasts(song):
    pipeline = LivePipeline(open_model("live"), RATE, "majmin")
    pipeline.priors.append(dictator := Dictator("F#", "Bbm"))
    pipeline.add_beats(load_beat_model(), BeatHints())
    pipeline.add_forecasts()
    news = pipeline.feed(song[0][: 10 * RATE, None])
    assert {each.chord.label for each in of_kind(ChordHeard, news)} == {"F#:maj"}
    assert {each.chord.label for each in of_kind(ChordExpected, news)} == {"Bb:min"}
    assert dictator.beats >= set(of_kind(Beat, news)[:-1]) != set()

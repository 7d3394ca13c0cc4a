import dataclasses
import json
import pickle
from itertools import pairwise

import numpy as np
import pytest
import soundfile
import torch
from hypothesis import given, settings
from hypothesis import strategies as st

from livechords import ChordChange, LivechordsError, Tracker, transcribe
from livechords.evaluation.measures import as_segments
from livechords.model.presets import LATENCIES
from livechords.networks.device import open_model
from livechords.tracker import LivePipeline
from tests import clips
from tests.reference_data import reference_path

GPUS = [
    pytest.param(name, marks=pytest.mark.skipif(not present, reason=f"there is no {name} GPU"))
    for name, present in (("cuda", torch.cuda.is_available()), ("mps", torch.backends.mps.is_available()))
]


@pytest.fixture(scope="module")
def changes(clip):
    return clips.track(clip)


@pytest.mark.parametrize("model", ["live", "paper"])
@pytest.mark.parametrize("latency", [*LATENCIES, 0, 0.7])
def test_the_chords_are_named_and_dated(clip, model, latency):
    found = clips.track(clip, model=model, latency=latency, vocabulary="majmin")
    assert clips.triads(found) == clips.TRIADS
    assert [change.start for change in found[-3:]] == pytest.approx([1.7, 3.2, 4.7], abs=0.21)
    assert all(change.start <= change.decided and 0 <= change.confidence <= 1 for change in found)


def test_a_steadier_setting_decides_later(clip):
    fast, balanced, steady = (
        sum(c.decided for c in clips.track(clip, latency=s, vocabulary="majmin")[-3:]) for s in LATENCIES
    )
    assert fast <= balanced < steady


@settings(max_examples=8)
@given(st.lists(st.integers(0, 280_000), max_size=300))
def test_block_size_never_changes_the_result(clip, changes, cuts):
    tracker = Tracker(clips.RATE)
    assert [c for block in np.split(clip, sorted(cuts)) for c in tracker.feed(block)] + tracker.flush() == changes


@settings(max_examples=8)
@given(st.integers(0, 280_000))
def test_cutting_the_audio_short_changes_nothing_already_said(clip, changes, length):
    assert Tracker(clips.RATE).feed(clip[:length]) == [c for c in changes if c.decided <= length / clips.RATE]


@pytest.mark.parametrize("latency", LATENCIES)
@pytest.mark.parametrize("vocabulary", ["standard", "full"])
def test_starts_increase_unless_a_change_only_adds(latency, vocabulary):
    jumble = sum(
        clips.strummed(names, 1.1, 8000)[:60_000] for names in ("C C7 F/A Fm6 G G7 Am", "Em Em Dm7 Bdim G/B Dm C")
    )
    found = clips.track(jumble, 8000, latency=latency, vocabulary=vocabulary)
    assert len(found) > 4
    for before, after in pairwise(found):
        adds = after.chord.shares_triad(before.chord) and after.chord.intervals >= before.chord.intervals
        assert before.label != after.label
        assert after.start > before.start or (after.start == before.start and adds)


@pytest.mark.parametrize(
    ("vocabulary", "labels"),
    [
        ("majmin", ["G:maj", "B:min", "C:maj"]),
        ("sevenths", ["G:7", "B:min", "C:maj"]),
        (None, ["G:7", "B:dim", "C:maj"]),
        ("full", ["G:7", "B:dim", "C:maj/3"]),
    ],
)
def test_vocabularies(vocabulary, labels):
    segments = as_segments(clips.track(clips.strummed("G7 Bdim C/E", 3), vocabulary=vocabulary), 9.2)
    assert [next(s.label for s in segments if s.end > moment) for moment in (3, 6, 9)] == labels


def test_by_default_a_rare_chord_is_named_and_its_plain_triad_is_never_sent_even_once_it_is_remembered():
    names = "C Am Bm7b5 E7 Am C#dim7 Dm Gsus4 C Caug F Dsus2 ".split()
    sound, _ = clips.band(" ".join(names * 3), bpm=130)
    changes = clips.track(sound, clips.RENDERED_RATE)
    whole = transcribe(sound, sample_rate=clips.RENDERED_RATE)
    middles = 0.5 + 240 / 130 * (np.arange(3 * len(names)) + 0.5)
    assert [next(each.name for each in whole if each.end > moment) for moment in middles] == names * 3
    assert {each.name for each in changes} >= set(names)
    assert {each.name for each in changes}.isdisjoint({"Bm", "Bm7", "C#m", "C#m7", "G", "Gm"})


@pytest.mark.parametrize("gain", [30, 32768])
def test_floats_far_past_full_scale_are_heard_as_they_are(gain):
    sound = clips.strummed(clips.CHORDS)
    sound = sound / 20 + np.sin(2 * np.pi * 20 * np.arange(len(sound)) / clips.RATE)  # clipping would leave only rumble
    loud = clips.track(sound * gain, block=997)
    assert clips.triads(loud) == clips.TRIADS
    assert clips.track(sound * gain) == loud


@pytest.mark.parametrize("cents", [-40, 40, 50])
def test_an_instrument_well_off_pitch_keeps_to_one_side(clip, cents):
    changes = clips.track(clip, round(clips.RATE * 2 ** (cents / 1200)))
    assert clips.triads(change for change in changes if change.start > 1) == clips.TRIADS[1:]


def test_a_gap_keeps_the_chord_and_silence_ends_it():
    chord, second = clips.strummed("G"), np.zeros(clips.RATE, np.float32)
    found = clips.track(np.concatenate([chord, second[: clips.RATE // 4], chord, *[second] * 3]), vocabulary="majmin")
    assert [change.label for change in found if change.start > 0.1] == ["G:maj", "N"]
    assert found[-1].decided < 3.65 + 2


@pytest.mark.parametrize("kind", [np.uint8, np.int16, np.int32])
def test_integers_mean_what_they_mean_in_a_wav_file(clip, kind):
    scale, offset = 2 ** (np.iinfo(kind).bits - 1), int(kind == np.uint8)
    integers = np.round((clip.astype(float) + offset) * scale).astype(kind)
    assert clips.track(integers) == clips.track(integers / scale - offset)


@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf, 1e30, 30000])
@pytest.mark.parametrize("length", [1, 1000])
def test_wild_samples_are_forgotten_within_a_second(clip, changes, value, length):
    spoiled = clip.copy()
    spoiled[2 * clips.RATE :][:length] = value
    late = [[(c.label, c.start) for c in found if c.start > 3] for found in (clips.track(spoiled), changes)]
    assert clips.triads(label for label, _ in late[0]) == clips.TRIADS[2:]
    assert late[0][0][1] == pytest.approx(late[1][0][1], abs=0.11)


@pytest.mark.parametrize("model", ["live", "paper"])
@pytest.mark.parametrize("samples", [0, 1, 3000])
def test_a_very_short_clip(model, samples):
    assert [change.label for change in clips.track(np.zeros(samples), model=model)] == ["N"] * bool(samples)


def test_the_callers_buffer_may_be_reused(clip, changes):
    tracker, buffer, found = Tracker(clips.RATE), np.zeros(441, np.float32), []
    for block in clip[: len(clip) // 441 * 441].reshape(-1, 441):
        buffer[:] = block
        found += tracker.feed(buffer)
    assert found == changes


@pytest.mark.parametrize(
    "wrong",
    [{"sample_rate": 0}, {"sample_rate": 10**7}, {"latency": -1}, {"latency": "slow"}, {"vocabulary": "jazz"},
     {"device": "tpu"}, {"model": "paper", "vocabulary": "full"}, {"tuning": 44}, {"bpm": 0}, {"meter": 13}],
)  # fmt: skip
def test_a_wrong_setting_names_the_right_ones(wrong):
    with pytest.raises(ValueError, match="; use "):
        Tracker(**{"sample_rate": 44100} | wrong)


@pytest.mark.parametrize(
    "block", [np.zeros((2, 4800)), np.zeros((2, 256)), [[0, 0], [0]], np.zeros((3, 3, 3)), ["C"], b"\0\0"]
)
def test_what_is_not_audio_is_refused(block):
    with pytest.raises(LivechordsError, match="samples, channels"):
        Tracker(48000).feed(block)


def test_a_pickled_tracker_carries_on(clip, changes):
    tracker = Tracker(clips.RATE)
    before = tracker.feed_events(clip[:100_000])
    copy = pickle.loads(pickle.dumps(tracker))
    after = copy.feed_events(clip[100_000:])
    assert after == tracker.feed_events(clip[100_000:])
    assert [event for event in before + after if isinstance(event, ChordChange)] + copy.flush() == changes


def test_a_lag_longer_than_the_clip_decides_nothing_until_the_end(clip):
    tracker = Tracker(clips.RATE, latency=60)
    assert tracker.feed(clip) == []
    assert clips.triads(tracker.flush()) == clips.TRIADS
    assert clips.track(clip, latency=1e308) == clips.track(clip, latency=60)


def test_a_change_gives_what_json_gives():
    change = clips.track(clips.strummed("F Bb C F Gm7", 2))[-1]
    assert (change.name, change.root, change.quality, change.bass) == ("Gm7", 7, "min7", 7)
    assert (change.notes, change.key) == ([7, 10, 2, 5], "F")
    assert ChordChange(**json.loads(json.dumps(dataclasses.asdict(change)))).key == "F"


def test_samples_are_transcribed_as_their_file_is(clip_file):
    samples, rate = soundfile.read(clip_file)
    assert (transcribe(clip_file)[0].start, transcribe(clip_file)[-1].end) == (0, len(samples) / rate)
    assert transcribe(samples, sample_rate=rate) == transcribe(clip_file)
    with pytest.raises(LivechordsError, match="give sample_rate"):
        transcribe(samples)


def test_a_file_is_spelled_with_hindsight():
    segments = transcribe(clips.strummed("Abm Dbm B E A B E A B E"), sample_rate=clips.RATE, vocabulary="majmin")
    assert [segment.name for segment in segments if segment.label != "N"][:2] == ["G#m", "C#m"]


def test_a_given_tuning_is_kept_to_however_far_off(clip):
    baroque = round(clips.RATE * 415 / 440)
    assert clips.triads(clips.track(clip, baroque, tuning=415)) == clips.TRIADS
    assert clips.triads(clips.track(clip, baroque))[-1] == "E:maj"


def test_real_guitar():
    path = reference_path("dev/guitar/00_Rock1-130-A_comp.flac")
    assert clips.triads(transcribe(path))[:3] == ["A:maj", "D:maj", "A:maj"]


@pytest.mark.parametrize("device", GPUS)
def test_a_gpu_tracks_and_trains(clip, device, command, tmp_path):
    assert clips.triads(clips.track(clip, device=device)) == clips.TRIADS
    clips.write_take(tmp_path / "take.wav", clips.CHORDS + " " + clips.CHORDS)
    assert command("train", tmp_path, "-o", tmp_path / "gpu.safetensors", "--epochs", 1, "--device", device)[0] == 0


def test_times_and_the_key_go_on_through_lost_audio():
    first = clips.strummed("A D E A " * 3)[:, None].astype(np.float32)
    second = clips.strummed("Bb Eb F Bb " * 3)[:, None].astype(np.float32)
    pipeline = LivePipeline(open_model("live"), clips.RATE, "majmin")
    assert pipeline.feed(first)[-1].key.name == "A"
    pipeline.restart()
    pipeline.skip(10 * clips.RATE)
    after = [each for each in pipeline.feed(second) if each.chord]
    assert after[0].start == pytest.approx(len(first) / clips.RATE + 10.2, abs=0.11)
    assert {each.key.name for each in after[6:]} == {"Bb"}

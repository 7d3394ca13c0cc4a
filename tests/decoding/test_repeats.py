"""The vote of a whole file's repeats."""

import numpy as np
import pytest

from livechords import transcribe
from livechords.decoding import offline
from livechords.decoding.memory.alignment import Describer
from livechords.decoding.repeats import with_repeats
from livechords.model.file import load_model
from tests import clips

SETTINGS = load_model("live").settings
SPECTROGRAM = SETTINGS.spectrogram
CHORD_FRAMES = 30
LOOP = [1, 22, 15, 8]
THIRD_CHORD_AGAIN = slice(10 * CHORD_FRAMES, 11 * CHORD_FRAMES)


def voted_on(frames, beliefs):
    vectors = Describer(SETTINGS).describe(frames, beliefs).vectors
    return with_repeats(beliefs, vectors, SPECTROGRAM.hop_seconds, SETTINGS.latency.offline)


@pytest.fixture
def song():
    """Frames and beliefs for four rounds of a loop, which is never played quite alike."""
    rng = np.random.default_rng(0)
    one_round = rng.random((len(LOOP) * CHORD_FRAMES, *SPECTROGRAM.frame_shape), np.float32)
    frames = np.tile(one_round, (4, 1, 1))
    frames += 0.2 * rng.random(frames.shape, np.float32)
    return frames, np.eye(25, dtype=np.float32)[np.repeat(4 * LOOP, CHORD_FRAMES)]


@pytest.mark.parametrize(("chance", "winner"), [(0.55, LOOP[2]), (0.9, 3)])
def test_repeats_settle_a_doubt_but_not_a_chord_that_is_clearly_heard(song, chance, winner):
    frames, beliefs = song
    beliefs[THIRD_CHORD_AGAIN] *= 1 - chance
    beliefs[THIRD_CHORD_AGAIN, 3] = chance
    voted = voted_on(frames, beliefs)
    assert set(voted[THIRD_CHORD_AGAIN].argmax(axis=1)) == {winner}
    assert voted.sum(axis=1) == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize("count", [1, 120, 121, 129, 130, 131])
def test_silence_of_any_length_keeps_its_beliefs(count):
    frames = np.zeros((count, *SPECTROGRAM.frame_shape), np.float32)
    beliefs = np.full((count, 25), 1 / 25, np.float32)
    assert voted_on(frames, beliefs) == pytest.approx(beliefs, abs=1e-5)


def test_frames_are_described_alike_together_and_in_turn(song):
    describer = Describer(SETTINGS)
    in_turn = [describer.describe(frame[None], triads[None]).vectors[0] for frame, triads in zip(*song, strict=True)]
    assert Describer(SETTINGS).describe(*song).vectors == pytest.approx(np.array(in_turn), abs=1e-4)


def test_a_file_of_several_sections_loses_nothing_at_the_joins(monkeypatch):
    sound, _ = clips.band("C Am Dm G " * 4, bpm=126)
    whole = transcribe(sound, sample_rate=clips.RENDERED_RATE)
    monkeypatch.setattr(offline, "SECTION_SECONDS", 9)
    in_sections = transcribe(sound, sample_rate=clips.RENDERED_RATE)
    assert clips.triads(in_sections) == clips.triads(whole) == 4 * ["C:maj", "A:min", "D:min", "G:maj"]
    assert clips.agreement(in_sections, whole, whole[-1].end) > 0.99

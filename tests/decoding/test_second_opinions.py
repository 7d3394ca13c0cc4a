"""What settles the network's doubts: that a song is under way, the bass note, the attacks and the pace."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from livechords.decoding.offline import on_attacks, quickness, with_bass
from livechords.decoding.online import Observation, OnlineDecoder
from livechords.decoding.posteriors import EXTENSION_ROWS
from livechords.harmony.chord import MAJMIN_STATES, STATES, state_of
from livechords.harmony.parse import parse_chord
from livechords.model.crf import memory_crf
from livechords.model.file import load_model

MODEL = load_model("live")
BALANCED = MODEL.settings.memory.latency.balanced
OFFLINE = MODEL.settings.latency.offline
CLEAR = {"C": 0.98, "N": 0.01}
DROWNED = {"C": 0.1, "N": 0.85}
SILENT = {"N": 0.99}


def beliefs_of(chances, seconds):
    row = np.full(MAJMIN_STATES, 1e-3, np.float32)
    for name, chance in chances.items():
        row[state_of(parse_chord(name))] = chance
    return np.tile(row / row.sum(), (round(seconds / MODEL.settings.spectrogram.hop_seconds), 1))


def likeliest_over(bass, beliefs):
    weighed = with_bass(beliefs, np.eye(12)[[bass] * len(beliefs)], OFFLINE)
    return {STATES[state].label for state in weighed.argmax(axis=1)}


def decide(*passages, latency=BALANCED):
    """Each decision, by the frame at which it was made."""
    beliefs = np.concatenate([beliefs_of(*passage) for passage in passages])
    heads = np.repeat(beliefs[:, None], len(MODEL.settings.live.lookaheads), axis=1)
    observations = map(Observation, beliefs, heads, np.zeros((len(beliefs), EXTENSION_ROWS, 12), np.float32))
    decoder = OnlineDecoder(MODEL.settings, memory_crf(MODEL.memory_weights, MAJMIN_STATES), latency, "majmin")
    return {frame: each for frame, each in enumerate(map(decoder.step, observations)) if each}


def labels(decisions):
    return [each.chord.label for each in decisions.values()]


def test_a_drowned_chord_stays_only_within_a_song():
    assert labels(decide((CLEAR, 40), (DROWNED, 5))) == ["C:maj"]
    assert labels(decide((CLEAR, 40), (DROWNED, 5), latency=replace(BALANCED, persistence=0))) == ["C:maj", "N"]
    assert labels(decide((CLEAR, 1), (DROWNED, 5))) == ["C:maj", "N"]


def test_silence_ends_a_song_as_soon_as_it_ends_a_lone_chord():
    after_a_song = decide((CLEAR, 60), (SILENT, 1))
    without = decide((CLEAR, 60), (SILENT, 1), latency=replace(BALANCED, persistence=0))
    assert labels(after_a_song) == ["C:maj", "N"]
    assert max(after_a_song) <= max(without) + 1


@pytest.mark.parametrize(
    ("chances", "bass", "winner"),
    [
        ({"C": 0.55, "Am": 0.45}, 9, "A:min"),
        ({"C": 0.45, "Am": 0.55}, 0, "C:maj"),
        ({"C": 0.7, "Em": 0.3}, 4, "C:maj"),
        ({"C": 0.9, "D": 0.1}, 2, "C:maj"),
    ],
)
def test_the_bass_settles_a_doubt_but_leaves_inversions_and_passing_notes(chances, bass, winner):
    beliefs = beliefs_of(chances, 1)
    assert likeliest_over(bass, beliefs) == {winner}


@given(st.integers(0, 10**6), st.sampled_from([MAJMIN_STATES, len(STATES)]), st.integers(1, 30))
def test_the_bass_leaves_n_alone_and_speaks_only_of_its_own_frame(seed, states, frames):
    rng = np.random.default_rng(seed)
    beliefs = rng.dirichlet(np.ones(states), frames).astype(np.float32)
    basses = np.zeros((frames, 12), np.float32)
    basses[0, rng.integers(12)] = 1
    weighed = with_bass(beliefs, basses, OFFLINE)
    assert np.flatnonzero(np.abs(weighed - beliefs).max(axis=1) > 1e-5).tolist() == [0]
    assert weighed[:, 0] == pytest.approx(beliefs[:, 0])
    assert weighed.sum(axis=1) == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize(("heard_at", "dated_at"), [(15, 15), (19, 20), (20, 20), (21, 21)])
def test_only_a_change_just_before_an_attack_is_moved_onto_it(heard_at, dated_at):
    beliefs = beliefs_of({"C": 0.9}, 2)
    beliefs[heard_at:] = beliefs_of({"G": 0.9}, 1)[0]
    states = on_attacks(beliefs, np.eye(40)[20], OFFLINE).argmax(axis=1)
    assert (np.flatnonzero(np.diff(states)) + 1).tolist() == [dated_at]


def test_only_a_passage_of_quick_chords_counts_as_quick():
    def quick(states, frames_each):
        return quickness(np.eye(25)[np.repeat(states, frames_each)], 0.05, OFFLINE)

    progression = [1, 8, 22, 6] * 3
    assert quick(progression, 16).min() == 1
    assert quick(progression, 40).max() == 0
    assert quick([*progression[:4], 1, 8, *progression[2:]], [40] * 4 + [10, 10] + [40] * 10).max() == 0
    assert quick([1, 0] * 20, [5, 10] * 20).max() == 0  # one chord, played short

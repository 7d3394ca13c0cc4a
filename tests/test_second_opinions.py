"""What settles the network's doubts: that a song is under way, the bass note, and the attacks."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from livechords.decoding.attacks import AttackWaiter
from livechords.decoding.bass_line import SETTLING_FRAMES, SIXTH_ROW, with_bass
from livechords.decoding.decoder import Decoder
from livechords.decoding.evidence import BASS_ROW, EXTENSION_ROWS, Evidence
from livechords.harmony.chord import MAJMIN_STATES, STATES, state_of
from livechords.harmony.parse import parse_chord
from livechords.model.crf import memory_crf
from livechords.model.file import load_model

MODEL = load_model("live")
BALANCED = MODEL.settings.memory.latency.balanced
CLEAR = {"C": 0.98, "N": 0.01}
DROWNED = {"C": 0.1, "N": 0.85}
SILENT = {"N": 0.99}


def beliefs_of(chances, seconds):
    row = np.full(MAJMIN_STATES, 1e-3, np.float32)
    for name, chance in chances.items():
        row[state_of(parse_chord(name))] = chance
    return np.tile(row / row.sum(), (round(seconds / MODEL.settings.spectrogram.hop_seconds), 1))


def likeliest_over(bass, beliefs, sixth=0.0):
    extensions = np.zeros((len(beliefs), EXTENSION_ROWS, 12), np.float32)
    extensions[:, BASS_ROW, bass] = 1
    extensions[:, SIXTH_ROW, bass] = sixth
    weighed = with_bass(beliefs, extensions, 0, MODEL.settings.latency.offline.bass_weight)
    return {STATES[state].label for state in weighed.argmax(axis=1)}


def decide(*passages, latency=BALANCED):
    beliefs = np.concatenate([beliefs_of(*passage) for passage in passages])
    heads = np.repeat(beliefs[:, None], len(MODEL.settings.live.lookaheads), axis=1)
    evidence = Evidence(heads, np.zeros((len(beliefs), EXTENSION_ROWS, 12), np.float32))
    decoder = Decoder(MODEL.settings, memory_crf(MODEL.memory_weights, MAJMIN_STATES), "majmin", latency)
    return decoder.decide(beliefs, evidence)


def attack_waiter(late):
    return AttackWaiter(replace(MODEL.settings.latency.offline, lookahead_frames=late))


def labels(decisions):
    return [each.chord.label for each in decisions]


def test_a_drowned_chord_stays_only_within_a_song():
    assert labels(decide((CLEAR, 40), (DROWNED, 5))) == ["C:maj"]
    assert labels(decide((CLEAR, 40), (DROWNED, 5), latency=replace(BALANCED, persistence=0))) == ["C:maj", "N"]
    assert labels(decide((CLEAR, 1), (DROWNED, 5))) == ["C:maj", "N"]


def test_silence_ends_a_song_as_soon_as_it_ends_a_lone_chord():
    after_a_song = decide((CLEAR, 60), (SILENT, 1))[-1]
    without = decide((CLEAR, 60), (SILENT, 1), latency=replace(BALANCED, persistence=0))[-1]
    assert after_a_song.chord.label == "N"
    assert after_a_song.heard_frames <= without.heard_frames + 1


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


def test_a_minor_chord_over_its_third_does_not_become_a_sixth_chord():
    beliefs = beliefs_of({"Am": 0.55, "C": 0.45}, 1)
    assert likeliest_over(0, beliefs, sixth=1.0) == {"A:min"}
    assert likeliest_over(0, beliefs, sixth=0.0) == {"C:maj"}


@given(st.integers(0, 10**6), st.sampled_from([MAJMIN_STATES, len(STATES)]), st.integers(0, 13), st.integers(1, 30))
def test_the_bass_leaves_n_alone_and_speaks_only_of_its_own_frame(seed, states, late, frames):
    rng = np.random.default_rng(seed)
    beliefs = rng.dirichlet(np.ones(states), frames).astype(np.float32)
    extensions = np.zeros((frames, EXTENSION_ROWS, 12), np.float32)
    extensions[0, BASS_ROW, rng.integers(12)] = 1
    weighed = with_bass(beliefs, extensions, late, 0.5)
    changed = np.flatnonzero(np.abs(weighed - beliefs).max(axis=1) > 1e-5).tolist()
    own_frame = max(0, late - SETTLING_FRAMES)
    assert changed == ([own_frame] if own_frame < frames else [])
    assert weighed[:, 0] == pytest.approx(beliefs[:, 0])
    assert weighed.sum(axis=1) == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize("late", [1, 13])
@pytest.mark.parametrize(("heard_at", "dated_at"), [(15, 15), (19, 20), (20, 20), (21, 21)])
def test_only_a_change_just_before_an_attack_is_moved_onto_it(late, heard_at, dated_at):
    frames = np.zeros((40, *MODEL.settings.spectrogram.frame_shape), np.float32)
    frames[20:] = 1
    beliefs = beliefs_of({"C": 0.9}, 2)
    beliefs[heard_at + late :] = beliefs_of({"G": 0.9}, 1)[0]
    states = attack_waiter(late).held(frames, beliefs).argmax(axis=1)
    assert (np.flatnonzero(np.diff(states)) + 1 - late).tolist() == [dated_at]


@given(st.integers(0, 10**6), st.integers(0, 13), st.lists(st.integers(0, 40), max_size=12))
def test_waiting_for_attacks_gives_the_same_however_the_frames_come(seed, late, cuts):
    rng = np.random.default_rng(seed)
    frames = rng.random((40, 2, 3))
    beliefs = rng.dirichlet(np.ones(MAJMIN_STATES), len(frames))
    waiter = attack_waiter(late)
    pieces = [waiter.held(frames[rows], beliefs[rows]) for rows in np.split(np.arange(len(frames)), sorted(cuts))]
    assert np.array_equal(np.concatenate(pieces), attack_waiter(late).held(frames, beliefs))

from itertools import product

import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st

from livechords.decoding.viterbi import OnlineViterbi, best_runs, viterbi
from livechords.harmony.chord import STATES
from livechords.model.crf import network_crf
from livechords.model.file import load_model
from livechords.networks.crf import Chain, log_likelihood

seeds = st.integers(0, 10**6)


def random_problem(seed, frames, states):
    rng = np.random.default_rng(seed)
    return [rng.normal(0, 2, shape) for shape in ((frames, states), (states, states), states, states)]


def all_scores(emissions, transitions, initial, final):
    return {
        path: initial[path[0]]
        + emissions[range(len(path)), path].sum()
        + transitions[path[:-1], path[1:]].sum()
        + final[path[-1]]
        for path in product(range(len(initial)), repeat=len(emissions))
    }


def decoded_online(emissions, potentials, lag):
    decoder = OnlineViterbi(*potentials, lag)
    return [state for state in map(decoder.step, emissions) if state is not None] + decoder.flush()


@given(seeds, st.lists(st.integers(-1, 2), min_size=1, max_size=5), st.integers(0, 2))
def test_likelihood_agrees_with_brute_force(seed, labels, padding):
    emissions, *potentials = random_problem(seed, len(labels) + padding, 3)
    scores = all_scores(emissions[: len(labels)], *potentials)
    fitting = [
        s for path, s in scores.items() if all(label in (-1, state) for label, state in zip(labels, path, strict=True))
    ]
    chain = Chain(*(torch.tensor(each)[None] for each in potentials))
    padded, lengths = torch.tensor([labels + [-1] * padding]), torch.tensor([len(labels)])
    found = log_likelihood(torch.tensor(emissions)[None, None], chain, padded, lengths)
    assert found.item() == pytest.approx(
        np.logaddexp.reduce(fitting) - np.logaddexp.reduce([*scores.values()]), abs=1e-8
    )


@given(seeds, st.integers(1, 5), st.integers(1, 4))
def test_viterbi_agrees_with_brute_force(seed, frames, states):
    problem = random_problem(seed, frames, states)
    scores = all_scores(*problem)
    assert tuple(viterbi(*problem)) == max(scores, key=scores.get)


@given(seeds, st.integers(1, 40), st.integers(0, 5))
def test_a_lag_longer_than_the_clip_gives_the_full_path(seed, frames, extra):
    emissions, *potentials = random_problem(seed, frames, 6)
    assert decoded_online(emissions, potentials, frames + extra) == viterbi(emissions, *potentials)


@pytest.mark.parametrize("lag", [0, 3])
def test_a_change_is_binding_and_memory_is_constant(lag):
    # The evidence swings by more than it takes to leave a tie, but by less than a transition.
    emissions = np.array([[9, 0]] + [[0, 3]] * 2 + [[0, 0]] * 5 + [[2, 0], [0, 2]] * 500, float)
    decoder = OnlineViterbi(-5 * (1 - np.eye(2)), np.zeros(2), np.zeros(2), lag)
    states = [decoder.step(frame) for frame in emissions][lag:]
    assert np.count_nonzero(np.diff(states)) == 1
    assert len(decoder.flush()) == lag


@given(seeds)
def test_stepping_by_runs_finds_a_path_nearly_as_good_as_stepping_by_frames(seed):
    rng = np.random.default_rng(seed)
    crf = network_crf(load_model("live"), 13, 25)
    played = np.repeat(rng.integers(25, size=8), rng.integers(3, 30, 8))
    emissions = (2 * np.eye(25)[played] + rng.normal(0, 0.4, (len(played), 25))).astype(np.float32)
    starts, states = zip(*best_runs(emissions, crf), strict=True)
    by_runs = np.repeat(states, np.diff([*starts, len(played)]))
    by_frames = np.array(viterbi(emissions, crf.transitions, crf.initial, crf.final))
    found, best = (
        emissions[range(len(path)), path].sum() + crf.transitions[path[:-1], path[1:]].sum()
        for path in (by_runs, by_frames)
    )
    assert best - 2 < found  # two is the evidence of one frame


def test_the_shipped_transitions_are_learned_and_the_same_in_every_key():
    transitions = network_crf(load_model("live"), 0, len(STATES)).transitions
    up = [STATES.index(chord.transposed(1)) for chord in STATES]
    assert np.array_equal(transitions, transitions[up][:, up])
    c, f_sharp, g = 1, 7, 8
    assert transitions[c, c] > transitions[c, g] > transitions[c, f_sharp]

"""With the full vocabulary, a rare chord needs clearer evidence than a common one."""

import numpy as np
import pytest

from livechords.decoding.online import Observation, OnlineDecoder
from livechords.decoding.posteriors import EXTENSION_ROWS, POWER_ROW
from livechords.harmony.chord import STATES, state_of
from livechords.harmony.parse import parse_chord
from livechords.model.crf import memory_crf
from livechords.model.file import load_model

MODEL = load_model("live")
FAINT_THIRD = 0.4
NO_THIRD = 0.95


def passage(chances, seconds, without_third=0.0):
    frames = round(seconds / MODEL.settings.spectrogram.hop_seconds)
    row = np.full(len(STATES), 1e-4, np.float32)
    for name, chance in chances.items():
        row[state_of(parse_chord(name))] = chance
    extensions = np.zeros((frames, EXTENSION_ROWS, 12), np.float32)
    extensions[:, POWER_ROW] = without_third
    return np.tile(row / row.sum(), (frames, 1)), extensions


def labels(*passages):
    beliefs, extensions = map(np.concatenate, zip(*passages, strict=True))
    heads = np.repeat(beliefs[:, None], len(MODEL.settings.live.lookaheads), axis=1)
    crf = memory_crf(MODEL.memory_weights, len(STATES))
    decoder = OnlineDecoder(MODEL.settings, crf, MODEL.settings.memory.latency.balanced, "full")
    return [each.chord.label for each in map(decoder.step, map(Observation, beliefs, heads, extensions)) if each]


@pytest.mark.parametrize("rare", ["C:sus4", "C:sus2", "C:aug", "C:dim"])
def test_a_rare_triad_is_shown_only_when_it_is_clear(rare):
    before = passage({"G": 1}, 2)
    assert labels(before, passage({rare: 0.65, "C": 0.35}, 2))[-1] == "C:maj"
    assert labels(before, passage({rare: 0.95, "C": 0.05}, 2))[-1] == rare


def test_a_faint_third_counts_as_none_only_among_power_chords():
    doubtful = passage({"C": 1}, 2, FAINT_THIRD)
    assert labels(passage({"G": 1}, 30), doubtful) == ["G:maj", "C:maj"]
    assert labels(passage({"G": 1}, 30, NO_THIRD), doubtful)[-1] == "C:5"


def test_a_clear_power_chord_is_shown_among_full_chords():
    assert labels(passage({"G": 1}, 60), passage({"C": 1}, 2, NO_THIRD))[-1] == "C:5"


def test_silence_does_not_make_power_chords_less_likely():
    assert labels(passage({"N": 1}, 60), passage({"C": 1}, 2, FAINT_THIRD))[-1] == "C:5"

from dataclasses import replace

import numpy as np
import soundfile
import torch

from livechords.annotations.pairing import find_pairs
from livechords.training.batches import Batches, Excerpt
from livechords.training.config import AugmentSettings, read_config
from livechords.training.recordings import prepare
from livechords.training.splits import Split

RATE = 16000
ENTRY_FRAME = 100


def test_a_change_of_tempo_moves_the_labels_with_the_sound(tmp_path):
    time = np.arange(10 * RATE) / RATE
    chord = sum(np.sin(2 * np.pi * hertz * time) for hertz in (262, 330, 392)) / 4
    soundfile.write(tmp_path / "take.wav", chord * (time >= 5), RATE)
    (tmp_path / "take.lab").write_text("0 5 N\n5 10 C\n")
    config = replace(read_config("network"), augment=AugmentSettings(tempo=0.25))
    (pair,) = find_pairs([tmp_path], print)
    recording = prepare(pair, config.model, tmp_path / "cache")
    batches = Batches(Split([recording], [], []), config)
    excerpts = [Excerpt(recording, 0, 150)] * 20
    inputs, targets = batches.tensors(excerpts, np.random.default_rng(0), torch.device("cpu"))
    heard = (inputs.numpy().max(axis=(2, 3)) > 1).argmax(axis=1)
    labelled = (targets.numpy()[..., 0] < 0.5).argmax(axis=1)
    assert np.abs(heard - labelled).max() <= 1
    assert ENTRY_FRAME / 1.25 <= labelled.min() < 0.9 * ENTRY_FRAME
    assert 1.1 * ENTRY_FRAME < labelled.max() <= ENTRY_FRAME * 1.25

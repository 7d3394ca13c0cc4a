"""Training the key and form networks, on a toy checkout of the Billboard project."""

import numpy as np
import pytest

from livechords.decoding.keys import FEATURES
from livechords.model.recurrent import RecurrentRuntime
from livechords.networks.recurrent import RecurrentNetwork
from livechords.networks.trainable import arrays_of
from livechords.song.form import find_sections
from livechords.song.keys import main_key, with_keys
from livechords.support.progress import Report
from livechords.training.billboard.form import train_form
from livechords.training.billboard.keys import CHANNELS, side_by_side, train_keys
from livechords.training.billboard.songs import read_billboard

VERSE = "A, verse, | D:min | Bb:maj | F:maj | C:maj | x2"
CHORUS = "B, chorus, | G:min | A:7 | D:min | x2"


@pytest.fixture
def song(tmp_path):
    lines = [f"{start}\t{text}" for start, text in zip((0, 16, 28, 44, 56), [VERSE, CHORUS] * 2 + ["end"], strict=True)]
    chroma = "\n".join(",0," + ",".join(map(str, row)) for row in np.random.default_rng(0).random((1200, 24)))
    for number, artist in (("0001", "A band"), ("0002", "The Beatles")):
        for folder, name, text in (
            ("salami_chords", "salami_chords.txt", "\n".join([f"# artist: {artist}", "# tonic: D", *lines])),
            ("chordino", "bothchroma.csv", chroma),
        ):
            (path := tmp_path / f"billboard-2.0-{folder}" / number / name).parent.mkdir(parents=True)
            path.write_text(text)
    (only,) = read_billboard(tmp_path)
    return only


def test_the_form_network_learns_a_songs_sections(song):
    weights = train_form([song], 150, np.random.default_rng(0), Report(quiet=True))
    found = find_sections(song.bars, song.sound, weights=weights)
    assert [(each.start, each.heading) for each in found] == [
        (each.start, f"[{each.letter}] {each.name.title()}") for each in song.sections
    ]


def test_the_key_network_learns_a_songs_key(song):
    weights = train_keys([song] * 4, 20, np.random.default_rng(0), Report(quiet=True))
    assert main_key(with_keys(song.spans, song.sound, weights)).name == "Dm"


def test_networks_side_by_side_give_the_mean_of_their_logits():
    members = [arrays_of(RecurrentNetwork(FEATURES, CHANNELS, 2)) for _ in range(3)]
    inputs = np.random.default_rng(0).random((9, 1, FEATURES), np.float32)
    *own, joined = (RecurrentRuntime(each).with_hindsight(inputs) for each in (*members, side_by_side(members)))
    np.testing.assert_allclose(joined, np.mean(own, axis=0), atol=1e-5)

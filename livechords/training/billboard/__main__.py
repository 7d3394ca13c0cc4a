"""Train the key network or the form network on the McGill Billboard songs. `make models` runs this."""

import argparse
from pathlib import Path

import numpy as np
import torch

from livechords.model.song_model import SONG_FORMAT
from livechords.support.progress import Report
from livechords.training.billboard.form import train_form
from livechords.training.billboard.keys import train_keys
from livechords.training.billboard.songs import read_billboard

TRAINERS = {"keys": (train_keys, 1200), "form": (train_form, 9000)}
"""With the steps that each takes."""
TRUSTS = (0.0, 1.0, 2.5, 100.0)
"""Each song is heard in these ways, from by its chroma alone to just as it was annotated."""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("network", choices=TRAINERS)
    parser.add_argument("billboard", type=Path, help="a checkout of the McGill Billboard Project")
    parser.add_argument("output", type=Path)
    parser.add_argument("--steps", type=int)
    arguments = parser.parse_args()
    torch.manual_seed(0)
    torch.set_num_threads(1)
    train, steps = TRAINERS[arguments.network]
    songs = [song for song in read_billboard(arguments.billboard) if not song.is_held_out]
    versions = [song.misheard(trust) for song in songs for trust in TRUSTS]
    SONG_FORMAT.write(
        arguments.output, train(versions, arguments.steps or steps, np.random.default_rng(0), Report()), {}
    )


if __name__ == "__main__":
    main()

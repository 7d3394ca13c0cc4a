"""Rendering a corpus: numbered clips, each of which depends only on the seed and its number."""

from pathlib import Path

import numpy as np
import soundfile

from livechords.song.labels import format_labels
from livechords.support.atomic import atomic_path, write_atomically
from livechords.training.corpus.chance import pick
from livechords.training.corpus.instruments import RATE
from livechords.training.corpus.material import Material
from livechords.training.corpus.scenes import Studio, scene_shares

CLIP_SECONDS = 30.0


def render_clip(folder: Path, material: Material, seed: int, number: int) -> None:
    """Write folder/SCENE/SEED-NUMBER.flac and its .lab, unless they are there already."""
    rng = np.random.default_rng([seed, number])
    shares = scene_shares(material)
    scene = pick(rng, list(shares), list(shares.values()))
    target = folder / scene.__name__ / f"{seed}-{number:05d}.flac"
    if target.with_suffix(".lab").exists():
        return
    sound, spans = scene(Studio(rng, material, CLIP_SECONDS))
    with atomic_path(target) as partial:
        soundfile.write(partial, sound, RATE)
    write_atomically(target.with_suffix(".lab"), format_labels(spans))

"""Rendering a corpus: numbered clips, each of which depends only on the seed and its number."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile

from livechords.song.beat_files import BEATS_SUFFIX, format_beats
from livechords.song.labels import format_labels
from livechords.support.keeping import Keeper
from livechords.training.corpus.chance import pick_by_weight
from livechords.training.corpus.material import Material
from livechords.training.corpus.notes import RATE
from livechords.training.corpus.scenes import scene_shares, song
from livechords.training.corpus.studio import Clip, Studio

CLIP_SECONDS = 30.0
LONGEST_SONG_SECONDS = 180.0


@dataclass(frozen=True)
class Order:
    number: int
    is_song: bool


def orders(hours: float, songs: int) -> list[Order]:
    clips = max(1, round(hours * 3600 / CLIP_SECONDS))
    return [Order(number, False) for number in range(clips)] + [Order(number, True) for number in range(songs)]


def render(folder: Path, material: Material, seed: int, keeper: Keeper, order: Order) -> None:
    """Write folder/SCENE/SEED-NUMBER.flac and its labels, unless they are there already."""
    rng = np.random.default_rng([seed, order.number, order.is_song])
    scene = song if order.is_song else pick_by_weight(rng, scene_shares(material))
    target = folder / scene.__name__ / f"{seed}-{order.number:05d}.flac"
    if not target.with_suffix(".lab").exists():
        seconds = LONGEST_SONG_SECONDS if order.is_song else CLIP_SECONDS
        write_clip(scene(Studio(rng, material, seconds)), target, keeper)


def write_clip(clip: Clip, target: Path, keeper: Keeper) -> None:
    with keeper.path_for(target) as partial:
        soundfile.write(partial, clip.sound, RATE)
    if clip.pulse is not None:
        keeper.write(target.with_suffix(BEATS_SUFFIX), format_beats(clip.pulse))
    keeper.write(target.with_suffix(".lab"), format_labels(clip.spans))  # last: it marks the clip as done

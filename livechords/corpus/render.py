"""Rendering a corpus: numbered clips, each of which depends only on the seed and its number."""

from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path

import numpy as np
import soundfile

from livechords.annotations.beat_files import BEATS_SUFFIX, format_beats
from livechords.annotations.labels import format_labels
from livechords.corpus.scenes import Scene, scene_shares, song
from livechords.corpus.synth.accompanist import solo, syncopated
from livechords.corpus.synth.chance import pick_by_weight
from livechords.corpus.synth.notes import RATE
from livechords.corpus.synth.studio import Clip, Material, Studio
from livechords.corpus.synth.trials import lows
from livechords.corpus.synth.unpitched import talk
from livechords.support.safe_write import SafeWriter

CLIP_SECONDS = 30.0
LONGEST_SONG_SECONDS = 180.0


class Kind(IntEnum):
    """Its number is part of each clip's seed."""

    CLIP = 0
    SONG = 1
    SOLO = 2
    TALK = 3
    LOWS = 4
    SYNCOPATED = 5


SCENES: dict[Kind, Scene] = {
    Kind.SONG: song,
    Kind.SOLO: solo,
    Kind.TALK: talk,
    Kind.LOWS: lows,
    Kind.SYNCOPATED: syncopated,
}


@dataclass(frozen=True)
class Order:
    number: int
    kind: Kind


def orders(hours: float, added: dict[Kind, int]) -> list[Order]:
    """So many hours of the usual clips, and then so many of each other kind."""
    clips = max(1, round(hours * 3600 / CLIP_SECONDS)) if hours else 0
    counts = {Kind.CLIP: clips} | added
    return [Order(number, kind) for kind, count in counts.items() for number in range(count)]


def render(folder: Path, material: Material, seed: int, writer: SafeWriter, order: Order) -> None:
    """Write folder/SCENE/SEED-NUMBER.flac and its labels, unless they are there already."""
    rng = np.random.default_rng([seed, order.number, order.kind])
    scene = SCENES.get(order.kind) or pick_by_weight(rng, scene_shares(material))
    target = folder / scene.__name__ / f"{seed}-{order.number:05d}.flac"
    if not target.with_suffix(".lab").exists():
        seconds = LONGEST_SONG_SECONDS if order.kind is Kind.SONG else CLIP_SECONDS
        write_clip(scene(Studio(rng, material, seconds)), target, writer)


def write_clip(clip: Clip, target: Path, writer: SafeWriter) -> None:
    with writer.path_for(target) as partial:
        soundfile.write(partial, clip.sound, RATE)
    if clip.pulse is not None:
        writer.write(target.with_suffix(BEATS_SUFFIX), format_beats(clip.pulse))
    writer.write(target.with_suffix(".lab"), format_labels(clip.spans))  # last: it marks the clip as done

"""Training the form network."""

from dataclasses import replace

import numpy as np
import torch
from numpy.random import Generator
from torch.nn import functional

from livechords.model.form_network import NAMES, form_layers, form_logits
from livechords.model.tensor_files import Arrays
from livechords.song.bars import Bar
from livechords.song.form import LONGEST_SECTION_BARS, form_features
from livechords.support.progress import Report
from livechords.training.billboard.songs import BillboardSong

LEARNING_RATE = 0.003
WEIGHT_DECAY = 0.1
DROPOUT = 0.1
SONGS_PER_STEP = 2
MOST_BARS = 150
CLASSES = (*(name.lower() for name in NAMES[:-2]), "pre-chorus", "")
# How often the bars are drawn as a beat tracker might get them wrong.
HALF_TIME, DOUBLE_TIME, LOST_BAR, WRONG_KEY = 0.15, 0.12, 0.25, 0.12


def train_form(versions: list[BillboardSong], steps: int, rng: Generator, report: Report) -> Arrays:
    weights: dict[str, torch.nn.Parameter] = {}
    for name, (inputs, outputs) in form_layers().items():
        weights |= {f"{name}.{part}": each for part, each in torch.nn.Linear(inputs, outputs).named_parameters()}
    optimiser = torch.optim.AdamW(weights.values(), LEARNING_RATE, weight_decay=WEIGHT_DECAY, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, LEARNING_RATE, steps, pct_start=0.1)
    for _ in report.each("form", range(steps)):
        optimiser.zero_grad()
        for index in rng.integers(len(versions), size=SONGS_PER_STEP):
            _loss(weights, versions[index], rng).backward()
        torch.nn.utils.clip_grad_norm_(weights.values(), 1.0)
        optimiser.step()
        schedule.step()
    return {name: each.detach().numpy() for name, each in weights.items()} | {"lengths": _length_scores(versions)}


def _loss(weights: dict[str, torch.nn.Parameter], song: BillboardSong, rng: Generator) -> torch.Tensor:
    bars = _redrawn(song.bars, rng)
    numbers = _section_numbers(song, bars)
    sections = [song.sections[number] for number in numbers]
    music = np.array([section.name or section.letter for section in sections])
    by_bar, by_pair = map(torch.from_numpy, form_features(bars, song.sound))
    boundaries, names, same = form_logits(weights, by_bar, by_pair, torch, torch.nn.Dropout(DROPOUT))
    begins = torch.from_numpy(np.diff(numbers, prepend=-1) != 0)
    return (
        4 * functional.binary_cross_entropy_with_logits(boundaries, begins.float())
        + 0.7 * functional.cross_entropy(names, torch.tensor([CLASSES.index(section.name) for section in sections]))
        + 4 * functional.binary_cross_entropy_with_logits(same, torch.from_numpy(music == music[:, None]).float())
    )


def _section_numbers(song: BillboardSong, bars: list[Bar]) -> np.ndarray:
    return np.searchsorted([section.start for section in song.sections], [bar.start + 0.01 for bar in bars]) - 1


def _redrawn(bars: list[Bar], rng: Generator) -> list[Bar]:
    chance = rng.random()
    if chance < HALF_TIME and len(bars) > 60:
        pairs = zip(bars[::2], bars[1::2], strict=False)
        bars = [Bar(first.slots + second.slots) for first, second in pairs]
    elif chance > 1 - DOUBLE_TIME and len(bars) < 90:
        halves = [(bar.slots[: len(bar.slots) // 2], bar.slots[len(bar.slots) // 2 :]) for bar in bars]
        bars = [Bar(slots) for pair in halves for slots in pair if slots]
    if rng.random() < LOST_BAR:
        lost = rng.integers(len(bars))
        bars = bars[:lost] + bars[lost + 1 :]
    if rng.random() < WRONG_KEY:
        shift = int(rng.choice([3, 5, 7, 9]))
        bars = [
            Bar(tuple(replace(slot, key=slot.key and slot.key.transposed(shift)) for slot in bar.slots)) for bar in bars
        ]
    return bars[:MOST_BARS] if rng.random() < 0.7 else bars[-MOST_BARS:]


def _length_scores(songs: list[BillboardSong]) -> np.ndarray:
    """The log of the share of sections that have each number of bars."""
    lengths = np.concatenate([np.bincount(_section_numbers(song, song.bars)) for song in songs])
    counts = np.bincount(lengths, minlength=LONGEST_SECTION_BARS + 1)[: LONGEST_SECTION_BARS + 1] + len(lengths) / 1000
    return np.log(counts / counts.sum()).astype(np.float32)

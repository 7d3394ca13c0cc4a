"""Training the key network."""

from dataclasses import replace

import numpy as np
import torch
from numpy.random import Generator

from livechords.changes import Span
from livechords.decoding.keys import (
    BREAK_SECONDS,
    FEATURES,
    FROM_EACH_TONIC,
    KEYS,
    LAST_CHROMA,
    LONGEST_COUNTED_SECONDS,
    NUMBERS,
)
from livechords.features.chroma import Chromagram
from livechords.harmony.chord import NO_CHORD, Chord
from livechords.model.tensor_files import Arrays
from livechords.networks.recurrent import RecurrentNetwork
from livechords.networks.trainable import arrays_of
from livechords.song.keys import key_steps, song_lifts
from livechords.support.progress import Report
from livechords.training.billboard.songs import BillboardSong

MEMBERS = 4
"""So few songs leave one network much to chance, so several are trained and averaged."""
CHANNELS = 20
BATCH = 16
EXAMPLES_PER_VERSION = 3
LEARNING_RATE = 0.006
WEIGHT_DECAY = 0.1
LONGEST_CHORDS = 160
# How often each thing is done to an example.
EXCERPT, LIFT, FINAL_TONIC, STOP, AFTER_ANOTHER, NO_SOUND = 0.3, 0.15, 0.3, 0.2, 0.15, 0.15

Example = tuple[np.ndarray, np.ndarray, np.ndarray]
"""The features of each step, its key's index in KEYS, and how much it counts."""


def train_keys(versions: list[BillboardSong], steps: int, rng: Generator, report: Report) -> Arrays:
    examples = [
        _example(song, versions[rng.integers(len(versions))], rng)
        for song in report.each("examples", versions * EXAMPLES_PER_VERSION)
    ]
    examples.sort(key=lambda example: len(example[0]))
    return side_by_side([train_member(examples, steps, seed, report) for seed in range(MEMBERS)])


def train_member(examples: list[Example], steps: int, seed: int, report: Report) -> Arrays:
    rng = np.random.default_rng(seed)
    torch.manual_seed(seed)
    network = RecurrentNetwork(FEATURES, CHANNELS, outputs=2)
    optimiser = torch.optim.AdamW(network.parameters(), LEARNING_RATE, weight_decay=WEIGHT_DECAY)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, LEARNING_RATE, steps, pct_start=0.1)
    for _ in report.each("keys", range(steps)):
        # Examples of about one length go together, so that little is cut off the longer ones.
        near = rng.integers(len(examples)) + rng.integers(-40, 40, BATCH)
        batch = [examples[index] for index in np.clip(near, 0, len(examples) - 1)]
        length = min(len(example[0]) for example in batch)
        parts = zip(*batch, strict=True)
        features, keys, counts = (np.stack([each[:length] for each in part], axis=1) for part in parts)
        chroma = features[..., LAST_CHROMA:NUMBERS]
        chroma += rng.normal(0, 0.15, (BATCH, 24)) + rng.normal(0, 0.15, chroma.shape)
        chroma *= (rng.uniform(0.6, 1.5, BATCH) * (rng.random(BATCH) > NO_SOUND))[:, None]
        outputs = network(torch.from_numpy(features[..., FROM_EACH_TONIC].reshape(length, -1, FEATURES)))
        targets = torch.from_numpy(keys.ravel())
        errors = sum(
            torch.nn.functional.cross_entropy(logits.reshape(-1, len(KEYS)), targets, reduction="none")
            for logits in outputs
        )
        optimiser.zero_grad()
        (errors * torch.from_numpy(counts.ravel() / counts.sum())).sum().backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 1.0)
        optimiser.step()
        schedule.step()
    return arrays_of(network)


def side_by_side(members: list[Arrays]) -> Arrays:
    """One wider network, whose logits are the mean of the members'. No member's channels reach another's."""
    joined = {}
    for name in members[0]:
        stacked = np.stack([member[name] for member in members])
        if name.startswith("heads"):
            is_bias = stacked.ndim == 2
            by_input = stacked if is_bias else stacked.reshape(len(members), 2, -1, CHANNELS).transpose(1, 2, 0, 3)
            joined[name] = stacked.mean(axis=0) if is_bias else by_input.reshape(2, -1) / len(members)
        elif "bias" in name:
            joined[name] = stacked.reshape(len(members), -1, CHANNELS).swapaxes(0, 1).ravel()
        elif name.startswith("encode"):
            joined[name] = stacked.reshape(-1, FEATURES)
        else:
            blocks = stacked.reshape(len(members), stacked.shape[1] // CHANNELS, CHANNELS, -1, CHANNELS)
            spread = np.einsum("mgoki,mn->gmokni", blocks, np.eye(len(members), dtype=np.float32))
            joined[name] = spread.reshape(len(members) * stacked.shape[1], -1)
    return joined


def lifted(spans: list[Span], sound: Chromagram, start: float, semitones: int) -> tuple[list[Span], Chromagram]:
    """With everything from this time on played so much higher."""
    frames = sound.frames.reshape(-1, 2, 12).copy()
    first = round((start - sound.start) / sound.hop_seconds)
    frames[first:] = np.roll(frames[first:], semitones, axis=2)
    moved = [
        replace(each, chord=each.chord.transposed(semitones), key=each.key and each.key.transposed(semitones))
        for each in spans
        if each.start >= start - 1e-6
    ]
    return spans[: len(spans) - len(moved)] + moved, replace(sound, frames=frames.reshape(-1, 24))


def _example(song: BillboardSong, other: BillboardSong, rng: Generator) -> Example:
    spans = song.spans
    sound = song.sound
    if rng.random() < LIFT and len(song.sections) > 3:
        start = song.sections[rng.integers(len(song.sections) // 2, len(song.sections))].start
        spans, sound = lifted(spans, sound, start, int(rng.choice([1, 1, 2, 2, 3])))
    if rng.random() < EXCERPT:
        start = rng.uniform(0, spans[-1].start)
        spans = [each for each in spans if start < each.end < start + rng.uniform(30, 90)] or spans
    elif rng.random() < FINAL_TONIC and (key := spans[-1].key):
        # Records of those years mostly fade out, where a band ends on the tonic.
        tonic = Chord.of(key.tonic, "min" if key.minor else "maj")
        spans = [*spans, Span(spans[-1].end, spans[-1].end + rng.uniform(2, 6), tonic, key=key)]
    spans = spans[-LONGEST_CHORDS:] if rng.random() < 0.7 else spans[:LONGEST_CHORDS]
    if rng.random() < STOP:
        stop = rng.integers(len(spans))
        is_short = spans[stop].end - spans[stop].start < BREAK_SECONDS
        spans = [replace(each, chord=NO_CHORD) if at == stop and is_short else each for at, each in enumerate(spans)]
    if rng.random() < AFTER_ANOTHER:
        return _steps(*_in_turn(other, spans, sound, rng))
    return _steps(spans, sound)


def _in_turn(
    other: BillboardSong, spans: list[Span], sound: Chromagram, rng: Generator
) -> tuple[list[Span], Chromagram]:
    """These, after the end of another song and a gap that is too short to show it."""
    earlier = other.spans[-rng.integers(10, 50) :]
    gap = Span(earlier[-1].end, earlier[-1].end + rng.uniform(1, BREAK_SECONDS), NO_CHORD)
    delay = gap.end - spans[0].start
    rows = round(gap.end / sound.hop_seconds)
    before = np.pad(other.sound.frames[:rows], ((0, max(0, rows - len(other.sound.frames))), (0, 0)))
    frames = np.vstack((before, sound.frames[round(spans[0].start / sound.hop_seconds) :]))
    later = [replace(each, start=each.start + delay, end=each.end + delay) for each in spans]
    return [*earlier, gap, *later], replace(sound, frames=frames)


def _steps(spans: list[Span], sound: Chromagram) -> Example:
    firsts, features = key_steps(spans, sound)
    keys = [KEYS.index(spans[first].key or KEYS[0]) for first in firsts]
    seconds = np.diff([spans[first].start for first in firsts], append=spans[-1].end)
    lifts = song_lifts(features)
    unlifted = np.take_along_axis(features, FROM_EACH_TONIC[lifts % 12], axis=1)
    return (
        unlifted,
        (np.array([*keys, 0]) - 2 * lifts) % len(KEYS),
        np.append(np.minimum(seconds, LONGEST_COUNTED_SECONDS), 1e-6),
    )

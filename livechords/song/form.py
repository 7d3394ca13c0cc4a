"""Finding a song's sections: where each begins, which are the same music, and what they are called."""

from collections.abc import Collection, Sequence
from itertools import pairwise

import numpy as np

from livechords.annotations.section_files import letters
from livechords.changes import Section
from livechords.decoding.keys import is_minor
from livechords.features.chroma import Chromagram
from livechords.model.form_network import NAMES, form_logits
from livechords.model.layers import sigmoid, softmax
from livechords.model.song_model import song_weights
from livechords.model.tensor_files import Arrays
from livechords.song.bars import Bar
from livechords.song.keys import main_key

STEPS = 8
"""Of a bar, at which two bars are compared."""
FEWEST_BARS = 16
"""A shorter piece is one section."""
MOST_BARS = 320
"""That are compared with each other. A longer piece is taken in equal parts."""
LONGEST_SECTION_BARS = 48
BOUNDARY_BONUS = 1.3
LENGTH_WEIGHT = 0.5
"""Of the log of the share of Billboard's sections that have each length. The bonus makes up for its mean."""
SAME_CHANCE = 0.45
NAME_CHANCE = 0.4


def find_sections(
    bars: Sequence[Bar], sound: Chromagram, taken: Collection[str] = (), weights: Arrays | None = None
) -> list[Section]:
    """They cover the bars. Their letters are the first that are not `taken`."""
    weights = weights or song_weights("form")
    unused = letters(taken)
    sections: list[Section] = []
    parts = -(-len(bars) // MOST_BARS)
    for first, end in pairwise(np.linspace(0, len(bars), parts + 1).astype(int).tolist()):
        part = bars[first:end]
        if len(part) < FEWEST_BARS:
            sections.append(Section(part[0].start, part[-1].end, next(unused)))
            continue
        boundaries, names, same = form_logits(weights, *form_features(part, sound))
        spans = list(pairwise(_best_boundaries(boundaries, weights["lengths"])))
        groups = _grouped(spans, sigmoid(same))
        group_letters = {group: next(unused) for group in dict.fromkeys(groups)}
        rows = zip(spans, groups, _named(spans, groups, softmax(names)), strict=True)
        sections += [
            Section(part[a].start, part[b - 1].end, group_letters[group], name) for (a, b), group, name in rows
        ]
    return sections


def form_features(bars: Sequence[Bar], sound: Chromagram) -> tuple[np.ndarray, np.ndarray]:
    """The network's input. All that it hears of the sound is relative to the song, so it suits any kind of chroma."""
    slots = [[bar.slots[step * len(bar.slots) // STEPS] for step in range(STEPS)] for bar in bars]
    roots = np.array([[slot.chord.root for slot in row] for row in slots])
    minors = np.array([[is_minor(slot.chord) for slot in row] for row in slots])
    key = main_key([slot for bar in bars for slot in bar.slots])
    degrees = np.where(roots < 0, 24, (roots - (key.tonic if key else 0)) % 12 + 12 * minors)
    edges = np.array([np.linspace(bar.start, bar.end, STEPS + 1) for bar in bars])
    heard = sound.means(edges[:, :-1], edges[:, 1:]).reshape(len(bars), STEPS, 2, 12)
    beats = np.array([len(bar.slots) for bar in bars])
    return _bar_features(degrees, heard, beats), _pair_features(degrees, heard)


def _bar_features(degrees: np.ndarray, heard: np.ndarray, beats: np.ndarray) -> np.ndarray:
    numbers = np.arange(len(degrees))
    changes = (np.diff(degrees.ravel(), prepend=-1) != 0).reshape(degrees.shape)
    levels = np.log(heard.sum(axis=3).mean(axis=1) + 0.05 * heard.mean() * 12 + 1e-9)
    peaks = (heard.max(axis=3) / (heard.sum(axis=3) + 1e-9)).mean(axis=1)
    movement = np.abs(np.diff(heard / (heard.sum(axis=3, keepdims=True) + 1e-9), axis=1)).mean(axis=(1, 3))
    textures = np.hstack((levels, peaks, movement))
    textures = np.clip((textures - textures.mean(axis=0)) / (textures.std(axis=0) + 1e-6), -3, 3) / 2
    columns = (
        numbers / len(numbers),
        np.exp(-numbers / 8),
        np.exp(-numbers[::-1] / 8),
        numbers == 0,
        np.full(len(numbers), np.log(len(numbers) / 90)),
        changes[:, 0],
        changes[:, 1:].sum(axis=1) / 2,
        beats != np.bincount(beats).argmax(),
        (np.bincount(degrees.ravel()) / degrees.size)[degrees].mean(axis=1) * 3,
    )
    return np.column_stack((np.eye(25)[degrees].mean(axis=1), textures, *columns)).astype(np.float32)


def _pair_features(degrees: np.ndarray, heard: np.ndarray) -> np.ndarray:
    count = len(degrees)
    chords = np.eye(25, dtype=np.float32)[degrees]

    def shared(lifted: np.ndarray) -> np.ndarray:
        return np.asarray(chords.reshape(count, -1) @ lifted.reshape(count, -1).T / STEPS)

    # A last chorus may be a semitone or two higher than the others.
    by_root = chords[..., :24].reshape(count, STEPS, 2, 12)
    lifts = [np.dstack((np.roll(by_root, lift, 3).reshape(count, STEPS, 24), chords[..., 24:])) for lift in (1, 2)]
    lifted = np.tril(np.maximum(*map(shared, lifts)))
    shares = np.sqrt(heard / (heard.sum(axis=3, keepdims=True) + 1e-9))
    # What is left when each chord's usual sound is taken away is the tune, and the way that the band is playing.
    usual = np.tensordot(chords, shares, ((0, 1), (0, 1))) / (chords.sum(axis=(0, 1))[:, None, None] + 1e-9)
    tune = shares - usual[degrees]
    sounds = (shares[:, :, 0], shares[:, :, 1], tune[:, :, 0], tune[:, :, 1], tune.mean(axis=1))
    apart = np.abs(np.arange(count) - np.arange(count)[:, None])
    places = (np.log1p(apart) / 4, apart == 0, apart == 1, apart % 2 == 0, apart % 4 == 0, apart % 8 == 0)
    planes = (shared(chords), lifted + lifted.T, *map(_likeness, sounds), *places, np.tri(count))
    return np.stack(planes, axis=2, dtype=np.float32)


def _likeness(sounds: np.ndarray) -> np.ndarray:
    """The cosine between each two bars, in units of how much that varies over the song."""
    vectors = sounds.reshape(len(sounds), -1)
    vectors = vectors - vectors.mean(axis=0)
    vectors /= np.linalg.norm(vectors, axis=1, keepdims=True) + 1e-6
    cosines = vectors @ vectors.T
    np.fill_diagonal(cosines, 0)
    return np.asarray(cosines / (3 * cosines.std() + 1e-6))


def _best_boundaries(logits: np.ndarray, length_scores: np.ndarray) -> list[int]:
    """The first bar of each section, and then the number of bars, by dynamic programming."""
    gains = [*(logits + BOUNDARY_BONUS).tolist(), 0.0]
    totals = np.zeros(len(gains))
    previous = [0] * len(gains)
    for end in range(1, len(gains)):
        starts = np.arange(max(0, end - LONGEST_SECTION_BARS), end)
        options = totals[starts] + LENGTH_WEIGHT * length_scores[end - starts]
        previous[end] = int(starts[options.argmax()])
        totals[end] = options.max() + gains[end]
    boundaries = [len(logits)]
    while boundaries[-1]:
        boundaries.append(previous[boundaries[-1]])
    return boundaries[::-1]


def _grouped(spans: list[tuple[int, int]], same: np.ndarray) -> list[int]:
    """A group for each section. The two likest groups are joined, for as long as they are likely the same music."""
    starts = [first for first, _ in spans]
    sums = np.add.reduceat(np.add.reduceat(same, starts, axis=0), starts, axis=1)
    sizes = np.array([end - first for first, end in spans])
    groups = np.arange(len(spans))
    while True:
        members = np.eye(len(spans))[groups]
        chances = np.triu(members.T @ sums @ members / (np.outer(sizes @ members, sizes @ members) + 1e-9), 1)
        if chances.max() < SAME_CHANCE:
            return list(groups.tolist())
        kept, joined = np.unravel_index(chances.argmax(), chances.shape)
        groups[groups == joined] = kept


def _named(spans: list[tuple[int, int]], groups: list[int], chances: np.ndarray) -> list[str]:
    """The sections of a group share a name. Only the first can be the Intro, and only the last the Outro."""
    by_bar = np.repeat(groups, [end - first for first, end in spans])
    names = []
    for place, group in enumerate(groups):
        means = chances[by_bar == group].mean(axis=0)
        name = NAMES[means.argmax()] if means.max() > NAME_CHANCE else ""
        is_misplaced = (name == "Intro" and group != groups[0]) or (name == "Outro" and group != groups[-1])
        names.append("" if is_misplaced or (name == "Intro" and place) else name)
    return names

"""Whole-file decoding: from all of a recording's posteriors to its chords, with full hindsight."""

import numpy as np

from livechords.decoding.extensions import Extensions
from livechords.decoding.memory.alignment import Describer, Descriptions
from livechords.decoding.posteriors import (
    BASS_ROW,
    ChordPosteriors,
    Posteriors,
    as_majmin,
    join_posteriors,
    state_count,
)
from livechords.decoding.repeats import with_repeats
from livechords.decoding.rules import OFFLINE_CHORD_RULES, ChordRules
from livechords.decoding.viterbi import Emissions, best_runs
from livechords.harmony.chord import RARE_TRIADS, STATES, Chord
from livechords.model.crf import network_crf
from livechords.model.file import Model
from livechords.model.presets import OfflinePreset

SECTION_SECONDS = 360
"""Repeats are sought within so much of a recording, so that the work grows only as its length does."""
QUICKEST_SECONDS = 0.25


class OfflineDecoder:
    """Gathers a recording's posteriors, and decides nothing until it has them all.

    It needs as many frames after the end of the audio as its preset looks ahead.
    """

    def __init__(self, model: Model, vocabulary: str, rules: ChordRules = OFFLINE_CHORD_RULES) -> None:
        settings = model.settings
        self.preset = settings.latency.offline
        self._vocabulary = vocabulary
        self._rules = rules
        self._hop_seconds = settings.spectrogram.hop_seconds
        self._lookaheads = [ahead for ahead in settings.network.lookaheads if ahead <= self.preset.lookahead_frames]
        self._crf = network_crf(model, self.preset.lookahead_frames, state_count(vocabulary))
        # The paper's system stays as published, with none of the second opinions below.
        self._describer = Describer(settings) if settings.architecture == "live" else None
        self._batches: list[Posteriors] = []
        self._descriptions: list[Descriptions] = []
        self._batched_frames = 0
        self._sections: list[tuple[np.ndarray, ...]] = []

    def add(self, frames: np.ndarray, posteriors: Posteriors) -> None:
        """The front end's next frames, and what the network gave for them."""
        self._batches.append(posteriors)
        if self._describer:
            self._descriptions.append(self._describer.describe(frames, as_majmin(posteriors.triads[:, 0])))
        self._batched_frames += len(posteriors.triads)
        if self._batched_frames * self._hop_seconds >= SECTION_SECONDS:
            self._close_section()

    def finish(self, start: float = 0.0) -> ChordPosteriors:
        """Call it once, after the last frame. `start` is the time of the first."""
        self._close_section()
        joined = map(np.concatenate, zip(*self._sections, strict=True))
        self._chances, self._gains, self._hindsight, self._extensions = joined
        self._sections.clear()
        return ChordPosteriors(self._hindsight, self._extensions, self._hop_seconds, start)

    def triads(self, preset: OfflinePreset) -> list[tuple[int, int]]:
        """The first frame and the state of each triad, after `finish`. The trainer tries several presets."""
        emissions = Emissions(self._crf, preset, self._hop_seconds, self._rules)
        return best_runs(emissions.scores(self._chances, self._gains), self._crf)

    def chords(self) -> dict[int, Chord]:
        """Each by the frame at which it begins, in order, after `finish`."""
        triads = self.triads(self.preset)
        ends = [*(start for start, _ in triads[1:]), len(self._chances)]
        extensions = Extensions(self._vocabulary, self._hop_seconds, self._rules)
        chords: dict[int, Chord] = {}
        last = None
        for (start, state), end in zip(triads, ends, strict=False):
            for frame, chord in self._extended(extensions, state, start, end).items():
                if chord != last:  # two triads may stand for the same power chord
                    chords[frame] = last = chord
        return chords

    def _extended(self, extensions: Extensions, state: int, start: int, end: int) -> dict[int, Chord]:
        """The chords that one triad turns out to be. One that shows soon after the one before takes its place."""
        extensions.begin(STATES[state], start)
        chords = {start: extensions.chord}
        latest = start
        for frame, is_plain in enumerate(extensions.plain_frames(self._extensions[start:end]).tolist(), start):
            if is_plain and extensions.is_at_rest:
                continue
            extensions.weigh(self._extensions[frame], self._hindsight.item(frame, state), frame)
            if extensions.chord is chords[latest] or extensions.chord == chords[latest]:
                continue
            is_soon = (extensions.since - latest) * self._hop_seconds <= self._rules.same_start_seconds
            resolves = chords[latest].triad in RARE_TRIADS and not extensions.chord.shares_triad(chords[latest])
            if resolves or not is_soon:
                latest = max(extensions.since, latest + 1)
            chords[latest] = extensions.chord
        return chords

    def _close_section(self) -> None:
        """The last frames are kept for the next section, since the far heads have yet to speak of them."""
        heard = join_posteriors(self._batches)
        count = max(0, len(heard.triads) - self.preset.lookahead_frames)
        self._batches = [Posteriors(*(each[count:].copy() for each in heard))]
        self._batched_frames = 0
        # The far heads date a strummed change about a frame early, as their teacher does. The near ones pull it back.
        heads = [heard.triads[ahead : ahead + count, head] for head, ahead in enumerate(self._lookaheads)]
        chances = sum(heads[1:], heads[0]) / len(heads)
        delay = min(self.preset.lookahead_frames, round(self.preset.extension_delay_seconds / self._hop_seconds))
        extensions = heard.extensions[delay : delay + count]
        quick = np.zeros((count, 1), np.float32)
        if self._describer:
            vectors, _, rises = described = Descriptions(*map(np.concatenate, zip(*self._descriptions, strict=True)))
            self._descriptions = [Descriptions(*(each[count:].copy() for each in described))]
            # The CRF would smooth quick chords away, and so would the votes of passages that are only much alike.
            quick = quickness(chances, self._hop_seconds, self.preset)
            voted = with_repeats(chances, vectors[:count], self._hop_seconds, self.preset)
            chances = voted + quick * (chances - voted)
            chances = with_bass(chances, extensions[:, BASS_ROW], self.preset)
            chances = on_attacks(chances, rises, self.preset)
        self._sections.append((chances, 1 + self.preset.quick_gain * quick, heads[-1].copy(), extensions))


def with_bass(chances: np.ndarray, basses: np.ndarray, preset: OfflinePreset) -> np.ndarray:
    """Lets the bass note, as (frames, 12), choose between triads that the network finds about as likely.

    N keeps its share, and where no bass note is known nothing changes.
    """
    root_fit, inversion_fit, foreign_fit = preset.bass_fits
    fits = np.full((12, chances.shape[1] - 1), foreign_fit, np.float32)
    for column, triad in enumerate(STATES[1 : chances.shape[1]]):
        for interval in triad.intervals:
            fits[(triad.root + interval) % 12, column] = inversion_fit if interval else root_fit
    triads = chances[:, 1:]
    weighed = triads * np.maximum(basses @ fits, foreign_fit) ** preset.bass_weight
    weighed *= triads.sum(axis=1, keepdims=True) / (weighed.sum(axis=1, keepdims=True) + 1e-30)
    return np.concatenate((chances[:, :1], weighed), axis=1)


def on_attacks(chances: np.ndarray, rises: np.ndarray, preset: OfflinePreset) -> np.ndarray:
    """A strummer's hand leaves each chord early, and the network hears the change then.

    So the frame before an attack takes the chances of the frame before it. That moves such a change onto the attack,
    and leaves any other alone. `rises` is how much each frame's notes rose.
    """
    before_attacks = np.flatnonzero((rises[1:] > preset.attack_rise * rises[:-1])[: len(chances)])
    moved = chances.copy()
    moved[before_attacks] = chances[np.maximum(0, before_attacks - 1)]
    return moved


def quickness(chances: np.ndarray, hop_seconds: float, preset: OfflinePreset) -> np.ndarray:
    """(frames, 1), from 0 to 1: how far the passage around each frame has a chord to each beat, as a hymn does.

    It is judged by the share of the time that the network's favourite chord lasts only briefly.
    """
    if not len(chances):
        return np.zeros((0, 1), np.float32)
    step = max(1, round(QUICKEST_SECONDS / hop_seconds))
    states = np.add.reduceat(chances, np.arange(0, len(chances), step)).argmax(axis=1)
    starts = np.flatnonzero(np.diff(states, prepend=-1))
    lengths = step * np.diff(starts, append=len(states))
    is_quick = np.repeat((lengths * hop_seconds < preset.quick_seconds) & (states[starts] > 0), lengths)
    reach = round(preset.passage_seconds / hop_seconds / 2)
    window = np.hanning(2 * reach + 3)[1:-1]
    shares = np.convolve(is_quick, window) / np.convolve(np.ones(len(is_quick)), window)
    return np.interp(shares[reach : reach + len(chances), None], preset.quick_shares, (0, 1)).astype(np.float32)

"""Which song of the book is being played, and in which key.

It is a forward filter over every chord of every chart in all twelve keys, which takes a step at each chord that is
heard. Its rival is a song that is not in the book, which is expected to go on as it has begun. So four chords going
round are no proof of a chart that has them too.
"""

import math
from collections.abc import Sequence
from itertools import groupby

import numpy as np

from livechords.chart.arrangement import Arrangement
from livechords.decoding.follow.filters import bell
from livechords.decoding.follow.heard import LEAD_SECONDS, HeardChord, Onset
from livechords.decoding.follow.route import FITS, TRANSPOSED, chart_state
from livechords.decoding.follow.rules import FINDER_RULES, FinderRules
from livechords.decoding.memory.next_chord import next_chances
from livechords.harmony.chord import MAJMIN_STATES

GAP = len(FITS)
"""The state between two songs, which nothing fits."""
LOG_LENGTHS = np.linspace(math.log(0.2), math.log(40), 160)
"""In seconds. One more stands for a length that is not known."""
SURE = 0.995
"""While one song is this likely, the rest of the book is passed over."""
IN_THE_RUNNING = 1e-4
FIRST_CHORD_CHANCE = 0.1
"""Most songs begin on one of about ten chords."""


def key_chances(arrangement: Arrangement) -> np.ndarray:
    """That the band plays so many semitones above the written chords. Singers mostly move a song by a step or less."""
    written, rehearsed = arrangement.chart.semitones, arrangement.rehearsed_semitones
    chances = np.full(12, 0.02)
    for shift, share in ((written, 0.6 if rehearsed is None else 0.3), (rehearsed, 1.0)):
        if shift is not None:
            chances[np.add(shift, [0, -1, 1, -2, 2]) % 12] += share * np.array([1, 0.07, 0.05, 0.08, 0.05])
    chances[0] += 0.1 * bool(written)
    return chances / chances.sum()


class SongFinder:
    def __init__(
        self,
        songs: Sequence[Arrangement],
        prior: np.ndarray | None,
        hop_seconds: float,
        rules: FinderRules = FINDER_RULES,
    ) -> None:
        """`prior` is the song memory's table of chord changes, if the model has one."""
        self._rules = rules
        self._prior = prior
        self._hop_seconds = hop_seconds
        runs = [_runs(song) for song in songs]
        self._counts = np.array([len(each) for each in runs])
        self._starts = np.cumsum([0, *self._counts])
        states, seconds, begins_section = (
            np.array(each) for each in zip(*(run for own in runs for run in own), strict=True)
        )
        self._states = states
        self._lengths = np.where(
            seconds > 0, np.searchsorted(LOG_LENGTHS[:-1], np.log(seconds + 1e-9)), len(LOG_LENGTHS)
        )
        sections = np.add.reduceat(begins_section.astype(int), self._starts[:-1]).repeat(self._counts)
        self._anywhere = (0.6 * begins_section / sections + 0.4 / self._counts.repeat(self._counts)).astype(np.float32)
        self._has_triad = np.array([FITS[own[own < GAP]].max(axis=0) for own in np.split(states, self._starts[1:-1])]).T
        self._keys = np.array([key_chances(song) for song in songs]).T
        self._places = np.zeros((12, len(states)), np.float32)
        self._on_chart, self._away = np.zeros((2, 12, len(songs)))
        self._tempo_trust = np.zeros(len(songs))
        self._unknown = 1.0
        self._fresh = 1.0
        """The chance that the next chord begins a song."""
        self._resuming = 0.0
        self._expected = np.zeros(len(songs))
        self.expect([])
        self._segue = rules.segue

    @property
    def chances(self) -> np.ndarray:
        """(12, songs): of each song, so many semitones above its chart."""
        return self._on_chart + self._away

    def expect(self, shares: Sequence[tuple[int, float]]) -> None:
        """These songs have these shares of the chance of being the next, and all have a part of the rest."""
        self._expected[:] = (1 - sum(share for _, share in shares)) / len(self._expected)
        for song, share in shares:
            self._expected[song] += share
        rules = self._rules
        self._expected *= 1 - rules.unknown_song + (rules.unknown_song - rules.unknown_of_one) * self._expected.max()

    def pause(self, unfinished: int | None) -> None:
        """The next chord begins a song, or goes on with the one that stopped part of the way through."""
        kept = 0.0 if unfinished is None else self._rules.unfinished
        keys = self.chances[:, unfinished or 0] + 1e-12
        self._restart()
        self._away[:, unfinished or 0] = kept * keys / keys.sum()
        self._fresh = self._unknown = 1 - kept
        if unfinished is None:
            self._segue = self._rules.segue

    def pick(self, song: int) -> None:
        """It then takes many chords to the contrary to leave the song."""
        keys = self.chances[:, song] + 0.05 * self._keys[:, song]
        self._restart()
        self._away[:, song] = keys / keys.sum()
        self._fresh = self._unknown = 0.0
        self._segue = self._rules.picked_segue

    def _restart(self) -> None:
        for chances in (self._places, self._on_chart, self._away):
            chances[:] = 0
        self._resuming = 0.9

    def hear(self, onset: Onset, ended: Sequence[HeardChord]) -> None:
        rules = self._rules
        by_song = self.chances.sum(axis=0)
        leader = int(by_song.argmax())
        songs = slice(leader, leader + 1) if by_song[leader] > SURE else slice(0, len(by_song))
        columns = slice(self._starts[songs.start], self._starts[songs.stop])
        starts = self._starts[songs] - columns.start
        before, on_chart, away = self._places[:, columns], self._on_chart[:, songs], self._away[:, songs]
        beginning = self._fresh or self._segue * (1 - self._unknown) + rules.noodling * self._unknown
        entering = beginning * self._expected[songs] * self._keys[:, songs]
        returning = self._resuming or rules.returning
        jumping = rules.jump * on_chart + rules.key_change * on_chart.sum(axis=0) + returning * away
        places = (jumping + rules.late_start * entering).astype(np.float32).repeat(self._counts[songs], axis=1)
        places *= self._anywhere[columns]
        places[:, starts] += (1 - rules.late_start) * entering + self._resuming * away
        stay, *moves = rules.moves
        places += stay * before
        lengths = self._length_odds(ended).take(self._lengths[columns])
        places[:, 1:] += before[:, :-1] * (moves[0] * self._trusted(lengths, before, songs, starts))[:-1]
        for step, chance in enumerate(moves[1:], 2):
            places[:, step:] += chance * before[:, :-step]
        heard = _new_chord(onset, ended)
        odds = (heard / self._unknown_chances([each.state for each in ended]))[TRANSPOSED].dot(FITS.T)
        odds = np.pad(odds, ((0, 0), (0, 1))).astype(np.float32)
        stray = rules.foreign_chord + (1 - rules.foreign_chord) * heard[TRANSPOSED].dot(self._has_triad[:, songs])
        fits = (rules.right_chord * odds).take(self._states[columns], axis=1)
        fits += ((1 - rules.right_chord) * stray).repeat(self._counts[songs], axis=1)
        places *= fits
        away = stray * ((1 - returning) * away + rules.leaving * on_chart + rules.unwritten_intro * entering)
        unknown = self._unknown + self._segue * (1 - self._unknown) - entering.sum()
        on_chart = np.add.reduceat(places, starts, axis=1)
        total = on_chart.sum() + away.sum() + unknown
        if songs.stop - songs.start < len(by_song) and np.count_nonzero(by_song) > 1:
            self._restart()
        # The floor keeps clear of denormal numbers, which are very slow.
        np.maximum(places / np.float32(total), 1e-25, out=self._places[:, columns])
        self._on_chart[:, songs], self._away[:, songs], self._unknown = on_chart / total, away / total, unknown / total
        self._fresh = self._resuming = 0.0

    def _trusted(self, odds: np.ndarray, before: np.ndarray, songs: slice, starts: np.ndarray) -> np.ndarray:
        """A chart's tempo may be wrong or counted double, and then its lengths come to count for nothing."""
        chances = before.sum(axis=0) + 1e-25
        totals = np.add.reduceat(chances, starts)
        trust = np.where(totals > IN_THE_RUNNING, self._tempo_trust[songs], self._rules.right_tempo)
        right = trust * np.add.reduceat(chances * odds, starts) / totals
        self._tempo_trust[songs] = np.clip(right / (right + 1 - trust), 0.02, 0.99)
        return 1 + (odds - 1) * trust.astype(np.float32).repeat(self._counts[songs])

    def _unknown_chances(self, states: list[int]) -> np.ndarray:
        """Of the next chord, from songs at large and from what has followed the last one or two in this one."""
        if not states:
            return np.full(MAJMIN_STATES, FIRST_CHORD_CHANCE)
        general = np.full(MAJMIN_STATES, 1 / (MAJMIN_STATES - 2))
        if self._prior is not None:
            general = 0.2 * general + 0.8 * next_chances(self._prior, [0, *states][-2], states[-1])
        others = [state for state in states if state != states[-1]]
        chances = usual = (np.bincount(others, minlength=MAJMIN_STATES) + 5 * general) / (len(others) + 5)
        for context in (1, 2):
            after = [states[at] for at in range(context, len(states)) if states[at - context : at] == states[-context:]]
            chances = (np.bincount(after, minlength=MAJMIN_STATES) + chances) / (len(after) + 1)
        return np.asarray(self._rules.habit * chances + (1 - self._rules.habit) * usual + self._rules.least_chance)

    def _length_odds(self, ended: Sequence[HeardChord]) -> np.ndarray:
        """For each length that a chart may give the chord that has just ended."""
        rules = self._rules
        if not ended:
            return np.ones(len(LOG_LENGTHS) + 1, np.float32)
        *earlier, last = np.log([each.frames * self._hop_seconds for each in ended])

        usual = (bell(last - np.array(earlier), rules.tempo_spread).sum() + 3 * bell(last - 0.6, 0.8)) / (
            len(earlier) + 3
        )
        odds = (
            1 - rules.right_length + rules.right_length * bell(last - LOG_LENGTHS, rules.tempo_spread) / (usual + 0.05)
        )
        return np.append(odds, 1).astype(np.float32)


def _new_chord(onset: Onset, ended: Sequence[HeardChord]) -> np.ndarray:
    """The chance of each triad, given that it is a chord and not the one before."""
    chances = onset.chances.copy()
    chances[[0, ended[-1].state if ended else 0]] = 0
    return chances / chances.sum()


def _runs(song: Arrangement) -> list[tuple[int, float, bool]]:
    """Each change of triad: its state, its seconds if they are known, and whether a section begins in it."""
    runs: list[tuple[int, float, bool]] = []
    for steps in (passage.steps for passage in song.passages if not passage.is_cut):
        for at, (state, run) in enumerate(groupby(steps, lambda step: chart_state(step.chord))):
            lengths = [step.seconds or (step.setting.bpm and step.beats * 60 / step.setting.bpm) for step in run]
            seconds = sum(lengths) * all(lengths)
            if runs and (state in (0, runs[-1][0]) or 0 < seconds < LEAD_SECONDS):
                state, earlier, begins = runs.pop()
                runs.append((state, earlier and seconds and earlier + seconds, begins or not at))
            elif state:
                runs.append((state, seconds, not at or not runs))
    return runs + [(GAP, 0.0, False)] * (len(FINDER_RULES.moves) - 1)

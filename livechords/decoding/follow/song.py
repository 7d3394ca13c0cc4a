"""Following one song: the chord to light, and what its chart has to say of the present chord and of the next."""

import math
from collections import deque
from collections.abc import Iterable, Sequence

import numpy as np

from livechords.chart.arrangement import Arrangement, Step
from livechords.decoding.follow.bar_filter import BarFilter
from livechords.decoding.follow.heard import Evidence, HeardChord
from livechords.decoding.follow.route import FITS, TRANSPOSED
from livechords.decoding.follow.sheet_filter import SheetFilter
from livechords.decoding.forecasts import ForecastState
from livechords.decoding.memory.recall import Features
from livechords.decoding.posteriors import LEAST_PROBABILITY
from livechords.harmony.chord import MAJMIN_STATES, Chord

AGREEMENT_SECONDS = np.array([0.4, 2.5, 15.0])
ANTICIPATION_SECONDS = 0.05
"""With bars to go by, chords are given this much early. Hands move before the beat, and screens and synths lag."""
UNLIKE_SHOWN = 0.5
"""What a place counts for, in choosing the one to light, if its chord is not the one on display."""
JUMP_ODDS = 1.3
JUMP_SECONDS = 0.3
"""The light goes straight on at once, and anywhere else only if that is so much likelier for so long."""
OFF_CHART_SECONDS = 1.2
SURE_BEAT = 0.8
_ONE_HOT = np.eye(MAJMIN_STATES, dtype=np.float32)


class SongFollower:
    def __init__(self, song: Arrangement, hop_seconds: float, lag_frames: int, delay_frames: int = 0) -> None:
        """The evidence is about `lag_frames` ago, and the decoder's chord about `delay_frames` ago."""
        self.song = song
        self._hop_seconds = hop_seconds
        self._lag_frames = lag_frames
        self.lead_frames = 1 + round(ANTICIPATION_SECONDS / hop_seconds) * song.is_timed
        """How far past the newest frame it aims. The next frame is the first at which a chord can be seen."""
        self._filter = (BarFilter if song.is_timed else SheetFilter)(song, hop_seconds, lag_frames + self.lead_frames)
        self._route = route = self._filter.route
        self._places = deque([route.opening], maxlen=delay_frames + 1)
        self._step_places = np.flatnonzero(np.diff(route.step_numbers, prepend=-1))
        """The first place of each step."""
        self._onward_steps = route.step_numbers[route.onward[np.append(self._step_places[1:], route.size) - 1]].tolist()
        self._agreement = np.full(len(AGREEMENT_SECONDS), 0.5, np.float32)
        self._agreement_rates = (1 - np.exp(-hop_seconds / AGREEMENT_SECONDS)).astype(np.float32)
        self._expected = np.zeros((3, 2 * MAJMIN_STATES), np.float32)
        self._lit = int(route.step_numbers[route.opening.argmax()])
        self._doubt_frames = 0
        self._strangeness = 0.0
        self.confidence = 1.0
        self.is_off_chart = False
        self.entries = 1
        self.transpose(0)

    @property
    def step(self) -> Step:
        return self._route.steps[self._step_places[self._lit]]

    @property
    def passage(self) -> int:
        return int(self._route.passages[self._step_places[self._lit]])

    @property
    def is_near_end(self) -> bool:
        """Whether it is in the last section, or little more than a line from the end."""
        later = self.song.passages[self.passage + 1 :]
        return sum(len(each.steps) for each in later if not each.is_cut) < 6

    def transpose(self, semitones: int) -> None:
        self.semitones = semitones
        self._sounding = TRANSPOSED[semitones]
        fits = FITS[:, TRANSPOSED[-semitones]]
        self._fits = fits[self._route.states].T.copy()
        """(states, places), in the key that sounds."""
        shares = fits / fits.sum(axis=1, keepdims=True)
        has_next = (self._route.states[self._route.next_chords] != self._route.states)[:, None]
        self._triads = np.hstack(
            (shares[self._route.states], shares[self._route.states[self._route.next_chords]] * has_next)
        )
        """(places, 2 * states): the triad there, and the next one."""
        self._is_written = self._fits.max(axis=1)

    def hear(self, evidence: Evidence) -> None:
        self._filter.step(Evidence(evidence.triads.take(self._sounding), *evidence[1:]))
        self._expected = self._filter.position.dot(self._triads)
        self._agreement += self._agreement_rates * (
            self._expected[0, :MAJMIN_STATES].dot(evidence.triads) - self._agreement
        )
        self._places.append(self._filter.position[1] + self._filter.away)

    def catch_up(self, recent: Iterable[Evidence], has_missed_start: bool) -> None:
        """With what was heard before the song was known."""
        if has_missed_start:
            self._filter.begin_anywhere()
        for evidence in recent:
            self.hear(evidence)
        if (chances := self._places[-1]).sum() > 0.5:
            self._lit = int(np.add.reduceat(chances, self._step_places).argmax())

    def learn_lengths(self, heard: Sequence[HeardChord]) -> None:
        written = TRANSPOSED[-self.semitones]
        self._filter.learn_lengths([HeardChord(written[each.state], each.frames) for each in heard])

    def go_to(self, passage: int) -> None:
        place = int(self._route.passage_starts[passage])
        self._filter.wait_at(place)
        self._places.extend([np.arange(self._route.size) == place] * (self._places.maxlen or 1))
        self._light(int(self._route.step_numbers[place]), is_jump=True)

    def find_place(self, shown: int) -> None:
        """Choose the chord to light, given the triad that is on display."""
        fits = self._fits[shown]
        weights = self._places[0] * (fits + UNLIKE_SHOWN) if shown else self._places[0]
        scores = np.add.reduceat(weights, self._step_places, dtype=float)
        onward = self._onward_steps
        near = max((self._lit, onward[self._lit], onward[onward[self._lit]]), key=scores.item)
        best = int(scores.argmax())
        self._doubt_frames = self._doubt_frames + 1 if scores[best] > JUMP_ODDS * scores[near] else 0
        if self._doubt_frames * self._hop_seconds >= JUMP_SECONDS:
            self._light(best, is_jump=True)
        elif near != self._lit and not (self._doubt_frames and scores[near] < 0.05 * scores[best]):
            self._light(near, is_jump=False)
        self.confidence = float(scores[self._lit] / (scores.sum() + 1e-9))
        is_strange = bool(shown) and not fits[self._step_places[self._lit]]
        self._strangeness += (is_strange - self._strangeness) * self._hop_seconds / OFF_CHART_SECONDS
        self.is_off_chart = self._strangeness > (0.3 if self.is_off_chart else 0.6)

    def _light(self, step: int, is_jump: bool) -> None:
        passage, before, self._lit = self.passage, self._lit, step
        starts_again = is_jump and before > step + 2 and self._step_places[step] == self._route.passage_starts[passage]
        self.entries += bool(self.passage != passage or starts_again)
        self._doubt_frames = 0

    def written_chord(self, shown: int, heard: Chord) -> Chord | None:
        """The chart's own, if the triad on display is the one that is lit, or else the next.

        A sheet does not say when one chord gives way to another on the same triad, so there the ears choose. So
        they do where the chart has only a single note.
        """
        for step in (self._lit, self._onward_steps[self._lit]):
            place = int(self._step_places[step])
            if shown and self._fits[shown, place]:
                ahead = self._route.steps[place : self._route.next_chords[place]] if not self.song.is_timed else []
                chords = [each.chord.transposed(self.semitones) for each in (self._route.steps[place], *ahead)]
                chord = next((each for each in chords if each == heard), chords[0])
                return chord if len(chord.intervals) > 1 else None
        return None

    def beat_in_bar(self, bpm: float) -> tuple[int, int] | None:
        """The place of the beat that is about to fall, and the beats of its bar, if the chart is sure of them."""
        if not isinstance(self._filter, BarFilter) or abs(math.log(self._filter.beat_seconds * bpm / 60)) > 0.15:
            return None
        soon = self._filter.position[2]
        chances = np.bincount(self._route.beat_numbers, soon)
        position = int(chances.argmax())
        place = int((soon * (self._route.beat_numbers == position)).argmax())
        return (
            (position, self._route.steps[place].setting.beats) if chances[position] > SURE_BEAT and position else None
        )

    def present_features(self, chances: np.ndarray, heard: Features) -> Features:
        """`chances` are those of the network or the memory, which the weigher improves on."""
        now, shown, soon = self._expected[:, :MAJMIN_STATES]
        rows = (np.log(chances + LEAST_PROBABILITY), chances, now, shown, np.sqrt(np.abs(shown)), soon)
        by_state = np.concatenate(((*rows, self._expected[0, MAJMIN_STATES:], self._is_written), heard.by_state))
        has_ended = self._filter.away[-1]
        shared = (
            self.song.is_timed,
            np.add.reduce(self._filter.on_wrong_chord),
            np.add.reduce(now),
            has_ended,
            np.maximum.reduce(shown),
            *self._agreement.tolist(),
        )
        return Features(by_state, np.concatenate((shared, heard.shared), dtype=np.float32))

    def forecast_features(self, chances: np.ndarray | None, shown: ForecastState, frame: int) -> Features:
        """`chances` are the memory's, if there is one."""
        on_shown = self._filter.position[1] * self._fits[shown.current]
        share = float(on_shown.sum())
        after_shown = np.abs(on_shown.dot(self._triads[:, MAJMIN_STATES:])) / (share + 1e-3)
        base = np.full(MAJMIN_STATES, 1 / MAJMIN_STATES) if chances is None else chances
        rows = (
            np.log(base + LEAST_PROBABILITY),
            base,
            after_shown,
            np.sqrt(after_shown),
            *self._expected[1].reshape(2, -1),
        )
        by_state = np.array((*rows, self._is_written, *_ONE_HOT[[shown.current, shown.previous, 0]]), np.float32)
        age = math.log1p(max(0, frame - shown.start_frame) * self._hop_seconds)
        shared = (self.song.is_timed, chances is None, share, age, *self._agreement.tolist())
        return Features(by_state, np.array(shared, np.float32))

    def next_chord(self, shown: int, state: int) -> tuple[Chord, float] | None:
        """How the chart writes the triad that is expected next, and the frames until it, if it has it there."""
        weights = self._filter.position[0] * (self._fits[shown] + UNLIKE_SHOWN) * self._triads[:, MAJMIN_STATES + state]
        if weights.sum() < 0.05:
            return None
        place = int(weights.argmax())
        target = int(self._route.next_chords[place])
        frames = self._filter.frames_until(place, target) - self._lag_frames
        return self._route.steps[target].chord.transposed(self.semitones), frames

"""The chart follower: a prior for the live decoder, a predictor for its forecasts, and the source of the place."""

from dataclasses import replace

import numpy as np

from livechords.changes import Beat
from livechords.chart.songbook import Songbook
from livechords.decoding.follow.choice import SongChoice
from livechords.decoding.follow.heard import Ears
from livechords.decoding.forecasts import ForecastState, Prediction
from livechords.decoding.online import Decision, Observation
from livechords.decoding.posteriors import PLAIN_STATES, as_majmin, with_plain_chances
from livechords.harmony.chord import NO_CHORD, VOCABULARIES, Chord
from livechords.model.file import Model
from livechords.model.layers import Weigher
from livechords.model.tensor_files import Arrays, under

SAME_START_SECONDS = 1.2
"""A chord that gets its name from the chart this soon after it began has had it from the start."""


class ChartFollower:
    """`SongChoice` settles on a song and keeps a `SongFollower` on it. Two trained weighers then set what the chart
    expects against what is heard.
    """

    def __init__(self, book: Songbook, model: Model, weights: Arrays, vocabulary: str, has_memory: bool) -> None:
        self._hop_seconds = model.settings.spectrogram.hop_seconds
        self._qualities = VOCABULARIES[vocabulary] if vocabulary in ("majmin", "sevenths") else None
        self._ears = Ears(model.settings, has_memory)
        self.choice = SongChoice(book, self._ears, model.memory_weights.get("prior"), self._hop_seconds)
        self._present, self._next = (Weigher(under(name, weights)) for name in ("present.", "next."))
        self.restart()

    def restart(self) -> None:
        """The decoder has begun afresh."""
        self._decided = self._named = Decision(NO_CHORD, 0, 0, 0.0)
        self._naming: tuple[object, ...] | None = None

    def observe(self, observation: Observation) -> None:
        self.choice.hear(*self._ears.hear(as_majmin(observation.triads), observation.beat))

    def reweigh(self, chances: np.ndarray) -> np.ndarray:
        if not (following := self.choice.following) or self.choice.is_paused:
            return chances
        features = following.present_features(as_majmin(chances), self._ears.features())
        return with_plain_chances(chances, self._present.weigh(*features))

    def predict(self, shown: ForecastState, frame: int, earlier: Prediction | None) -> Prediction | None:
        if not (following := self.choice.following):
            return earlier
        chances = self._next.weigh(*following.forecast_features(earlier and earlier.chances, shown, frame))

        def detail(state: int) -> tuple[Chord | None, float]:
            """Lengths that were heard are better than those that are guessed from a sheet."""
            written = following.next_chord(shown.current, state)
            if earlier and not (written and (following.song.is_timed or earlier.chances[state] < 0.5)):
                return written and self._in_vocabulary(written[0]), earlier.detail(state)[1]
            return (self._in_vocabulary(written[0]), written[1]) if written else (None, 1 / self._hop_seconds)

        return Prediction(chances, detail)

    @property
    def names_chords(self) -> bool:
        """Whether the next chord will most likely get its name from the chart."""
        following = self.choice.following
        return bool(following and not following.is_off_chart and not self.choice.is_paused)

    def name(self, decision: Decision | None, frame: int) -> Decision | None:
        """Finds the place, and gives the decoder's chord the chart's own sevenths, bass and spelling."""
        decided = self._decided = decision or self._decided
        following = self.choice.following
        shown = int(PLAIN_STATES[decided.state])
        if following and not self.choice.is_paused:
            following.find_place(shown)
        naming = (decided, following and following.step, following and following.semitones)
        if naming == self._naming and not decision:
            return None
        was_named = self._naming is not None and self._naming[1] is not None
        self._naming = naming
        written = following and following.written_chord(shown, decided.chord)
        chord = (written and self._in_vocabulary(written)) or decided.chord
        before = self._named
        if decision and (decision.state != before.state or not decision.chord):
            start = max(decided.start_frame, before.start_frame + 1) if before.confidence else decided.start_frame
            self._named = replace(decided, chord=chord, start_frame=start)
        elif chord != before.chord:
            is_on_its_beat = following and following.song.is_timed and was_named
            is_new = (frame - before.start_frame) * self._hop_seconds < SAME_START_SECONDS and not is_on_its_beat
            start = decided.start_frame if decision else before.start_frame if is_new else frame
            only_adds = chord.intervals >= before.chord.intervals and before.chord.bass in (0, chord.bass)
            self._named = replace(decided, chord=chord, start_frame=max(start, before.start_frame + (not only_adds)))
        return None if self._named is before else self._named

    def counted(self, beat: Beat) -> Beat:
        """With its place in the chart's bar."""
        count = self.choice.following and self.choice.following.beat_in_bar(beat.bpm)
        return replace(beat, position=count[0], beats_per_bar=max(count)) if count else beat

    def _in_vocabulary(self, chord: Chord) -> Chord | None:
        """A program that has asked for few kinds of chord gets no others."""
        if self._qualities is None:
            return chord
        fitting = [each for each in self._qualities if Chord.of(0, each).intervals <= chord.intervals]
        return replace(Chord.of(chord.root, fitting[-1]), fifths=chord.fifths) if fitting else None

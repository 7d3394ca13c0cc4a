"""Giving the beat network its input, beside the chords."""

import numpy as np

from livechords.changes import Beat, ChordChange, chord_of
from livechords.decoding.beats.live import BeatFollower
from livechords.decoding.beats.pulse import Pulse
from livechords.decoding.beats.settings import BeatHints
from livechords.decoding.beats.whole import whole_pulse
from livechords.features import rhythm
from livechords.features.front_end import FrontEnd
from livechords.harmony.chord import NO_CHORD
from livechords.model.beat_model import BeatModel, mark_change
from livechords.model.beat_runtime import BeatRuntime


class BeatListener:
    """It shares the chord model's front end if that is the usual one, and otherwise has ears of its own.

    Live, it lets frames gather while no beat is near, since several together cost little more than one.
    """

    def __init__(self, model: BeatModel, hints: BeatHints, is_live: bool) -> None:
        self._model = model
        self._hints = hints
        self._is_live = is_live

    def listen_to(self, front_end: FrontEnd) -> None:
        """Begin afresh, at wherever the chords' front end has got to."""
        spectrogram = front_end.spectrogram
        self.has_own_ears = spectrogram.settings != rhythm.SPECTROGRAM
        self._front_end = FrontEnd(rhythm.SPECTROGRAM, spectrogram.sample_rate) if self.has_own_ears else front_end
        self._missed_samples = spectrogram.samples if self.has_own_ears else 0
        self._features = rhythm.RhythmFeatures()
        self._runtime = BeatRuntime(self._model)
        self.follower = BeatFollower(self._hints)
        self._chord = NO_CHORD
        self._unheard: list[np.ndarray] = []
        """Live, the frames that the network has yet to hear."""
        self._change_starts: dict[int, float] = {}
        """By the place among those of the frame that tells of it."""
        self._kept: list[np.ndarray] = []

    def samples_wanted(self, frames: int) -> int:
        return self._front_end.spectrogram.samples_wanted(frames)

    def hear(self, samples: np.ndarray, frames: np.ndarray | None, changes: list[ChordChange]) -> list[Beat]:
        """Some samples, with the frames and the chord changes that they gave. Live, that is one frame at most."""
        for change in changes:
            chord = chord_of(change)
            if chord and not chord.shares_triad(self._chord):
                self._change_starts[len(self._unheard)] = change.start
            self._chord = chord
            self.follower.has_chord = bool(chord)
        if self.has_own_ears:
            frames = self._front_end.frames(samples)
        if frames is None or not len(frames):
            return []
        if not self._is_live:
            self._kept.append(self._features_of(frames).astype(np.float16))
            return []
        self._unheard.append(frames)
        spectrogram = self._front_end.spectrogram
        now = (self._missed_samples + spectrogram.samples) / spectrogram.sample_rate
        if now < self.follower.idle_until and len(self._unheard) < rhythm.REACH_FRAMES:
            return []
        return self._catch_up(now)

    def whole_pulse(self, changes: list[float]) -> Pulse:
        """Of all that was heard, given when its chords change."""
        features = np.concatenate([np.zeros((0, rhythm.FEATURES), np.float16), *self._kept])
        return whole_pulse(self._model, features, np.array(changes), self._hints)

    def _features_of(self, frames: np.ndarray) -> np.ndarray:
        return self._features.features(frames, rhythm.attack_magnitudes(self._front_end.spectrogram, len(frames)))

    def _catch_up(self, now: float) -> list[Beat]:
        features = self._features_of(np.concatenate(self._unheard))
        cues = np.tile(self.follower.cues, (len(features), 1))
        ends = [now - later * rhythm.HOP_SECONDS for later in reversed(range(len(features)))]
        for row, start in self._change_starts.items():
            mark_change(cues[row], ends[row] - start)
            self.follower.chord_changed(start)
        self._unheard.clear()
        self._change_starts.clear()
        logits = self._runtime.live(np.concatenate((features, cues), axis=1)[:, None])
        beat = self.follower.follow(logits[:, 0], ends)
        return [beat] if beat else []

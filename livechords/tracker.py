"""Samples in, events out. There is no thread and no clock here: time is samples counted."""

from dataclasses import replace
from typing import TYPE_CHECKING, Protocol

import numpy as np
from numpy.typing import ArrayLike

from livechords.audio.samples import as_float
from livechords.changes import Beat, ChordChange, ChordExpected, ChordHeard, Event, key_name
from livechords.chart.chart import Setting
from livechords.decoding.beats.online import OnlineBeatTracker
from livechords.decoding.beats.pulse import BeatHints
from livechords.decoding.follow.place import Cue, SongPlace
from livechords.decoding.forecasts import Forecaster, Predictor
from livechords.decoding.keys import KeyTracker
from livechords.decoding.memory.song_memory import SongMemory
from livechords.decoding.online import Decision, Observation, OnlineDecoder, Prior
from livechords.decoding.posteriors import AcousticModel
from livechords.errors import LivechordsError
from livechords.features.chroma import chroma
from livechords.features.front_end import FrontEnd
from livechords.features.rhythm import RhythmFrontEnd
from livechords.harmony.chord import NO_CHORD, choose_vocabulary
from livechords.harmony.key import Key
from livechords.model.beat_model import BeatModel, load_beat_model
from livechords.model.file import ModelName
from livechords.networks.device import PlacedModel, open_model
from livechords.support.files import Paths
from livechords.support.one_thread import one_thread

if TYPE_CHECKING:  # they take a while to load, and only songs need them
    from livechords.chart.songbook import Songbook
    from livechords.decoding.follow.follower import ChartFollower


class Knowledge(Prior, Predictor, Protocol):
    """Of the song. It helps to name both the present chord and the next."""


News = ChordHeard | ChordExpected | Beat | SongPlace


class Tracker:
    """Follows the chords of one stream of audio.

    Args:
        sample_rate: In hertz.
        model: "live", "paper" or the path of a model file.
        latency: "fast", "balanced", "steady", or the decoder's lag in seconds.
        vocabulary: "majmin", "sevenths", "standard" or "full". By default, "standard" if the model has it.
        device: "auto", "cpu", "cuda" or "mps".
        memory: Whether to remember the song, which shows chords sooner and is what forecasts come from.
        tuning: The pitch of A in hertz. By default it is followed.
        bpm: The tempo, roughly, if it is known.
        meter: The beats in a bar, if that is known: from 3 to 12, or 2 for 6/8.
        beat_model: "beats" or the path of a beat model file.
        songs: The charts to follow: a path or several, of charts, folders of them and a setlist.
        follow_model: "follow" or the path of a follow model file.
    """

    def __init__(
        self,
        sample_rate: float,
        model: ModelName = "live",
        latency: str | float = "balanced",
        vocabulary: str | None = None,
        device: str = "auto",
        memory: bool = True,
        tuning: float | None = None,
        bpm: float | None = None,
        meter: int | None = None,
        beat_model: ModelName = "beats",
        songs: Paths | None = None,
        follow_model: ModelName = "follow",
    ) -> None:
        latency = "balanced" if latency is None else latency
        self._hints = BeatHints(bpm, meter)
        self._beat_model = beat_model
        self._pipeline = LivePipeline(open_model(model, device), sample_rate, vocabulary, latency, tuning, bool(memory))
        self._channels = 0
        self._has_forecasts = False
        self._flushed = False
        if songs is not None:
            from livechords.chart.songbook import open_songbook

            if (book := open_songbook(songs)).songs:
                self._pipeline.add_beats(load_beat_model(beat_model), self._hints)
                self._pipeline.add_songs(book, follow_model)

    @property
    def key(self) -> str:
        """The key so far, like `Bb` or `F#m`; empty before the first chord."""
        return key_name(self._pipeline.key)

    @property
    def tuning(self) -> float:
        """The pitch of A in hertz, as given or as heard so far."""
        return self._pipeline.tuning_hz

    def feed(self, block: ArrayLike) -> list[ChordChange]:
        """The changes that this block decides. It holds float or integer samples, as (n,) or (n, channels)."""
        return [each.public() for each in self._feed(block) if isinstance(each, ChordHeard)]

    def feed_events(self, block: ArrayLike) -> list[Event]:
        """As `feed`, with forecasts, beats and places too. Those are given from the first call of this onwards."""
        if not self._pipeline.beats:
            self._pipeline.add_beats(load_beat_model(self._beat_model), self._hints)
        if not self._has_forecasts:
            self._pipeline.add_forecasts()
            self._has_forecasts = True
        return [each if isinstance(each, Beat) else each.public() for each in self._feed(block)]

    def flush(self) -> list[ChordChange]:
        """The changes still pending at the end of the audio."""
        pending = [] if self._flushed else self._pipeline.flush()
        self._flushed = True
        return [each.public() for each in pending]

    def _feed(self, block: ArrayLike) -> list[News]:
        if self._flushed:
            raise LivechordsError("this Tracker was flushed; make a new one for more audio")
        samples = as_float(block, self._channels)
        if len(samples):
            self._channels = samples.shape[1]
        return self._pipeline.feed(samples)


class LivePipeline:
    """The front end, the network, the priors and the decoder, joined. `Tracker`, `listen` and `evaluate` all use it.

    It takes a frame at a time, so the arithmetic is the same to the last bit wherever the blocks are cut. It gives only
    chord changes until it is asked for more, so that whoever wants only chords pays only for those.
    """

    def __init__(
        self,
        placed: PlacedModel,
        sample_rate: float,
        vocabulary: str | None = None,
        latency: str | float = "balanced",
        tuning: float | None = None,
        memory: bool = True,
    ) -> None:
        self._placed = placed
        self._settings = placed.model.settings
        self._rate = sample_rate
        self._vocabulary = choose_vocabulary(vocabulary, self._settings.network.vocabularies)
        self._latency = latency
        self._tuning = tuning
        self._has_memory = memory and bool(placed.model.memory_weights)
        self.priors: list[Knowledge] = [SongMemory(placed.model)] if self._has_memory else []
        self.follower: ChartFollower | None = None
        self._setting = Setting()
        """What the chart says at the present place."""
        self.keys = KeyTracker()
        self.beats: OnlineBeatTracker | None = None
        self._beat_setup: tuple[BeatModel, BeatHints] | None = None
        self._forecaster: Forecaster | None = None
        self._unheard_samples = 0
        """Those that the present front end never had: they were skipped, or came before a restart."""
        self._begin()

    @property
    def seconds(self) -> float:
        """Of audio so far, skipped or not."""
        return (self._unheard_samples + self._front_end.spectrogram.samples) / self._rate

    @property
    def tuning_hz(self) -> float:
        return self._front_end.tuning_hz

    @property
    def key(self) -> Key | None:
        return self._setting.key or self.keys.key

    def add_songs(self, book: "Songbook", follow_model: ModelName) -> None:
        """Before any audio. The follower needs the beats too."""
        from livechords.decoding.follow.follower import ChartFollower
        from livechords.model.follow_model import load_follow_model

        weights = load_follow_model(follow_model)
        self.follower = ChartFollower(book, self._placed.model, weights, self._vocabulary, self._has_memory)
        self.priors.append(self.follower)
        self._decoder = self._new_decoder()
        self.follower.choice.delay_frames = self._decoder.preset.lookahead_frames + self._decoder.preset.lag_frames

    def add_forecasts(self) -> None:
        self._forecaster = Forecaster(self._settings, self.priors)
        if self._shown:
            self._forecaster.state.follow(self._shown)

    def add_beats(self, model: BeatModel, hints: BeatHints) -> None:
        self._beat_setup = (model, hints)
        self.beats = OnlineBeatTracker(model, hints, RhythmFrontEnd(self._front_end))
        self._spectrograms = list({self._front_end.spectrogram, self.beats.front_end.spectrogram})
        self._samples_wanted = min(each.samples_wanted() for each in self._spectrograms)

    def skip(self, samples: int) -> None:
        """So many were lost, or came too late to be worth tracking. Later times allow for them."""
        self._unheard_samples += samples

    def restart(self) -> None:
        """Begin afresh after a long gap in the audio. The time, the key and the priors are kept."""
        self.keys.hear(NO_CHORD, self.seconds)
        self.skip(self._front_end.spectrogram.samples)
        self._begin()
        if self.follower:
            self.follower.restart()
        if self._forecaster:
            self.add_forecasts()
        if self._beat_setup:
            self.add_beats(*self._beat_setup)

    def mark_downbeat(self, seconds: float) -> None:
        if self.beats:
            self.beats.mark_downbeat(seconds - self._unheard_samples / self._rate)

    def obey(self, cue: Cue, number: int) -> list[SongPlace]:
        """The leader puts the follower right."""
        if not self.follower:
            return []
        self.follower.choice.obey(cue, number)
        return self._follow_chart(self.follower)

    def feed(self, samples: np.ndarray) -> list[News]:
        """Float32 (samples, channels), which the caller must not reuse."""
        news: list[News] = []
        while len(samples) >= self._samples_wanted:
            with one_thread:
                news += self._step(samples[: self._samples_wanted])
            samples = samples[self._samples_wanted :]
            self._samples_wanted = min(each.samples_wanted() for each in self._spectrograms)
        for spectrogram in self._spectrograms:
            spectrogram.keep(samples)
        self._samples_wanted -= len(samples)
        return news

    def flush(self) -> list[ChordHeard]:
        """The changes still pending at the end of the audio."""
        if not self._front_end.spectrogram.samples:
            return []
        now = self.seconds
        with one_thread:
            frames = self._front_end.flush(
                self._settings.network.context_frames + self._decoder.preset.lookahead_frames
            )
            decisions = [*filter(None, map(self._decide, frames[:, None])), *self._decoder.flush()]
        return [self._heard(decision, now) for decision in decisions]

    def _begin(self) -> None:
        self._front_end = FrontEnd(self._settings.spectrogram, self._rate, self._tuning)
        self._spectrograms = [self._front_end.spectrogram]
        self._samples_wanted = self._front_end.spectrogram.samples_wanted()
        self._acoustic_model = AcousticModel(self._placed.new_network(), self._vocabulary, self._vocabulary == "full")
        self._decoder = self._new_decoder()
        self._shown: Decision | None = None

    def _new_decoder(self) -> OnlineDecoder:
        model = self._placed.model
        return OnlineDecoder.for_latency(model, self._latency, self._vocabulary, self.priors, self._has_memory)

    def _step(self, samples: np.ndarray) -> list[News]:
        """These samples complete one frame: of the chords' front end, of the beats', or usually of both."""
        news: list[News] = []
        frames = self._front_end.frames(samples)
        if len(frames):
            self.keys.add_sound(chroma(frames, self._settings.spectrogram)[0])
        decision = self._decide(frames) if len(frames) else None
        frame_number = self._front_end.spectrogram.frames - 1
        if self.follower and len(frames):
            decision = self.follower.name(decision, frame_number)
            self._decoder.has_chart = self.follower.names_chords
            news += self._follow_chart(self.follower)
        if decision:
            self._shown = decision
            news.append(self._heard(decision, self.seconds))
        if self._forecaster and len(frames) and (expected := self._forecaster.update(frame_number, decision)):
            time = self._time(expected.frame)
            news.append(ChordExpected(expected.chord, time, self.seconds, expected.confidence, self.key))
        if self.beats:
            news += self._follow_beats(self.beats, self.beats.front_end.frames(samples, frames), decision)
        return news

    def _decide(self, frames: np.ndarray) -> Decision | None:
        """`frames` holds one. The paper's network says nothing of its first few."""
        triads, extensions = self._acoustic_model.posteriors(frames)
        if not len(triads):
            return None
        observation = Observation(frames[0], triads[0], extensions[0], self.beats.last if self.beats else None)
        for prior in self.priors:
            prior.observe(observation)
        return self._decoder.step(observation)

    def _follow_chart(self, follower: "ChartFollower") -> list[SongPlace]:
        if not (place := follower.choice.news(self.seconds)):
            return []
        before, self._setting = self._setting, follower.choice.setting
        time = self._setting.time
        if self.beats and (before.bpm, before.time) != (self._setting.bpm, time):
            # The beat tracker takes a bar of two for 6/8.
            self.beats.expect(self._setting.bpm, time.beats if time and (time.beats > 2 or time.is_compound) else None)
        return [place]

    def _follow_beats(self, beats: OnlineBeatTracker, frames: np.ndarray, decision: Decision | None) -> list[Beat]:
        """The beat tracker's times leave out the unheard samples, as the decoder's frames do."""
        if decision:
            beats.hear_chord(decision.chord, decision.start_frame * self._settings.spectrogram.hop_seconds)
        beat = beats.step(frames, self._front_end.spectrogram.samples / self._rate) if len(frames) else None
        if not beat:
            return []
        beat = self.follower.counted(beat) if self.follower else beat
        return [replace(beat, time=beat.time + self._unheard_samples / self._rate, decided=self.seconds)]

    def _heard(self, decision: Decision, now: float) -> ChordHeard:
        start = self._time(decision.start_frame)
        heard_key = self.keys.hear(decision.chord, start)
        return ChordHeard(decision.chord, start, now, decision.confidence, self._setting.key or heard_key)

    def _time(self, frame: float) -> float:
        return round(frame * self._settings.spectrogram.hop_seconds + self._unheard_samples / self._rate, 6)

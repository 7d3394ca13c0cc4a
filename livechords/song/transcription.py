"""Running the models over a whole recording."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from livechords.audio.files import AudioFile
from livechords.audio.samples import AudioArray
from livechords.changes import Beat, Span
from livechords.decoding.beats.offline import OfflineBeatTracker
from livechords.decoding.beats.pulse import NO_HINTS, NO_PULSE, BeatHints, Pulse
from livechords.decoding.offline import OfflineDecoder
from livechords.decoding.posteriors import AcousticModel, ChordPosteriors
from livechords.features.chroma import NO_SOUND, Chromagram, chroma
from livechords.features.front_end import FrontEnd
from livechords.features.rhythm import RhythmFrontEnd
from livechords.harmony.chord import NO_CHORD, choose_vocabulary
from livechords.model.beat_model import BeatModel
from livechords.networks.device import PlacedModel
from livechords.song.grid import local_periods, main_metre
from livechords.song.keys import with_keys
from livechords.support.one_thread import one_thread


@dataclass(frozen=True, eq=False)
class Transcription:
    start: float
    seconds: float
    """The times in the recording between which it was heard."""
    segments: list[Span]
    posteriors: ChordPosteriors
    sound: Chromagram
    title: str
    beat_tracker: OfflineBeatTracker | None

    def pulse(self, segments: list[Span]) -> Pulse:
        """The beats, weighed with where these chords change. They may be the model's, or a person's."""
        if not self.beat_tracker:
            return NO_PULSE
        with one_thread:
            pulse = self.beat_tracker.pulse(np.array(change_times(segments)) - self.start)
        return pulse.delayed(self.start).before(self.seconds)

    def beats(self) -> list[Beat]:
        return as_beats(self.pulse(self.segments), self.seconds)


def transcribe_audio(
    placed: PlacedModel,
    audio: AudioFile | AudioArray,
    vocabulary: str | None = None,
    tuning: float | None = None,
    beat_model: BeatModel | None = None,
    hints: BeatHints = NO_HINTS,
    start: float = 0.0,
    end: float = math.inf,
) -> Transcription:
    """Without a `beat_model`, there are no beats. Only the audio between `start` and `end` is heard."""
    settings = placed.model.settings
    vocabulary = choose_vocabulary(vocabulary, settings.network.vocabularies)
    front_end = FrontEnd(settings.spectrogram, audio.sample_rate, tuning)
    rhythm = RhythmFrontEnd(front_end)
    acoustic_model = AcousticModel(placed.new_whole_file_network(), vocabulary)
    decoder = OfflineDecoder(placed.model, vocabulary)
    beat_tracker = OfflineBeatTracker(beat_model, hints) if beat_model else None
    waiting = np.zeros((0, *settings.spectrogram.frame_shape), np.float32)
    hop_seconds = settings.spectrogram.hop_seconds
    chromas = [NO_SOUND.frames]
    with one_thread:
        for block in blocks_between(audio, placed.batch_frames * hop_seconds, start, end):
            frames = front_end.frames(block)
            chromas.append(chroma(frames, settings.spectrogram))
            waiting = np.concatenate((waiting, frames))
            pairs, waiting = np.split(waiting, [len(waiting) // 2 * 2])
            if len(pairs):
                decoder.add(pairs, acoustic_model.posteriors(pairs))
            if beat_tracker and len(beat_frames := rhythm.frames(block, frames)):
                beat_tracker.add(rhythm.features(beat_frames))
        seconds = start + front_end.spectrogram.samples / audio.sample_rate
        # There is a spare pair of silent frames, so that no real one is left over, and an empty recording has some.
        ending = front_end.flush(settings.network.context_frames + decoder.preset.lookahead_frames + 2)
        pairs = np.concatenate((waiting, ending))[: (len(waiting) + len(ending)) // 2 * 2]
        decoder.add(pairs, acoustic_model.posteriors(pairs))
        posteriors = decoder.finish(start)
        timed = {round(start + frame * hop_seconds, 6): chord for frame, chord in decoder.chords().items()}
        starts = [time for time in timed if time < seconds]
        spans = [
            Span(first, last, timed[first], posteriors.chance(timed[first], first, last))
            for first, last in zip(starts, [*starts[1:], seconds], strict=False)
        ]
        delay = 0.0 if settings.spectrogram.centred else settings.spectrogram.window_seconds[0] / 4
        sound = Chromagram(np.concatenate(chromas), hop_seconds, start - delay)
        return Transcription(start, seconds, with_keys(spans, sound), posteriors, sound, audio.title, beat_tracker)


def blocks_between(audio: AudioFile | AudioArray, seconds: float, start: float, end: float) -> Iterator[np.ndarray]:
    rate = audio.sample_rate
    passed = 0
    for block in audio.blocks(seconds):
        wanted = block[max(0, round(start * rate) - passed) : round(min(len(block), end * rate - passed))]
        passed += len(block)
        if len(wanted):
            yield wanted
        if passed >= end * rate:
            return


def change_times(segments: Sequence[Span]) -> list[float]:
    """When each new triad begins."""
    before = [NO_CHORD, *(each.chord for each in segments)]
    pairs = zip(segments, before, strict=False)
    return [each.start for each, previous in pairs if each.chord and not each.chord.shares_triad(previous)]


def as_beats(pulse: Pulse, decided: float) -> list[Beat]:
    usual = main_metre(pulse)
    rows = zip(pulse.times.tolist(), pulse.positions.tolist(), pulse.metres.tolist(), local_periods(pulse), strict=True)
    return [Beat(time, decided, place, metre or usual, round(60 / period, 1)) for time, place, metre, period in rows]

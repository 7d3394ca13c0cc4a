"""Model-labelling a folder of recordings: a mono copy of each, with its chords and its beats."""

from collections import Counter
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import soundfile

from livechords.annotations.beat_files import BEATS_SUFFIX, format_beats
from livechords.annotations.labels import read_labels
from livechords.audio.files import read_mono
from livechords.corpus.beat_teacher import BeatTeacher
from livechords.corpus.teacher import RATE, ChordTeacher
from livechords.decoding.beats.pulse import Pulse
from livechords.errors import LivechordsError
from livechords.support.files import AUDIO_SUFFIXES, find_files
from livechords.support.safe_write import SafeWriter
from livechords.training.targets import TEACHER_SUFFIX
from livechords.transcription import transcribe_song

SHORTEST_SECONDS = 10

_chord_teacher = cache(ChordTeacher)
beat_teacher = cache(BeatTeacher)


@dataclass(frozen=True)
class Job:
    recording: Path
    copy: Path

    @property
    def labels(self) -> Path:
        return self.copy.with_suffix(".lab")

    @property
    def beats(self) -> Path:
        return self.copy.with_suffix(BEATS_SUFFIX)


@dataclass(frozen=True)
class Labeller:
    networks: int
    beat_weights: Path | None
    """BeatNet's. Without them, our own beat model labels the beats."""
    writer: SafeWriter

    def label(self, job: Job) -> str:
        """Returns what went wrong with the recording, if anything did. A jingle too short to judge is passed over."""
        chord_teacher = None if job.labels.exists() else _chord_teacher(self.networks)
        try:
            samples = read_mono(job.recording, RATE)
            if len(samples) < SHORTEST_SECONDS * RATE:
                return ""
            samples /= max(1.0, float(np.abs(samples).max()))
            if chord_teacher:
                self._label_chords(chord_teacher, samples, job)
            pulse = self._pulse(samples, job)
            # An empty file would say that there is no beat, where the teacher is merely unsure.
            if len(pulse) and not job.beats.exists():
                self.writer.write(job.beats, format_beats(pulse))
        except LivechordsError as error:
            return str(error)
        return ""

    def _label_chords(self, teacher: ChordTeacher, samples: np.ndarray, job: Job) -> None:
        self.writer.check(job.copy, "audio")
        lesson = teacher.label(samples, job.copy.name)
        with self.writer.path_for(job.copy) as partial:
            soundfile.write(partial, samples, RATE)
        self.writer.write(job.copy.with_suffix(TEACHER_SUFFIX), lesson.probabilities)
        self.writer.write(job.labels, lesson.labels)  # last: it marks the chords as done

    def _pulse(self, samples: np.ndarray, job: Job) -> Pulse:
        if self.beat_weights:
            changes = [span.start for span in read_labels(job.labels)[1:] if span.chord]
            return beat_teacher(self.beat_weights).label(samples, changes)
        beats = transcribe_song(samples, sample_rate=RATE, device="cpu").beats
        return Pulse(np.array([beat.time for beat in beats]), np.array([beat.position for beat in beats], int))


def all_jobs(folder: Path, output: Path) -> list[Job]:
    """Recordings that differ only in their suffix keep it in the names of their copies."""
    found = find_files(folder, AUDIO_SUFFIXES)
    if not found:
        raise LivechordsError(f"there are no recordings in {folder}; give a folder of audio files")
    if output.resolve().is_relative_to(folder.resolve()):
        raise LivechordsError(
            f"{output} is inside {folder}, where copies could replace recordings; give another folder"
        )
    names = [path.relative_to(folder).with_suffix("") for path in found]
    taken = {str(name).casefold() for name in names}
    seen: Counter[str] = Counter()
    jobs = []
    for path, name in zip(found, names, strict=True):
        seen[str(name).casefold()] += 1
        if seen[str(name).casefold()] > 1:
            while str(name).casefold() in taken:
                name = name.with_name(f"{name.name}-{path.suffix[1:].lower()}")
            taken.add(str(name).casefold())
        jobs.append(Job(path, output / f"{name}.flac"))
    return jobs

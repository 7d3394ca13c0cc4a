"""Join whole songs into rehearsals, with talk, noise, tuning and false starts between them, and split those again.

    python -m benchmarks.rehearsals SETS [REHEARSALS] [SEED]

SETS is as for benchmarks.accuracy, with a folder `whole` of songs from end to end.
"""

import sys
from pathlib import Path

import numpy as np

from livechords.audio.files import read_mono
from livechords.audio.samples import AudioArray
from livechords.model.beat_model import load_beat_model
from livechords.networks.device import open_model
from livechords.song.split import find_songs
from livechords.song.transcription import transcribe_audio
from tests import clips

RATE = clips.RENDERED_RATE
LEEWAY_SECONDS = 10
"""How far a song's start or end may be from the true one."""


def trimmed(sound):
    """Without the silence at its ends, so that a gap is as short as it is meant to be."""
    loud = np.flatnonzero(np.abs(sound) > 0.03 * np.abs(sound).max())
    return sound[loud[0] : loud[-1]]


def gap(rng, seconds, fillers):
    sound = rng.normal(0, 3e-4, round(seconds * RATE))
    for start in range(0, len(sound), 8 * RATE):
        filler = fillers[rng.integers(len(fillers))][: min(8 * RATE, len(sound) - start)]
        sound[start : start + len(filler)] += filler * rng.choice([0, 0.01, 0.04])
    return sound


def rehearsal(rng, songs, fillers):
    """Its sound, and the start and the end of each song."""
    pieces = [gap(rng, rng.uniform(1, 20), fillers)]
    times = []
    for number in rng.choice(len(songs), 4):
        if rng.random() < 0.25:
            pieces += [songs[number][: round(rng.uniform(8, 30) * RATE)], gap(rng, rng.uniform(4, 15), fillers)]
        start = sum(map(len, pieces)) / RATE
        times.append((start, start + len(songs[number]) / RATE))
        pieces += [songs[number], gap(rng, 2 if rng.random() < 0.25 else 2 * 45 ** rng.random(), fillers)]
    return np.concatenate(pieces).astype(np.float32), times


def heard_rehearsals(sets, count, seed):
    songs = [trimmed(read_mono(path, RATE)) for path in sorted((sets / "whole").glob("*.ogg"))]
    fillers = [read_mono(path, RATE) for path in sorted((sets / "nochord").glob("*.ogg")) if "drums" not in path.name]
    fillers.append(clips.open_strings(8))
    fillers = [filler / filler.std() for filler in fillers]
    for number in range(count):
        sound, times = rehearsal(np.random.default_rng([seed, number]), songs, fillers)
        heard = transcribe_audio(open_model("live"), AudioArray(sound, RATE), beat_model=load_beat_model())
        yield heard.segments, heard.pulse(heard.segments), times


def is_right(found, times):
    return len(found) == len(times) and np.abs(np.subtract(found, times)).max() < LEEWAY_SECONDS


def main():
    count, seed = [*map(int, sys.argv[2:]), *(10, 0)[len(sys.argv[2:]) :]]
    right = 0
    for segments, pulse, times in heard_rehearsals(Path(sys.argv[1]), count, seed):
        found = find_songs(segments, pulse)
        right += is_right(found, times)
        if not is_right(found, times):
            print(f"found {np.round(found).tolist()} for {np.round(times).tolist()}")
    print(f"{right} of {count} rehearsals split into the right songs")


if __name__ == "__main__":
    main()

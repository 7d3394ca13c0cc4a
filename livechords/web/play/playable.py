"""A copy of a recording that every browser can play, and seek in exactly."""

import warnings
from pathlib import Path

import numpy as np
import soundfile

from livechords.audio.files import AudioFile, Progress
from livechords.audio.samples import CEILING
from livechords.errors import LivechordsError

BLOCK_SECONDS = 10.0
LARGEST_WAV_BYTES = 2**32 - 2**20


def write_playable(source: Path, target: Path, progress: Progress | None = None) -> None:
    """16-bit WAV, from the very samples that the chords were timed by, turned down if they are far too loud."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # transcribing has already told of any damage
        try:
            level = _copy(source, target, 1.0, progress)
            if level > CEILING:
                _copy(source, target, 1 / level, None)
        except soundfile.LibsndfileError as error:
            raise LivechordsError(f"cannot write a copy of {source} in {target.parent}; free some room") from error


def _copy(source: Path, target: Path, gain: float, progress: Progress | None) -> float:
    """Returns the source's peak level, a few wild samples aside."""
    level = 0.0
    with AudioFile(source, progress) as audio:
        channels = 2 if audio.channels == 2 else 1
        with soundfile.SoundFile(target, "w", audio.sample_rate, channels, "PCM_16", format="WAV") as copy:
            for block in audio.blocks(BLOCK_SECONDS):
                mixed = block if audio.channels == channels else block.sum(axis=1) / np.sqrt(audio.channels)
                mixed = np.nan_to_num(mixed, posinf=0, neginf=0)
                if np.abs(mixed).max(initial=0) > CEILING:
                    level = max(level, float(np.quantile(np.abs(mixed), 0.999)))
                copy.write(np.clip(gain * mixed, -1, 1))
                if 2 * channels * copy.frames > LARGEST_WAV_BYTES:
                    raise LivechordsError(f"{source} is too long for a browser to play; cut it into songs")
    return level

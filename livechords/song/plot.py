"""A picture of a recording's spectrogram with its chords."""

import math
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from livechords.audio.files import AudioFile
from livechords.changes import chord_of
from livechords.errors import require
from livechords.features.spectrogram import Compressor, Spectrogram, SpectrogramSettings
from livechords.song.exports import Transcript
from livechords.support.atomic import atomic_path
from livechords.support.printable import printable

ROW_SECONDS = 30
MOST_ROWS = 12
MOST_COLUMNS = 1200


def new_figure(width_inches: float, height_inches: float) -> Any:
    """Without pyplot, so that no window system is needed."""
    return require("matplotlib.figure", "plot").Figure((width_inches, height_inches), layout="constrained")


def save_figure(figure: Any, path: Path) -> None:
    with atomic_path(path) as partial, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a title in a script that the font lacks
        figure.savefig(
            partial, dpi=100, format=path.suffix[1:].lower() if path.suffix.lower() in (".svg", ".pdf") else "png"
        )


def plot_transcript(audio_path: Path, transcript: Transcript, path: Path) -> None:
    settings = SpectrogramSettings()
    rows = min(MOST_ROWS, max(1, math.ceil(transcript.seconds / ROW_SECONDS - 0.2)))
    row_seconds = max(transcript.seconds / rows, settings.hop_seconds)
    image = _spectrogram(audio_path, settings, math.ceil(row_seconds / settings.hop_seconds / MOST_COLUMNS))
    figure, palette = new_figure(14, 0.5 + 2.3 * rows), require("matplotlib", "plot").colormaps["Set3"]
    figure.suptitle(printable(transcript.source), parse_math=False)
    low, high = 69 + 12 * np.log2(settings.centres_hz[[0, -1]] / 440)
    named = list(transcript.named())
    for row, axes in enumerate(figure.subplots(rows, squeeze=False)[:, 0]):
        begin, end = row * row_seconds, (row + 1) * row_seconds
        axes.imshow(image.T, "magma", aspect="auto", origin="lower", vmin=0, extent=(0, rows * row_seconds, low, high))
        visible = [(s, name) for s, name in named if s.end > begin and s.start < end and chord_of(s)]
        bars = [(max(s.start, begin), min(s.end, end) - max(s.start, begin)) for s, _ in visible]
        colours = [palette(chord_of(s).root) for s, _ in visible]
        axes.broken_barh(bars, (high, 14), facecolors=colours, edgecolor="white")
        for (left, width), (_, name) in zip(bars, visible, strict=True):
            if width > row_seconds / 90:
                upright = width > len(name) * row_seconds / 130
                style = {"size": 10} if upright else {"size": 6, "rotation": 90}
                axes.text(left + width / 2, high + 7, name, ha="center", va="center", **style)
        axes.set(xlim=(begin, end), ylim=(low, high + 14))
        axes.set_yticks(range(36, 97, 12), [f"C{octave}" for octave in range(2, 8)])
    axes.set_xlabel("seconds")
    save_figure(figure, path)


def _spectrogram(path: Path, settings: SpectrogramSettings, every: int) -> np.ndarray:
    """Only every so many frames are kept, so that a long file takes no more memory than a short one."""
    with AudioFile(path) as audio, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # transcribing has already told of any damage
        spectrogram, compressor = Spectrogram(settings, audio.sample_rate), Compressor(settings)
        kept = [np.zeros((1, settings.frame_shape[1]), np.float32)]
        for block in audio.blocks(2.0):
            first = -spectrogram.frames % every
            kept.append(compressor.push(spectrogram.push(block))[first::every, 0].copy())
    return np.concatenate(kept)

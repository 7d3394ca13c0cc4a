"""A picture of a recording's spectrogram with its chords."""

import io
import math
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from livechords.audio.files import AudioFile
from livechords.features.front_end import FrontEnd
from livechords.features.settings import SpectrogramSettings
from livechords.song.lead_sheet import LeadSheet
from livechords.song.transcription import blocks_between
from livechords.support.terminal_text import printable

ROW_SECONDS = 30
MOST_ROWS = 12
MOST_COLUMNS = 1200
BAND_SEMITONES = 14
"""The height of the chords' band, above the spectrogram."""


def new_figure(width_inches: float, height_inches: float) -> Any:
    """Without pyplot, so that no window system is needed."""
    from matplotlib.figure import Figure  # only here, since it takes a while to load

    return Figure((width_inches, height_inches), layout="constrained")


def picture(figure: Any, suffix: str = ".png") -> bytes:
    """In the format that the suffix names, or else PNG."""
    kind = {".svg": "svg", ".pdf": "pdf", ".jpg": "jpeg", ".jpeg": "jpeg"}.get(suffix.lower(), "png")
    content = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a title in a script that the font lacks
        figure.savefig(content, dpi=100, format=kind)
    return content.getvalue()


def plot_sheet(audio_path: Path, sheet: LeadSheet) -> Any:
    settings = SpectrogramSettings()
    seconds = sheet.seconds - sheet.start
    rows = min(MOST_ROWS, max(1, math.ceil(seconds / ROW_SECONDS - 0.2)))
    row_seconds = max(seconds / rows, settings.hop_seconds)
    image = _spectrogram(audio_path, settings, math.ceil(row_seconds / settings.hop_seconds / MOST_COLUMNS), sheet)
    edges = sheet.start + row_seconds * np.arange(rows + 1)
    figure = new_figure(14, 0.5 + 2.3 * rows)
    figure.suptitle(printable(sheet.source), parse_math=False)
    low, high = 69 + 12 * np.log2(settings.centres_hz[[0, -1]] / 440)
    for row, axes in enumerate(figure.subplots(rows, squeeze=False)[:, 0]):
        axes.imshow(image.T, "magma", aspect="auto", origin="lower", vmin=0, extent=(*edges[[0, -1]], low, high))
        _draw_chords(axes, sheet, edges[row], edges[row + 1], high)
        axes.vlines([bar.slots[0].start for bar in sheet.bars], low, high, "white", linewidth=0.5, alpha=0.6)
        axes.set(xlim=edges[row : row + 2], ylim=(low, high + BAND_SEMITONES))
        axes.set_yticks(range(36, 97, 12), [f"C{octave}" for octave in range(2, 8)])
    axes.set_xlabel("seconds")
    return figure


def _draw_chords(axes: Any, sheet: LeadSheet, begin: float, end: float, bottom: float) -> None:
    from matplotlib import colormaps

    palette = colormaps["Set3"]
    for segment in (each for each in sheet.segments if each.chord):
        left = max(segment.start, begin)
        width = min(segment.end, end) - left
        if width <= 0:
            continue
        colour = palette(segment.chord.root)
        axes.broken_barh([(left, width)], (bottom, BAND_SEMITONES), facecolors=colour, edgecolor="white")
        name = sheet.name(segment)
        share = width / (end - begin)
        if share > 1 / 90:
            style = {"size": 10} if share > len(name) / 130 else {"size": 6, "rotation": 90}
            axes.text(left + width / 2, bottom + BAND_SEMITONES / 2, name, ha="center", va="center", **style)


def _spectrogram(path: Path, settings: SpectrogramSettings, every: int, sheet: LeadSheet) -> np.ndarray:
    """Only every so many frames are kept, so that a long file takes no more memory than a short one."""
    kept = [np.zeros((1, settings.frame_shape[1]), np.float32)]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # transcribing has already told of any damage
        with AudioFile(path) as audio:
            front_end = FrontEnd(settings, audio.sample_rate)
            for block in blocks_between(audio, 2.0, sheet.start, sheet.seconds):
                first = -front_end.spectrogram.frames % every
                kept.append(front_end.frames(block)[first::every, 0].copy())
    return np.concatenate(kept)

"""The jobs on a recording. Each runs in a process of its own, which can be cancelled, or crash on a bad file."""

import warnings
from pathlib import Path
from typing import NamedTuple

from livechords.audio.files import AudioFile
from livechords.chart.songbook import read_songbook
from livechords.errors import AudioWarning, LivechordsError
from livechords.model.beat_model import load_beat_model
from livechords.networks.device import open_for_files
from livechords.song.alignment import Alignment, Take, best_alignment
from livechords.song.analysis import Analysis, Overrides, analyse_recording
from livechords.song.correction_files import CorrectionFiles, labels_to_open, place_to_save
from livechords.song.learning import Learner
from livechords.support.job import Link
from livechords.support.safe_write import SafeWriter
from livechords.web.play.playable import write_playable
from livechords.web.play.session import EditSession

COPIED, HEARD = 0.15, 0.8
"""The share of the work that is done after each step."""


class Heard(NamedTuple):
    session: EditSession
    warnings: list[str]


class Learned(NamedTuple):
    title: str
    chart: Path
    is_new: bool
    report: list[str]
    alignments: list[Alignment]


def check_audio(_: Link, path: Path) -> None:
    AudioFile(path).close()


def hear(link: Link, recording: Path, songs: Path, playable: Path) -> Heard:
    """As `play` opens it, with the chart of each of its songs that is in the book. It sends the share that is done."""
    saved = place_to_save(recording, None, None)
    labels = labels_to_open(recording, None, saved, _unsaid)
    files = CorrectionFiles(recording, saved, labels, False, _unsaid)
    write_playable(recording, playable, lambda share: link.send(COPIED * share))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", AudioWarning)
        analysis = analyse_recording(
            *(recording, open_for_files("live", "cpu"), load_beat_model()),
            *(Overrides(labels=labels, labels_were_found=True), _unsaid),
            progress=lambda share: link.send(COPIED + (HEARD - COPIED) * share),
        )
    if not analysis.seconds:
        raise LivechordsError(f"{recording} holds no samples; give another recording")
    book = read_songbook([songs])
    alignments: list[Alignment] = []
    for done, stretch in enumerate(analysis.songs, 1):
        alignments += filter(None, [best_alignment(Take.of(analysis.between(*stretch)), book.songs)])
        link.send(HEARD + (1 - HEARD) * done / (len(analysis.songs) + 1))
    told = {str(each.message) for each in caught if each.category is AudioWarning}
    return Heard(EditSession(recording, analysis, files, alignments=alignments), sorted(told))


def learn(_: Link, recording: Path, analysis: Analysis, number: int, songs: Path) -> list[Learned]:
    """As `learn` does, from the song with this number, or from all for 0."""
    learner = Learner(read_songbook([songs]), songs, SafeWriter(_unsaid))
    learner.hear(recording, analysis, number)
    return [
        Learned(each.chart.title, each.chart.path, each.is_new, each.report(), [t.alignment for t in each.takes])
        for each in learner.save()
    ]


def _unsaid(line: str) -> None:
    """The commands' remarks are about their flags."""

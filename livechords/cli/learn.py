"""`livechords learn`."""

from pathlib import Path
from typing import Any

import click

from livechords.cli import options
from livechords.cli.console import say, tell, warn
from livechords.cli.values import PATH, expanded
from livechords.errors import LivechordsError, SettingError
from livechords.support.files import AUDIO_SUFFIXES, find_files, kind_by_name


@click.command("learn")
@click.argument("recordings", nargs=-1, required=True, type=PATH)
@click.option("--songs", required=True, multiple=True, type=PATH, metavar="FOLDER", help="The songbook.")
@options.model
@options.tuning
@options.pulse
@options.overwrite
def command(recordings: tuple[Path, ...], songs: tuple[Path, ...], **chosen: Any) -> int:
    """Learn how the band plays its songs, from a rehearsal.

    It keeps the bars, the tempo and the order of each song beside its chart, and writes a chart for a song with none.
    """
    from livechords.chart.songbook import read_songbook
    from livechords.model.beat_model import load_beat_model
    from livechords.networks.device import open_for_files
    from livechords.song.analysis import Overrides, analyse_recording
    from livechords.song.correction_files import corrections_beside
    from livechords.song.learning import Learner
    from livechords.support.safe_write import SafeWriter, file_ids

    paths = [
        each
        for path in expanded(recordings)
        for each in (find_files(path, AUDIO_SUFFIXES) if path.is_dir() else [path])
    ]
    if not paths:
        raise LivechordsError(f"there are no recordings in {recordings[0]}; give audio files, or their folder")
    is_new_folder = not songs[0].exists() and not kind_by_name(songs[0])
    if is_new_folder and not songs[0].parent.is_dir():
        raise SettingError(f"there is no folder at {songs[0].parent}; check the path")
    book = read_songbook(songs[is_new_folder:])
    book.warn()
    folder = songs[0] if is_new_folder else next((path for path in songs if path.is_dir()), songs[0].parent)
    inputs = file_ids([*paths, *(song.chart.path for song in book.songs)])
    learner = Learner(book, folder, SafeWriter(say, chosen["overwrite"], inputs))
    models = open_for_files(chosen["model"], chosen["device"]), load_beat_model(chosen["beat_model"])
    has_failed = False
    for path in paths:
        try:
            if labels := corrections_beside(path, say):
                say(f"Using the corrections in {labels}")
            told = {name: chosen[name] for name in ("vocabulary", "tuning", "bpm", "meter")}
            given = Overrides(**told, labels=labels, labels_were_found=True)
            learner.hear(path, analyse_recording(path, *models, given, say))
        except SettingError:
            raise
        except LivechordsError as error:
            warn(error)
            has_failed = True
    for lesson in learner.save():
        heading = f"{lesson.chart.title}  ({'a new chart, ' * lesson.is_new}{lesson.chart.path})"
        tell(heading, *(f"  {line}" for line in lesson.report()), "")
    return int(has_failed)

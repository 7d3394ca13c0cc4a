"""`livechords play`."""

import os
import sys
import tempfile
import threading
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from livechords.cli.live_options import ADDRESS
from livechords.cli.messages import say
from livechords.cli.song_options import SongOptions, song_options
from livechords.cli.stop_signals import on_stop_signal
from livechords.cli.values import PATH
from livechords.errors import LivechordsError, SettingError, require_web
from livechords.support.address import Address

ANY_FREE_PORT = Address("127.0.0.1", 0)
WAKE_SECONDS = 0.2
"""Windows delivers Ctrl-C only between waits."""


@click.command("play")
@click.argument("file", type=PATH)
@click.option("--web", type=ADDRESS, help="Serve here, and open no browser; 0.0.0.0:PORT opens it to the network.")
@click.option("--output", "-o", type=PATH, help="The .lab, or the folder, to save in (default: beside FILE).")
@song_options
def command(file: Path, web: Address | None, output: Path | None, **values: Any) -> None:
    """Play a recording under its chart, in a browser, and correct the chart."""
    require_web()
    from livechords.model.beat_file import load_beat_model
    from livechords.networks.placement import open_model
    from livechords.song.reading import read_recording
    from livechords.web.play.desk import Desk
    from livechords.web.play.page import PlayPage
    from livechords.web.play.playable import write_playable

    options = SongOptions(**values)
    if file.is_dir():
        raise SettingError(f"{file} is a folder; give one recording")
    labels, saved_as = _label_files(file, options.labels, output)
    placed = open_model(options.model, options.device)
    given = replace(options.given(), labels=labels)
    reading = read_recording(file, placed, load_beat_model(options.beat_model), given, say)
    if not reading.seconds:
        raise LivechordsError(f"{file} holds no samples; give another recording")
    desk = Desk(file, reading, saved_as, options.overwrite, say)
    stopped = threading.Event()
    on_stop_signal(stopped.set)
    with tempfile.TemporaryDirectory(prefix="livechords-", ignore_cleanup_errors=True) as folder:
        audio = Path(folder, "audio.wav")
        write_playable(file, audio)
        with closing(PlayPage(web or ANY_FREE_PORT, desk, audio, options.style()).server) as server:
            say(f"Playing {file.name} at {server.url} until Ctrl-C")
            if server.is_public and sys.stderr.isatty():
                print(*server.qr_lines(half_blocks=sys.stderr.encoding.lower() == "utf-8"), sep="\n", file=sys.stderr)
            if web is None:
                threading.Thread(target=_open_browser, args=[server.url], daemon=True).start()
            while not stopped.wait(WAKE_SECONDS):
                pass
    if desk.has_unsaved_work:
        aside = saved_as.with_stem(f"{saved_as.stem}-unsaved")
        desk.save(aside)
        say(f"Those are corrections that you had not saved. To carry on with them, add: --labels {aside}")


def _label_files(recording: Path, given: Path | None, output: Path | None) -> tuple[Path | None, Path]:
    """The one to open, if there is any, and the one to save as."""
    from livechords.song.pairing import labels_beside
    from livechords.support.file_kinds import kind_by_name

    if output and output.suffix.lower() != ".lab" and kind_by_name(output) and not output.is_dir():
        raise SettingError(f"{output} is not a place for labels; give a .lab file or a folder")
    if output:
        saved_as = output if output.suffix.lower() == ".lab" else output / f"{recording.stem}.lab"
    else:
        saved_as = (given or recording).with_suffix("")
        saved_as = saved_as if saved_as.suffix.lower() == ".lab" else saved_as.with_name(f"{saved_as.name}.lab")
    labels = given
    if not labels and output and saved_as.is_file():
        labels = saved_as
    if not labels and recording.is_file():
        labels = labels_beside(recording, say)
    if labels and not given:
        say(f"Using the chords in {labels}")
    return labels, saved_as


def _open_browser(url: str) -> None:
    import webbrowser

    # With no desktop, a text-mode browser would take the terminal over.
    if sys.platform != "linux" or os.environ.keys() & {"DISPLAY", "WAYLAND_DISPLAY", "BROWSER"}:
        webbrowser.open(url)

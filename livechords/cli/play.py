"""`livechords play`."""

import sys
import tempfile
import threading
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from livechords.cli.console import StopRequest, say
from livechords.cli.live_options import ADDRESS
from livechords.cli.song_options import SongOptions, song_options
from livechords.cli.values import PATH
from livechords.errors import LivechordsError, SettingError
from livechords.support.address import Address

if TYPE_CHECKING:
    from livechords.web.play.session import EditSession

ANY_FREE_PORT = Address("127.0.0.1", 0)


@click.command("play")
@click.argument("file", type=PATH)
@click.option("--web", type=ADDRESS, help="Serve here, and open no browser; 0.0.0.0:PORT opens it to the network.")
@click.option("--output", "-o", type=PATH, help="The .lab, or the folder, to save in (default: beside FILE).")
@song_options
def command(file: Path, web: Address | None, output: Path | None, **values: Any) -> None:
    """Play a recording under its chart, in a browser, and correct the chart."""
    from livechords.web.play.page import PlayPage, play_routes
    from livechords.web.play.playable import write_playable
    from livechords.web.server import SHARED_FILES, Door, Server, open_browser, static_routes

    options = SongOptions(**values)
    if file.is_dir():
        raise SettingError(f"{file} is a folder; give one recording")
    session = _session(file, output, options)
    stop = StopRequest()
    with tempfile.TemporaryDirectory(prefix="livechords-", ignore_cleanup_errors=True) as folder:
        audio = Path(folder, "audio.wav")
        write_playable(file, audio)
        page = PlayPage(session, audio, options.style())
        routes = play_routes("", lambda _: page) + static_routes(*SHARED_FILES)
        with closing(Server(Door(web or ANY_FREE_PORT, "the play-along page"), routes)) as server:
            say(f"Playing {file.name} at {server.url} until Ctrl-C")
            if server.is_public and sys.stderr.isatty():
                print(*server.qr_lines(half_blocks=sys.stderr.encoding.lower() == "utf-8"), sep="\n", file=sys.stderr)
            if web is None:
                threading.Thread(target=open_browser, args=[server.url], daemon=True).start()
            stop.wait()


def _session(file: Path, output: Path | None, options: SongOptions) -> "EditSession":
    """A folder that cannot be written still lets the player play along, unless it is the one that they asked for."""
    from livechords.chart.files import read_chart, warn_of_unread
    from livechords.model.beat_model import load_beat_model
    from livechords.networks.device import open_for_files
    from livechords.song.alignment import Alignment
    from livechords.song.analysis import analyse_recording
    from livechords.song.correction_files import CorrectionFiles, labels_to_open, place_to_save
    from livechords.song.with_chart import lined_up
    from livechords.web.play.session import EditSession

    chart = read_chart(options.chart) if options.chart else None
    saved = place_to_save(file, options.labels, output)
    labels = labels_to_open(file, options.labels, saved, say) if options.corrections else options.labels
    files = CorrectionFiles(file, saved, labels, options.overwrite, say)
    refusal = ""
    try:
        files.check_place()
    except LivechordsError as error:
        if output:
            raise
        refusal = str(error)
    if labels != options.labels:
        say(f"Using the chords in {labels}")
    given = replace(options.given(), labels=labels, labels_were_found=not options.labels)
    placed = open_for_files(options.model, options.device)
    analysis = analyse_recording(file, placed, load_beat_model(options.beat_model), given, say)
    if not analysis.seconds:
        raise LivechordsError(f"{file} holds no samples; give another recording")
    alignments: list[Alignment] = []
    if chart:
        warn_of_unread([chart])
        analysis, alignments = lined_up(file, analysis, chart)
    session = EditSession(file, analysis, files, refusal, alignments)
    say(f"livechords: {session.refusal}" if session.refusal else f"Each correction is saved in {saved} as it is made")
    return session

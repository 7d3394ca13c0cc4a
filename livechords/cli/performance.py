"""Setting a live run up from the options of `listen` or `demo`."""

import gc
import sys
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from livechords.changes import ChordExpected
from livechords.cli.console import on_stop_signal, say, warn
from livechords.cli.live_options import LiveOptions
from livechords.cli.live_outputs import LiveOutputs
from livechords.cli.values import expanded
from livechords.decoding.beats.pulse import BeatHints
from livechords.errors import LivechordsError
from livechords.live.announcer import Announcer
from livechords.live.dispatcher import Dispatcher
from livechords.live.events import BeatDue, Controls
from livechords.live.run import LiveRun
from livechords.live.sources import DeviceSource, RecordingSource, Source
from livechords.model.beat_model import load_beat_model
from livechords.networks.device import open_model
from livechords.support.helper_process import HelperProcess
from livechords.tracker import LivePipeline

if TYPE_CHECKING:
    from livechords.chart.songbook import Songbook
    from livechords.support.job import Link

SWITCH_THREADS_SECONDS = 0.001
"""Python's default of 5 ms, once for each busy output, would be felt as delay."""


def perform(
    options: LiveOptions,
    capture: HelperProcess | None = None,
    play: Callable[[], None] | None = None,
    link: "Link | None" = None,
) -> None:
    """`capture` is an input that is being opened. `play` starts the sound of a file, if there is to be any.

    With a `link` to the app, that shows the run, in place of the terminal and the stage page.
    """
    options = replace(options, web=None) if link else options
    controls = Controls()
    with ExitStack() as for_the_run:
        with ExitStack() as undo:
            if capture:
                undo.callback(capture.dismiss)
            book = _songbook(options)
            outputs = LiveOutputs(options, controls, book)
            placed = open_model(options.model, options.device)
            source = DeviceSource(capture, options.channel) if capture else _recording_source(options)
            pipeline = LivePipeline(
                placed, source.sample_rate, options.vocabulary, options.latency, options.tuning, options.memory
            )
            beat_model = load_beat_model(options.beat_model) if options.beats else None
            if book:
                pipeline.add_songs(book, options.follow_model)
            undo.callback(outputs.close)
            outputs.open_remote(bool(pipeline.priors))
            on_stop_signal(controls.stop)
            take = outputs.open_recorder(source)
            undo.pop_all()
        say(f"Listening to {source.name} at {source.sample_rate} Hz" + (f", recording to {take}" if take else ""))
        if isinstance(source, RecordingSource) and source.keeps_time and not play:
            say("This makes no sound. To hear a file under its chords, use: livechords play FILE")
            source.name += " (silent: use `livechords play`)" if outputs.has_screen else ""
        if link:
            outputs.open_relay(link, bool(pipeline.priors), take)
        else:
            outputs.open_local(bool(pipeline.priors), for_the_run)
        dispatcher = Dispatcher(outputs.opened, source.sample_rate, warn)
        if dispatcher.takes(ChordExpected):
            pipeline.add_forecasts()
        if beat_model and (book or dispatcher.takes(BeatDue)):
            pipeline.add_beats(beat_model, BeatHints(options.bpm, options.meter))
        # A full collection of all that was imported would stop everything for a moment.
        gc.freeze()
        sys.setswitchinterval(SWITCH_THREADS_SECONDS)
        if play:
            play()
        LiveRun(source, pipeline, Announcer(options.key), dispatcher, controls).run()


def _songbook(options: LiveOptions) -> "Songbook | None":
    if not options.songs:
        return None
    from livechords.chart.songbook import no_songs, read_songbook

    book = read_songbook(expanded(options.songs))
    book.warn()
    if not book.songs:
        raise LivechordsError(no_songs(options.songs))
    return book


def _recording_source(options: LiveOptions) -> Source:
    path = None if options.file == Path("-") else options.file
    return RecordingSource(path, options.channel, paced=not options.fast)

"""Setting a live run up from the options of `listen` or `demo`."""

import argparse
import gc
import io
import os
import signal
import stat
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from livechords.cli.arguments import say, use_one_thread, warn
from livechords.errors import SettingError, require
from livechords.harmony.midi_notes import MidiStyle
from livechords.harmony.spelling import Spelling
from livechords.live.outputs.lines import Lines
from livechords.live.outputs.midi import Midi
from livechords.live.outputs.osc import Osc
from livechords.live.outputs.osc_templates import standard_templates
from livechords.live.outputs.output import Output
from livechords.live.outputs.recorder import Recorder
from livechords.live.run import Controls, LiveRun
from livechords.live.sources import DeviceSource, RecordingSource, Source

STOP_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]
SWITCH_THREADS_SECONDS = 0.001
"""Python's default of 5 ms, once for each busy output, would be felt as delay."""


def perform(options: argparse.Namespace, on_start: Callable[[], None] = lambda: None) -> None:
    controls = Controls()
    # Until the run starts there is nothing to tidy up, and importing torch cannot be interrupted cleanly.
    _on_stop_signal(lambda: os._exit(0))
    spelling = Spelling(options.notation, options.transpose - options.capo)
    with ExitStack() as undo:
        source = _source(options)
        undo.callback(source.close)
        outputs: list[Output] = []
        qr_code: list[str] = []
        for output in _remote_outputs(options, spelling, qr_code):
            outputs.append(output)
            undo.callback(output.close)
        use_one_thread()  # imports torch, while the device opens in its own process
        from livechords.tracker import Tracker

        if isinstance(source, DeviceSource):
            source.wait_until_open()
        tracker = partial(
            Tracker, source.sample_rate, options.model, options.latency, options.vocabulary, options.device
        )
        live = LiveRun(source, tracker, options.key, controls, warn)
        _on_stop_signal(controls.stop)
        recorder = Recorder(options.record, source.sample_rate, source.channels) if options.record else None
        undo.pop_all()
    say(
        f"Listening to {source.name} at {source.sample_rate} Hz"
        + (f", recording to {recorder.path}" if recorder else "")
    )
    outputs += [*filter(None, [recorder]), *_local_outputs(options, spelling, controls, qr_code)]
    # A full collection of torch's many objects would stop everything for a tenth of a second.
    gc.freeze()
    sys.setswitchinterval(SWITCH_THREADS_SECONDS)
    on_start()
    live.run(outputs)


def _on_stop_signal(action: Callable[[], None]) -> None:
    for number in STOP_SIGNALS:
        if number != getattr(signal, "SIGHUP", None) or signal.getsignal(number) != signal.SIG_IGN:  # honour nohup
            signal.signal(number, lambda *_: action())


def _source(options: argparse.Namespace) -> Source:
    if options.file is None:
        return DeviceSource(options.input, options.channel)
    if options.input:
        raise SettingError("both a file and --input were given; choose one")
    return RecordingSource(None if options.file == Path("-") else options.file, options.channel, paced=not options.fast)


def _remote_outputs(options: argparse.Namespace, spelling: Spelling, qr_code: list[str]) -> Iterator[Output]:
    """Also fills `qr_code`, if the stage page is open to the network."""
    if options.osc_send and not options.osc:
        raise SettingError("--osc-send has nowhere to send to; add --osc PORT")
    templates = (standard_templates(options.osc_prefix) if options.osc_standard else []) + (options.osc_send or [])
    for address in dict.fromkeys(options.osc or []):
        yield Osc(address, templates)
    if options.midi is not None:
        style = {name: getattr(options, f"midi_{name}") for name in MidiStyle.__dataclass_fields__}
        yield Midi(options.midi, MidiStyle(**style))
    if options.web:
        for module in ("aiohttp", "ifaddr", "segno"):
            require(module, "web")
        from livechords.web.server import StagePage

        page = StagePage(options.web, spelling)
        yield page
        say(f"Stage page: {page.url}")
        if page.is_public:
            qr_code += page.qr_lines(half_blocks=sys.stderr.encoding.lower().startswith("utf"))
            print(*qr_code, sep="\n", file=sys.stderr)


def _local_outputs(
    options: argparse.Namespace, spelling: Spelling, controls: Controls, qr_code: list[str]
) -> Iterator[Output]:
    # With --json the screen is free only if the lines go to a file: a pipe's reader may well print to it.
    screen = sys.stdout
    if options.json:
        screen = sys.stderr if stat.S_ISREG(os.fstat(1).st_mode) else io.StringIO()
    on_screen = screen.isatty() and os.environ.get("TERM") != "dumb" and not options.fast
    if options.json or not on_screen:
        yield Lines(None if options.json else spelling, controls.stop)
    if on_screen:
        from livechords.live.outputs.terminal.display import Display

        yield Display(screen, spelling, controls.stop, controls.toggle_hold, qr_code)

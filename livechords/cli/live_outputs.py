"""Opening the outputs that the options of a live run ask for. Each is imported only if it is wanted."""

import os
import sys
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

from livechords.cli.config_file import VIRTUAL_MIDI_PORT
from livechords.cli.console import say
from livechords.cli.live_options import LiveOptions
from livechords.errors import SettingError
from livechords.harmony.spelling import Spelling
from livechords.live.events import Controls
from livechords.live.output import Output
from livechords.live.outputs.lines import Lines, stdout_is_file
from livechords.live.outputs.midi import Midi
from livechords.live.outputs.osc_templates import Template, standard_templates
from livechords.live.outputs.recorder import Recorder
from livechords.live.outputs.terminal.console_mode import escape_codes_on
from livechords.live.sources import Source

if TYPE_CHECKING:
    from livechords.chart.songbook import Songbook
    from livechords.support.job import Link


class LiveOutputs:
    """Those that can fail are opened first, and the display last, so that an error is never drawn over."""

    def __init__(self, options: LiveOptions, controls: Controls, book: "Songbook | None" = None) -> None:
        self._options = options
        self._book = book
        self._controls = controls
        self._spelling = Spelling(options.notation, options.transpose, options.capo)
        self._templates = _osc_templates(options)
        self._qr_code: list[str] = []
        self.opened: list[Output] = []
        if options.midi_clock and not options.beats:
            raise SettingError("--midi-clock needs beats; leave --no-beats out")
        if options.midi_program and not (book and book.setlist):
            raise SettingError("--midi-program numbers the songs by a setlist; give one with --songs")

    @property
    def has_screen(self) -> bool:
        return self._screen() is not None

    def open_remote(self, has_forecasts: bool) -> None:
        options = self._options
        for address in dict.fromkeys(options.osc):
            from livechords.live.outputs.osc import Osc

            self.opened.append(Osc(address, self._templates))
        if options.midi is not None or options.midi_clock or options.midi_program:
            has_notes = options.midi is not None and options.midi_notes
            style = options.midi_style() if has_notes else None
            program_channel = options.midi_channel * options.midi_program
            self.opened.append(Midi(options.midi or VIRTUAL_MIDI_PORT, style, options.midi_clock, program_channel))
        if options.web:
            from livechords.web.stage import StagePage

            page = StagePage(options.web, self._spelling, has_forecasts, self._book, self._controls)
            self.opened.append(page)
            say(f"Stage page: {page.server.url}")
            if page.server.is_public:
                self._qr_code = page.server.qr_lines(half_blocks=sys.stderr.encoding.lower().startswith("utf"))
                print(*self._qr_code, sep="\n", file=sys.stderr)

    def open_recorder(self, source: Source) -> Path | None:
        """Returns the take's path."""
        if not self._options.record:
            return None
        recorder = Recorder(self._options.record, source.sample_rate, source.channels)
        self.opened.append(recorder)
        return recorder.path

    def open_local(self, has_forecasts: bool, for_the_run: ExitStack) -> None:
        screen = self._screen()
        if screen and not for_the_run.enter_context(escape_codes_on(screen)):
            screen = None
        if self._form != "text" or not screen:
            self.opened.append(Lines(self._form, self._spelling, self._controls.stop))
        if screen:
            from livechords.live.outputs.terminal.display import Display

            self.opened.append(
                Display(screen, self._spelling, self._controls, self._qr_code, has_forecasts, self._book)
            )

    def open_relay(self, link: "Link", has_forecasts: bool, take: Path | None) -> None:
        from livechords.live.outputs.relay import Opening, Relay

        self.opened.append(Relay(link, Opening(self._spelling, has_forecasts, self._book, take), self._controls))

    def close(self) -> None:
        for output in self.opened:
            output.close()

    @property
    def _form(self) -> str:
        if self._options.events:
            return "events"
        return "json" if self._options.json else "text"

    def _screen(self) -> TextIO | None:
        """With JSON the screen is free only if the lines go to a file: a pipe's reader may well print to it."""
        screen = sys.stdout
        if self._form != "text":
            if not stdout_is_file():
                return None
            screen = sys.stderr
        is_usable = screen.isatty() and os.environ.get("TERM") != "dumb"
        return screen if is_usable and not self._options.fast else None


def _osc_templates(options: LiveOptions) -> list[Template]:
    templates = list(options.osc_send)
    if options.osc_tempo:
        if not options.osc_tempo_send:
            raise SettingError("--osc-tempo has no message; add --osc-tempo-send, or --config reaper or ableton")
        message = options.osc_tempo_send
        templates.append(replace(message, occasion="tempo") if message.occasion == "beat" else message)
    if templates and not options.osc:
        raise SettingError("--osc-send has nowhere to send to; add --osc PORT")
    return standard_templates(options.osc_prefix) + templates if options.osc_standard else templates

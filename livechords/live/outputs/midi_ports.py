"""Finding and opening MIDI outputs."""

import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from livechords.errors import LivechordsError, require

CLIENT_NAME = "livechords"
# CoreMIDI shows a port by its own name alone, where ALSA and JACK put the client's first.
VIRTUAL_PORT_NAME = CLIENT_NAME if sys.platform == "darwin" else "out"
THREADS_FOLDER = "/proc/self/task"


def open_systems() -> list[Any]:
    """A client of each MIDI system that works here. RtMidi does not fall back from ALSA to JACK by itself."""
    rtmidi = require("rtmidi", "midi")
    os.environ.setdefault("JACK_NO_START_SERVER", "1")
    systems = [api for api in rtmidi.get_compiled_api() if api != rtmidi.API_RTMIDI_DUMMY]
    clients = []
    for api in sorted(systems, key=lambda api: api == rtmidi.API_UNIX_JACK):
        with suppress(rtmidi.RtMidiError), _native_stderr_hidden():
            clients.append(rtmidi.MidiOut(api, name=CLIENT_NAME))
    if not clients:
        raise LivechordsError("no MIDI system is running; load ALSA's sequencer (modprobe snd-seq) or start JACK")
    return clients


def list_outputs() -> list[str]:
    return [name for client in open_systems() for name in port_names(client)]


def port_names(client: Any) -> list[str]:
    """RtMidi gives UTF-8 everywhere, though python-rtmidi would read it as MacRoman or Latin-1."""
    try:
        names = client.get_ports(encoding="utf-8")
    except UnicodeDecodeError:
        names = client.get_ports(encoding="latin-1")
    return [name or "" for name in names]  # None for a port that goes away while they are listed


def find_output(names: list[str], wanted: str) -> int:
    text = wanted.casefold()
    exact = [index for index, name in enumerate(names) if text in (name.casefold(), _lasting(name).casefold())]
    found = exact or [index for index, name in enumerate(names) if text in name.casefold()]
    if len(found) == 1:
        return found[0]
    if found:
        matches = ", ".join(names[index] for index in found)
        raise LivechordsError(f"{wanted!r} matches several MIDI outputs; use one of: {matches}")
    remedy = f"use one of: {', '.join(names)}" if names else "there are none, so connect one or use --midi alone"
    raise LivechordsError(f"no MIDI output matches {wanted!r}; {remedy}")


class Port:
    """An open output: the one with `wanted` in its name, or a virtual one if that is empty."""

    def __init__(self, clients: list[Any], wanted: str) -> None:
        self._is_virtual = not wanted
        if self._is_virtual:
            self.client = clients[0]
            self.name = CLIENT_NAME
            self.client.open_virtual_port(VIRTUAL_PORT_NAME)
        else:
            ports = [(client, *port) for client in clients for port in enumerate(port_names(client))]
            self.client, number, self.name = ports[find_output([name for *_, name in ports], wanted)]
            self.client.open_port(number, VIRTUAL_PORT_NAME)
        # RtMidi never learns that a JACK server has gone, but JACK's threads in this process end with it.
        is_jack = self.client.get_current_api() == require("rtmidi", "midi").API_UNIX_JACK
        self._jack_threads = _threads() if is_jack else set()

    def is_there(self) -> bool:
        if not self._jack_threads <= _threads():
            return False
        return self._is_virtual or _lasting(self.name) in map(_lasting, port_names(self.client))


def _threads() -> set[str]:
    return set(os.listdir(THREADS_FOLDER)) if os.path.isdir(THREADS_FOLDER) else set()


def _lasting(name: str) -> str:
    """ALSA and Windows end a port's name with numbers that change as devices come and go."""
    return re.sub(r" \d+(:\d+)?$", "", name)


@contextmanager
def _native_stderr_hidden() -> Iterator[None]:
    """ALSA and JACK print while they probe."""
    saved = os.dup(2)
    try:
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), 2)
        yield
    finally:
        os.dup2(saved, 2)
        os.close(saved)

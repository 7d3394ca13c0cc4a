"""Finding and opening MIDI outputs."""

import ctypes
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType
from typing import Any

from livechords.errors import LivechordsError

CLIENT_NAME = "livechords"
# CoreMIDI shows a port by its own name alone, where ALSA and JACK put the client's first.
VIRTUAL_PORT_NAME = CLIENT_NAME if sys.platform == "darwin" else "out"
JACK_LIBRARY = "libjack.so.0"
THREADS_FOLDER = "/proc/self/task"
CORE_MIDI, ALSA, JACK, WINDOWS_MM = 1, 2, 3, 4
"""RtMidi's own numbers."""
SYSTEMS = (CORE_MIDI, ALSA, WINDOWS_MM, JACK)
"""In order of preference."""


def open_systems() -> list[Any]:
    """A client of each MIDI system that works here. RtMidi does not fall back from ALSA to JACK by itself."""
    library = _rtmidi()
    os.environ.setdefault("JACK_NO_START_SERVER", "1")
    compiled = library.get_compiled_api() if library.__name__ == "rtmidi" else library.get_compiled_apis()
    clients = []
    for api in sorted(filter(SYSTEMS.__contains__, compiled), key=SYSTEMS.index):
        with suppress(library.RtMidiError, RuntimeError), _native_stderr_hidden():
            client = library.MidiOut(api, CLIENT_NAME)
            client.get_port_count()  # supriya-midi finds out only now that a server is not running
            clients.append(client)
    if not clients:
        raise LivechordsError("no MIDI system is running; load ALSA's sequencer (modprobe snd-seq) or start JACK")
    return clients


def _rtmidi() -> ModuleType:
    """Both packages wrap RtMidi. supriya-midi is installed where python-rtmidi has no wheel."""
    name = "supriya_midi" if find_spec("supriya_midi") and not find_spec("rtmidi") else "rtmidi"
    # Their wheels carry a JACK library, which cannot talk to a server of another version. The system's own can.
    with suppress(OSError):
        ctypes.CDLL(JACK_LIBRARY, ctypes.RTLD_GLOBAL)
    try:
        return import_module(name)
    except ImportError as error:
        remedy = (
            "install ALSA's library (apt install libasound2)" if "libasound" in str(error) else "reinstall livechords"
        )
        raise LivechordsError(f"{name} cannot be imported ({error}); {remedy}") from error


def port_names(client: Any) -> list[str]:
    """RtMidi gives UTF-8 everywhere, though python-rtmidi would read it as MacRoman or Latin-1."""
    if type(client).__module__.startswith("supriya"):
        return list(client.get_ports())
    try:
        names = client.get_ports(encoding="utf-8")
    except UnicodeDecodeError:
        names = client.get_ports(encoding="latin-1")
    return [name or "" for name in names]  # None for a port that goes away while they are listed


def list_outputs() -> list[str]:
    return [name for client in open_systems() for name in port_names(client)]


def find_output(names: list[str], wanted: str) -> int:
    text = wanted.casefold()
    exact = [index for index, name in enumerate(names) if text in (name.casefold(), lasting_name(name).casefold())]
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
        self._jack_threads = _threads() if self.client.get_current_api() == JACK else set()

    def is_there(self) -> bool:
        if not self._jack_threads <= _threads():
            return False
        return self._is_virtual or lasting_name(self.name) in map(lasting_name, port_names(self.client))


def _threads() -> set[str]:
    return set(os.listdir(THREADS_FOLDER)) if os.path.isdir(THREADS_FOLDER) else set()


def lasting_name(name: str) -> str:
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

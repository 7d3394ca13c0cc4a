"""Finding MIDI outputs, and the small process that holds one open.

It is a process because RtMidi crashes or spins once its JACK server has died. It also outlives a parent that is
killed outright, and releases the notes.

It writes one line of JSON, with the port's name or an error, then sends each line of hex that it reads. It ends when
its input does, or when the port goes away.
"""

import json
import os
import queue
import re
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from livechords.errors import LivechordsError, require
from livechords.support.helper_process import become_helper, leave_soon

CLIENT_NAME = "livechords"
# CoreMIDI shows a port by its own name alone, where ALSA and JACK put the client's first.
VIRTUAL_PORT_NAME = CLIENT_NAME if sys.platform == "darwin" else "out"
CHECK_SECONDS = 0.25
DELIVERY_SECONDS = 0.15

_clients: list[Any] = []
"""Those that the helper process has opened, and must close however it ends."""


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


def _open_systems() -> list[Any]:
    """A client of each MIDI system that works here. RtMidi does not fall back from ALSA to JACK by itself."""
    rtmidi = require("rtmidi", "midi")
    os.environ.setdefault("JACK_NO_START_SERVER", "1")
    clients = []
    for api in sorted(rtmidi.get_compiled_api(), key=lambda api: api == rtmidi.API_UNIX_JACK):
        try:
            with _native_stderr_hidden():
                clients += [rtmidi.MidiOut(api, name=CLIENT_NAME)] if api != rtmidi.API_RTMIDI_DUMMY else []
        except rtmidi.RtMidiError:
            continue
    if not clients:
        raise LivechordsError("no MIDI system is running; load ALSA's sequencer (modprobe snd-seq) or start JACK")
    return clients


def _names(client: Any) -> list[str]:
    return [name or "" for name in client.get_ports()]  # None for a port that goes away while they are listed


def list_outputs() -> list[str]:
    return [name for client in _open_systems() for name in _names(client)]


def find_output(names: list[str], wanted: str) -> int:
    text = wanted.casefold()
    exact = [at for at, name in enumerate(names) if text in (name.casefold(), _lasting(name).casefold())]
    found = exact or [at for at, name in enumerate(names) if text in name.casefold()]
    if len(found) == 1:
        return found[0]
    if found:
        raise LivechordsError(
            f"{wanted!r} matches several MIDI outputs; use one of: {', '.join(names[at] for at in found)}"
        )
    remedy = f"use one of: {', '.join(names)}" if names else "there are none, so connect one or use --midi alone"
    raise LivechordsError(f"no MIDI output matches {wanted!r}; {remedy}")


def _lasting(name: str) -> str:
    """ALSA and Windows end a port's name with numbers that change as devices come and go."""
    return re.sub(r" \d+(:\d+)?$", "", name)


def _open(wanted: str) -> tuple[Any, str, Callable[[], bool]]:
    """The open port, its name, and a check that it is still there."""
    if not wanted and sys.platform == "win32":
        raise LivechordsError(
            "Windows has no virtual MIDI ports; make a loopback port with loopMIDI, then use --midi NAME"
        )
    clients = _clients
    clients += _open_systems()
    if not wanted:
        clients[0].open_virtual_port(VIRTUAL_PORT_NAME)
        return clients[0], CLIENT_NAME, _server_check(clients[0])
    ports = [(client, number, name) for client in clients for number, name in enumerate(_names(client))]
    client, number, name = ports[find_output([name for *_, name in ports], wanted)]
    client.open_port(number, VIRTUAL_PORT_NAME)
    server_lives = _server_check(client)
    return client, name, lambda: server_lives() and _lasting(name) in map(_lasting, _names(client))


def _server_check(client: Any) -> Callable[[], bool]:
    """RtMidi never learns that a JACK server has gone, but JACK's threads in this process end with it."""
    tasks = "/proc/self/task"
    if client.get_current_api() != require("rtmidi", "midi").API_UNIX_JACK or not os.path.isdir(tasks):
        return lambda: True
    threads = set(os.listdir(tasks))
    return lambda: threads <= set(os.listdir(tasks))


def _relay(port: Any, is_there: Callable[[], bool]) -> None:
    lines: queue.SimpleQueue[str] = queue.SimpleQueue()

    def read() -> None:
        for line in sys.stdin:
            lines.put(line)
        lines.put("")

    threading.Thread(target=read, daemon=True).start()
    down: set[tuple[int, int]] = set()
    while True:
        try:
            if not (message := bytes.fromhex(lines.get(timeout=CHECK_SECONDS))):
                break
        except queue.Empty:
            if is_there():
                continue
            return
        port.send_message(message)
        if message[0] < 0xA0:
            (down.add if message[0] >= 0x90 else down.discard)((message[0] & 0x0F, message[1]))
    for channel, note in down:
        port.send_message((0x80 | channel, note, 0))
    # On JACK, the last messages are lost without a close, and with one that comes before the receiver's next turn.
    time.sleep(DELIVERY_SECONDS)
    port.close_port()


def main() -> None:
    pipe = become_helper()
    try:
        port, name, is_there = _open(sys.argv[1])
        os.write(pipe, json.dumps({"name": name}).encode() + b"\n")
        _relay(port, is_there)
    except Exception as error:  # RtMidi's own errors, too, become the parent's one line
        problem = str(error) if isinstance(error, LivechordsError) else f"cannot open MIDI ({error}); try another port"
        os.write(pipe, json.dumps({"error": problem}).encode() + b"\n")
    finally:
        leave_soon()
        for client in _clients:
            client.delete()
        os._exit(0)  # a thread is still reading our input


if __name__ == "__main__":
    main()

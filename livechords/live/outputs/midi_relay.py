"""The small process that holds a MIDI output open.

It is a process because RtMidi crashes or spins once its JACK server has died. It also outlives a parent that is
killed outright, and releases the notes, and the tracker's work never delays its clock.

It writes one line of JSON, with the port's name or an error. It then sends each line of hex that it reads: at once,
or at the moment that follows an @. It ends when its input does, or when the port goes away.
"""

import json
import os
import queue
import sys
import threading
import time
from collections import deque

from livechords.errors import LivechordsError
from livechords.harmony.midi_notes import CONTINUE, NOTE_OFF, NOTE_ON, START, STOP
from livechords.live.clock import now
from livechords.live.outputs.midi_ports import Port, open_systems
from livechords.support.helper_process import become_helper, leave_soon

CHECK_SECONDS = 0.25
DELIVERY_SECONDS = 0.15
FINE_WAIT_SECONDS = 0.017 if sys.platform == "win32" else 0.002
"""A queue's timeout may be this coarse, so the last of a wait is slept."""


class _Relay:
    def __init__(self, port: Port) -> None:
        self._port = port
        self._lines: queue.SimpleQueue[str] = queue.SimpleQueue()
        self._planned: deque[tuple[float, bytes]] = deque()
        self._down: set[tuple[int, int]] = set()
        self._is_started = False

    def run(self) -> None:
        threading.Thread(target=self._read, daemon=True).start()
        checked_at = now()
        while (line := self._next_line()) != "":
            if line:
                self._take(line)
            while self._planned and self._planned[0][0] - now() < FINE_WAIT_SECONDS:
                moment, message = self._planned.popleft()
                time.sleep(max(0.0, moment - now()))
                self._send(message)
            if now() - checked_at > CHECK_SECONDS:
                if not self._port.is_there():
                    return
                checked_at = now()
        self._release()

    def _read(self) -> None:
        for line in sys.stdin:
            self._lines.put(line)
        self._lines.put("")

    def _next_line(self) -> str | None:
        """Empty at the end, and None if it is time to do something else."""
        seconds = CHECK_SECONDS
        if self._planned:
            seconds = min(seconds, max(0.0, self._planned[0][0] - now() - FINE_WAIT_SECONDS))
        try:
            return self._lines.get(timeout=seconds)
        except queue.Empty:
            return None

    def _take(self, line: str) -> None:
        if not line.endswith("\n"):  # the parent died in the middle of it
            return
        message, _, moment = line.partition("@")
        if moment:
            self._planned.append((float(moment), bytes.fromhex(message)))
        else:
            self._send(bytes.fromhex(message))

    def _send(self, message: bytes) -> None:
        self._port.client.send_message(message)
        status = message[0]
        if status & 0xF0 == NOTE_ON:
            self._down.add((status & 0x0F, message[1]))
        elif status & 0xF0 == NOTE_OFF:
            self._down.discard((status & 0x0F, message[1]))
        elif status in (START, CONTINUE, STOP):
            self._is_started = status != STOP

    def _release(self) -> None:
        for channel, note in list(self._down):
            self._send(bytes((NOTE_OFF | channel, note, 0)))
        if self._is_started:
            self._send(bytes((STOP,)))
        # On JACK, the last messages are lost without a close, and with one that comes before the receiver's next turn.
        time.sleep(DELIVERY_SECONDS)
        self._port.client.close_port()


def main() -> None:
    pipe = become_helper()
    wanted = sys.argv[1]
    clients = []
    try:
        if not wanted and sys.platform == "win32":
            raise LivechordsError(
                "Windows has no virtual MIDI ports; make a loopback port with loopMIDI, then use --midi NAME"
            )
        clients = open_systems()
        port = Port(clients, wanted)
        os.write(pipe, json.dumps({"name": port.name}).encode() + b"\n")
        _Relay(port).run()
    except Exception as error:  # RtMidi's own errors, too, become the parent's one line
        problem = str(error) if isinstance(error, LivechordsError) else f"cannot open MIDI ({error}); try another port"
        os.write(pipe, json.dumps({"error": problem}).encode() + b"\n")
    finally:
        leave_soon()
        for client in clients:
            client.delete()
        os._exit(0)  # a thread is still reading our input


if __name__ == "__main__":
    main()
